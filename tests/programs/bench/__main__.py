"""Times real programs on Scoria beside its peers, and checks their results.

The exit status is 1 if a workload fails or gives a wrong result, and 2 if the run could not start.
"""

import argparse
import pkgutil
import sys
from fnmatch import fnmatchcase
from pathlib import Path

from . import drivers, programs
from .loop import loop
from .measure import GROUPS, Row, measure, rows_of
from .report import Table
from .workload import CHECKOUT, Failure

PROGRAMS = [module.name for module in pkgutil.iter_modules(programs.__path__)]


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="scripts/bench --programs", description=__doc__)
    add = parser.add_argument
    add(
        "names",
        nargs="*",
        metavar="GROUP|PROGRAM[/WORKLOAD]",
        help=f"* is a wildcard. The groups: {', '.join(GROUPS)}. The programs: {', '.join(PROGRAMS)}",
    )
    add("--list", action="store_true", help="print the workloads' names")
    add("-r", "--rounds", type=int, default=15, help="timed calls on each driver (default: 15)")
    add(
        "-d",
        "--drivers",
        type=lambda text: text.split(","),
        default=drivers.default_names(),
        help="between commas: scoria, lavapipe, swiftshader or a manifest's path. Scoria uses AVX2 unless "
        "@avx512 or @baseline follows. Ratios are against the faster peer, or else against the last",
    )
    add("--scoria", type=Path, default=CHECKOUT / "icd_manifest.json", metavar="MANIFEST", help="what `scoria` means")
    add("--keep-cache", action="store_true", help="let lavapipe keep its shaders, so that first calls are not cold")
    add("--json", type=Path, metavar="FILE", help="also write every time here")
    add("--loop", type=float, metavar="SECONDS", help="only repeat one workload on the first driver, in this process")
    add("--perf", type=Path, metavar="FILE", help="with --loop: `perf record` the steady state into this file")
    return parser


def select(names: list[str], driver: drivers.Driver) -> list[Row]:
    groups = [name for name in names if name in GROUPS]
    patterns = [name if "/" in name else f"{name}/*" for name in names or ["*"] if name not in GROUPS]
    named = [program for program in PROGRAMS if any(fnmatchcase(program, each.split("/")[0]) for each in patterns)]
    rows = [row for program in (PROGRAMS if groups else named) for row in rows_of(program, driver)]
    for pattern in patterns:
        if not any(fnmatchcase(row.name, pattern) for row in rows):
            raise Failure(f"no workload matches {pattern}; --list names them")
    chosen = [row for row in rows if row.group in groups or any(fnmatchcase(row.name, each) for each in patterns)]
    return sorted(chosen, key=lambda row: GROUPS.index(row.group))


def compare(rows: list[Row], chosen: list[drivers.Driver], arguments: argparse.Namespace) -> None:
    table = Table([driver.name for driver in chosen])
    print(table.header(), flush=True)
    failures = []
    for row in rows:
        measure(row, chosen, arguments.rounds)
        print(table.row(row), flush=True)
        # A whole run is long, so the cause of a failure does not wait for its end.
        for driver, timing in row.timings.items():
            if timing.failure and driver != drivers.OPTIONAL_PEER:
                failures.append(f"{row.name} on {driver}")
                print(f"{failures[-1]}: {timing.failure}", file=sys.stderr, flush=True)
    for line in table.footer(rows):
        print(line)
    if arguments.keep_cache and "lavapipe" in table.drivers:
        print("\nlavapipe kept its shader cache, so its first calls may not be cold.")
    if arguments.json:
        table.write_json(arguments.json, rows, arguments.keep_cache)
    if refused := [row.name for row in rows if (tried := row.timings.get(drivers.OPTIONAL_PEER)) and tried.failure]:
        print(f"\nSwiftShader cannot run these, or gets them wrong: {', '.join(refused)}.")
    if failures:
        raise Failure(", ".join(failures))


def main() -> int:
    parser = make_parser()
    arguments = parser.parse_intermixed_args()
    try:
        chosen = [drivers.find(name, arguments.scoria, arguments.keep_cache) for name in arguments.drivers]
        rows = select(arguments.names, chosen[0])
    except Failure as failure:
        parser.error(str(failure))
    if len({driver.name for driver in chosen}) < len(chosen):
        parser.error("a driver is named twice")
    if arguments.rounds < 1:
        parser.error("there must be at least one round")
    if arguments.loop is not None and len(rows) != 1:
        parser.error(f"--loop takes one workload, not {len(rows)}")
    if arguments.perf and arguments.loop is None:
        parser.error("--perf needs --loop")

    try:
        if arguments.list:
            print("\n".join(row.name for row in rows))
        elif arguments.loop is not None:
            loop(rows[0], chosen[0], arguments.loop, arguments.perf)
        else:
            compare(rows, chosen, arguments)
    except Failure as failure:
        print(f"FAILED: {failure}", file=sys.stderr)
        return 1
    return 0


sys.exit(main())
