"""Runs one workload in this process for a while, for a profiler to watch."""

import atexit
import os
import shutil
import signal
import statistics
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path

from .drivers import Driver
from .measure import Row
from .processes import family
from .worker import Trial, workloads


@contextmanager
def perf_record(output: Path) -> Iterator[None]:
    processes = ",".join(process.name for process in family(Path("/proc", str(os.getpid()))))
    with subprocess.Popen(["perf", "record", "--quiet", "-o", output, "-p", processes]) as perf:
        try:
            yield
        finally:
            perf.send_signal(signal.SIGINT)


def loop(row: Row, driver: Driver, seconds: float, profile: Path | None) -> None:
    os.environ.update(driver.variables)
    # Handlers run in reverse, so the folder goes once the programs that use it have been ended.
    tempfile.tempdir = os.environ["TMPDIR"] = tempfile.mkdtemp()
    atexit.register(shutil.rmtree, tempfile.tempdir, ignore_errors=True)
    trial = Trial(workloads(row.program)[row.workload])
    driver.expect_used(trial.job.device, os.getpid())
    with perf_record(profile) if profile else nullcontext():
        end = time.monotonic() + seconds
        times = [trial.call()]
        while time.monotonic() < end:
            times.append(trial.call())
    trial.check()
    steady = f"median {statistics.median(times):.2f} ms and least {min(times):.2f} ms of {len(times)} calls"
    print(f"{row.name} on {driver.name}: first call {trial.first:.1f} ms, then {steady}")
