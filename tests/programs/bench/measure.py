"""Times a workload on several drivers, each in a process of its own."""

import json
import os
import select
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any

from .drivers import OPTIONAL_PEER, PEERS, Driver
from .workload import Failure

# lavapipe takes minutes to compile some kernels.
TIMEOUT = 1800
GROUPS = ("compute", "graphics")


@dataclass
class Timing:
    """One workload on one driver, in milliseconds."""

    device: str | None = None
    first: float = 0.0
    rounds: list[float] = field(default_factory=list)
    peak_mib: float = 0.0
    failure: str | None = None

    @property
    def steady(self) -> float:
        return statistics.median(self.rounds)


@dataclass
class Row:
    program: str
    workload: str
    serial: bool
    draws: bool
    timings: dict[str, Timing] = field(default_factory=dict)
    """By the driver's name."""

    @property
    def name(self) -> str:
        return f"{self.program}/{self.workload}"

    @property
    def group(self) -> str:
        return "graphics" if self.draws else "compute"


@dataclass
class Worker:
    process: "subprocess.Popen[str]"
    log: IO[str]

    def ask(self, request: str) -> Any:
        assert self.process.stdin and self.process.stdout
        try:
            os.write(self.process.stdin.fileno(), f"{request}\n".encode())
        except BrokenPipeError:
            # The process has ended, and the empty answer below reports that.
            pass
        if not select.select([self.process.stdout], [], [], TIMEOUT)[0]:
            raise Failure(f"there was no answer in {TIMEOUT} s")
        line = self.process.stdout.readline()
        if not line:
            status = self.process.wait()
            self.log.seek(0)
            raise Failure(f"the program ended with {status}:\n{self.log.read()[-2000:]}")
        answer = json.loads(line)
        if "failure" in answer:
            raise Failure(answer["failure"])
        return answer["value"]


@contextmanager
def start_worker(program: str, driver: Driver) -> Iterator[Worker]:
    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder,
        tempfile.TemporaryFile("a+", errors="replace") as log,
        subprocess.Popen(
            [sys.executable, "-m", f"{__package__}.worker", program],
            cwd=Path(__file__).parent.parent,
            env=os.environ | driver.variables | {"TMPDIR": folder},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=log,
            text=True,
        ) as process,
    ):
        try:
            yield Worker(process, log)
        finally:
            process.kill()


def rows_of(program: str, driver: Driver) -> list[Row]:
    """A worker lists them, because the programs' libraries do not all get on in one process."""
    with start_worker(program, driver) as worker:
        return [Row(program, name, *traits) for name, traits in worker.ask("list").items()]


def measure(row: Row, drivers: list[Driver], rounds: int) -> None:
    """Fills in the row. Only one process works at a time, and a driver that fails drops out."""
    workers: dict[str, Worker] = {}

    @contextmanager
    def turn_of(name: str) -> Iterator[Timing]:
        timing = row.timings.setdefault(name, Timing())
        try:
            yield timing
        except Failure as failure:
            timing.failure = str(failure)
            workers.pop(name).process.kill()

    with ExitStack() as stack:
        for driver in drivers:
            if driver.name == OPTIONAL_PEER and not row.draws:
                continue
            worker = workers[driver.name] = stack.enter_context(start_worker(row.program, driver))
            with turn_of(driver.name) as timing:
                started = worker.ask(f"start {row.workload}")
                driver.expect_used(started["device"], worker.process.pid)
                timing.device = started["device"]
                timing.first = started["first"]
                # Some programs still allocate in their second call, so it is not timed.
                worker.ask("call")
        for number in range(rounds):
            # The order turns about, so that no driver always follows the same one.
            for name in list(workers)[:: -1 if number % 2 else 1]:
                with turn_of(name) as timing:
                    timing.rounds.append(workers[name].ask("call"))
        for driver in (driver for driver in drivers if driver.name in workers):
            with turn_of(driver.name) as timing:
                timing.peak_mib = driver.expect_used(timing.device, workers[driver.name].process.pid)
        request = "check"
        if row.draws and (peer := next((name for name in PEERS if name in workers), None)):
            peer_result = Path(stack.enter_context(tempfile.TemporaryDirectory()), "result.npy")
            with turn_of(peer):
                workers[peer].ask(f"save {peer_result}")
                request = f"check {peer_result}"
        for name in list(workers):
            with turn_of(name):
                workers[name].ask(request)
