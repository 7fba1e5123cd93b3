"""One module for each program. Its `WORKLOADS` is a list of `Workload`, and nothing else need know of it."""
