"""The process in which one workload runs on one driver. It answers each line of its input with a line of JSON."""

import importlib
import json
import os
import sys
import time
from collections.abc import Callable

import numpy as np

from .workload import Failure, ReportedTime, Workload

LEAST_SHADES = 16


def workloads(program: str) -> dict[str, Workload]:
    module = importlib.import_module(f"{__package__}.programs.{program}")
    return {workload.name: workload for workload in module.WORKLOADS}


def milliseconds(action: Callable[[], object]) -> float:
    start = time.perf_counter()
    returned = action()
    return returned.milliseconds if isinstance(returned, ReportedTime) else (time.perf_counter() - start) * 1000


class Trial:
    """A workload that has made its first call."""

    def __init__(self, workload: Workload) -> None:
        self.workload = workload
        self.job = workload.prepare()
        self.first = milliseconds(self.job.load) + milliseconds(self.job.call)
        self.first_result = self.job.result().copy()

    def call(self) -> float:
        return milliseconds(self.job.call)

    def check(self, peer_result: str | None = None) -> None:
        """Judges the first call's result and the latest. The reference runs only now, to disturb no timing.

        A workload that has no reference is held to the result in the file `peer_result`, or else to its own latest.
        """
        latest = self.job.result().copy()
        if self.job.expected:
            expected = self.job.expected()
        else:
            expected = np.load(peer_result) if peer_result else latest
            if len(np.unique(expected)) < LEAST_SHADES:
                raise Failure("the picture is blank")
        self.workload.check(self.first_result, expected)
        self.workload.check(latest, expected)


def serve(program: str, answer: Callable[[object], None]) -> None:
    known = workloads(program)
    for line in sys.stdin:
        match line.rstrip("\n").split(maxsplit=1):
            case ["list"]:
                answer({name: [workload.serial, workload.draws] for name, workload in known.items()})
            case ["start", name]:
                trial = Trial(known[name])
                answer({"first": trial.first, "device": trial.job.device})
            case ["call"]:
                answer(trial.call())
            case ["save", path]:
                np.save(path, trial.job.result())
                answer(None)
            case ["check", *paths]:
                trial.check(*paths)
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
