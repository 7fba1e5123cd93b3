"""The table, and the same as JSON."""

import json
import statistics
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

from .drivers import OPTIONAL_PEER, PEERS
from .measure import GROUPS, Row, Timing

JSON_VERSION = 1
PHASES: dict[str, Callable[[Timing], float]] = {
    "steady": lambda timing: timing.steady,
    "first": lambda timing: timing.first,
    "peak": lambda timing: timing.peak_mib,
}


def cells(values: Sequence[str]) -> str:
    return f"| {' | '.join(values)} |"


def ratio_text(ratio: float | None) -> str:
    if ratio is None:
        return ""
    return f"{ratio:.2f}x" if ratio >= 1 else f"**{ratio:.2f}x**"


@dataclass
class Table:
    """Times are in milliseconds, and memory is in MiB. A loss is in bold.

    A ratio is the best figure of the baselines over another driver's.
    """

    drivers: list[str]

    @property
    def baselines(self) -> list[str]:
        return [name for name in self.drivers if name in PEERS] or self.drivers[-1:]

    @property
    def compared(self) -> list[str]:
        return [name for name in self.drivers if name not in self.baselines]

    def ratio(self, row: Row, phase: str, driver: str) -> float | None:
        figures = {name: PHASES[phase](timing) for name, timing in row.timings.items() if not timing.failure}
        # Memory is held to lavapipe's, which runs every program.
        baselines = self.baselines[:1] if phase == "peak" else self.baselines
        theirs = [figures[name] for name in baselines if name in figures]
        return min(theirs) / figures[driver] if theirs and driver in figures else None

    def line(self, title: str, time: Callable[[str, str], str], ratio: Callable[[str, str], str]) -> str:
        """Both functions take a phase and a driver."""
        values = [title]
        for phase in PHASES:
            values += [time(phase, driver) for driver in self.drivers]
            values += [ratio(phase, driver) for driver in self.compared]
        return cells(values)

    def header(self) -> str:
        def figure(phase: str, driver: str) -> str:
            return f"{phase} {'MiB' if phase == 'peak' else 'ms'}, {driver}"

        titles = self.line("workload", figure, "{} ratio, {}".format)
        return titles + "\n" + self.line("---", lambda *_: "--:", lambda *_: "--:")

    def row(self, row: Row) -> str:
        def time(phase: str, driver: str) -> str:
            timing = row.timings.get(driver)
            if timing is None or (timing.failure and driver == OPTIONAL_PEER):
                return ""
            return "FAILED" if timing.failure else f"{PHASES[phase](timing):.1f}"

        title = row.name + (" (one invocation)" if row.serial else "")
        return self.line(title, time, lambda phase, driver: ratio_text(self.ratio(row, phase, driver)))

    def summary(self, title: str, rows: list[Row], combine: Callable[[list[float]], float]) -> str:
        def ratio(phase: str, driver: str) -> str:
            ratios = [ratio for row in rows if (ratio := self.ratio(row, phase, driver))]
            # Leaving a failed workload out could flatter the figure.
            return ratio_text(combine(ratios) if len(ratios) == len(rows) else None)

        return self.line(title, lambda *_: "", ratio)

    def footer(self, rows: list[Row]) -> list[str]:
        if not self.compared:
            return []
        mean = statistics.geometric_mean
        programs = dict.fromkeys(row.program for row in rows)
        lines = [
            self.summary(f"geometric mean, {program}", [row for row in rows if row.program == program], mean)
            for program in programs
            if len(programs) > 1
        ]
        for kind in GROUPS:
            group = [row for row in rows if row.group == kind]
            summaries: list[tuple[str, list[Row], Callable[[list[float]], float]]] = [
                (f"geometric mean of {kind}", group, mean),
                (f"worst of {kind}", [row for row in group if not row.serial], min),
                ("worst of one invocation", [row for row in group if row.serial], min),
            ]
            lines += [self.summary(*summary) for summary in summaries if summary[1]]
        return lines

    def write_json(self, path: Path, rows: list[Row], cached: bool) -> None:
        workloads = [
            asdict(row)
            | {"ratios": {phase: {name: self.ratio(row, phase, name) for name in self.compared} for phase in PHASES}}
            for row in rows
        ]
        report = {"version": JSON_VERSION, "baselines": self.baselines, "shader_cache": cached, "workloads": workloads}
        path.write_text(json.dumps(report, indent=1) + "\n")
