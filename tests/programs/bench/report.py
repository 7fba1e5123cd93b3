"""The table, and the same as JSON."""

import json
import statistics
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

from .measure import Row, Timing

JSON_VERSION = 1
PHASES: dict[str, Callable[[Timing], float]] = {
    "steady": lambda timing: timing.steady,
    "first": lambda timing: timing.first,
}


def cells(values: Sequence[str]) -> str:
    return f"| {' | '.join(values)} |"


def ratio_text(ratio: float | None) -> str:
    if ratio is None:
        return ""
    return f"{ratio:.2f}x" if ratio >= 1 else f"**{ratio:.2f}x**"


@dataclass
class Table:
    """Times are in milliseconds. A ratio is the baseline's time over another driver's, and a loss is in bold."""

    drivers: list[str]

    @property
    def baseline(self) -> str:
        return "lavapipe" if "lavapipe" in self.drivers else self.drivers[-1]

    @property
    def compared(self) -> list[str]:
        return [name for name in self.drivers if name != self.baseline]

    def ratio(self, row: Row, phase: str, driver: str) -> float | None:
        ours = row.timings[driver]
        theirs = row.timings[self.baseline]
        return None if ours.failure or theirs.failure else PHASES[phase](theirs) / PHASES[phase](ours)

    def line(self, title: str, time: Callable[[str, str], str], ratio: Callable[[str, str], str]) -> str:
        """Both functions take a phase and a driver."""
        values = [title]
        for phase in PHASES:
            values += [time(phase, driver) for driver in self.drivers]
            values += [ratio(phase, driver) for driver in self.compared]
        return cells(values)

    def header(self) -> str:
        titles = self.line("workload", "{} ms, {}".format, "{} ratio, {}".format)
        return titles + "\n" + self.line("---", lambda *_: "--:", lambda *_: "--:")

    def row(self, row: Row) -> str:
        def time(phase: str, driver: str) -> str:
            timing = row.timings[driver]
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
        lines.append(self.summary("geometric mean", rows, mean))
        for title, serial in (("worst", False), ("worst of one invocation", True)):
            if group := [row for row in rows if row.serial == serial]:
                lines.append(self.summary(title, group, min))
        return lines

    def write_json(self, path: Path, rows: list[Row], cached: bool) -> None:
        workloads = [
            asdict(row)
            | {"ratios": {phase: {name: self.ratio(row, phase, name) for name in self.compared} for phase in PHASES}}
            for row in rows
        ]
        report = {"version": JSON_VERSION, "baseline": self.baseline, "shader_cache": cached, "workloads": workloads}
        path.write_text(json.dumps(report, indent=1) + "\n")
