"""The process in which one workload runs on one driver. It answers each line of its input with a line of JSON."""

import importlib
import json
import os
import sys
import time
from collections.abc import Callable
from pathlib import Path

from .workload import Failure, Workload


def workloads(program: str) -> dict[str, Workload]:
    module = importlib.import_module(f"{__package__}.programs.{program}")
    return {workload.name: workload for workload in module.WORKLOADS}


def milliseconds(action: Callable[[], object]) -> float:
    start = time.perf_counter()
    action()
    return (time.perf_counter() - start) * 1000


def loaded_libraries() -> list[str]:
    mappings = (line.split(maxsplit=5) for line in Path("/proc/self/maps").read_text().splitlines())
    return sorted({fields[5].removesuffix(" (deleted)") for fields in mappings if len(fields) == 6})


class Trial:
    """A workload that has made its first call."""

    def __init__(self, workload: Workload) -> None:
        self.workload = workload
        self.job = workload.prepare()
        self.first = milliseconds(self.job.load) + milliseconds(self.job.call)
        self.first_result = self.job.result().copy()

    def call(self) -> float:
        return milliseconds(self.job.call)

    def check(self) -> None:
        """Judges the first call's result and the latest. The reference runs only now, to disturb no timing."""
        latest = self.job.result().copy()
        expected = self.job.expected()
        self.workload.check(self.first_result, expected)
        self.workload.check(latest, expected)


def serve(program: str, answer: Callable[[object], None]) -> None:
    known = workloads(program)
    for line in sys.stdin:
        match line.split():
            case ["list"]:
                answer({name: workload.serial for name, workload in known.items()})
            case ["start", name]:
                trial = Trial(known[name])
                answer({"first": trial.first, "device": trial.job.device, "libraries": loaded_libraries()})
            case ["call"]:
                answer(trial.call())
            case ["check"]:
                trial.check()
                answer(None)


def main() -> None:
    # The programs print to the standard output, so the answers get a descriptor of their own.
    with open(os.dup(1), "w") as answers:
        os.dup2(2, 1)
        try:
            serve(sys.argv[1], lambda value: print(json.dumps({"value": value}), file=answers, flush=True))
        except Failure as failure:
            print(json.dumps({"failure": str(failure)}), file=answers, flush=True)


if __name__ == "__main__":
    main()
