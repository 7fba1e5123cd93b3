"""What a program's module provides, and how a result is judged."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
CHECKOUT = Path(__file__).resolve().parents[3]
INSTALLED = CHECKOUT / "target" / "programs"
"""Where `scripts/bench --programs` puts the programs."""


class Failure(Exception):
    """A workload did not run as it should, or gave a wrong result."""


@dataclass
class ReportedTime:
    """The time of a program that cannot be made to do one unit of work at a time, as it has measured that itself."""

    milliseconds: float


@dataclass
class Job:
    """A workload whose device is open and whose inputs are ready. It has compiled none of its shaders yet."""

    device: str | None
    """The device's name, if the program tells it."""
    call: Callable[[], object]
    """Does the work, and waits for it. Every call must give the same result. It may return a `ReportedTime`."""
    result: Callable[[], Array]
    expected: Callable[[], Array] | None
    """Computes the result without Vulkan. Where nothing can, the result must be the one that a peer gives."""
    load: Callable[[], object] = lambda: None
    """Creates pipelines, for a program that does so ahead of their use. It is timed as a part of the first call."""


@dataclass
class Workload:
    name: str
    prepare: Callable[[], Job]
    tolerance: float = 0.0
    """How far a value may be off, as a share of the greatest expected magnitude."""
    outliers: float = 0.0
    """The share of the values that may be further off, where a rounding can decide a branch."""
    serial: bool = False
    """Whether all the work is one invocation's loop."""
    draws: bool = False
    """Whether it counts among the graphics programs, rather than the compute ones."""

    def check(self, result: Array, expected: Array) -> None:
        if result.size != expected.size:
            raise Failure(f"the result has {result.size} values, not {expected.size}")
        if not np.any(expected):
            raise Failure("the reference is blank")
        result = result.reshape(expected.shape)
        if self.tolerance == 0:
            right = result == expected
        else:
            exact = expected.astype(np.float64)
            right = np.abs(result - exact) <= self.tolerance * np.abs(exact).max()
        wrong = np.flatnonzero(~right)
        if wrong.size > self.outliers * expected.size:
            first = wrong[0]
            example = f"value {first} is {result.flat[first]}, not {expected.flat[first]}"
            raise Failure(f"{wrong.size} of {expected.size} values are wrong: {example}")


def picture_workload(name: str, prepare: Callable[[], Job]) -> Workload:
    """A graphics workload whose result is bytes. At most 1% of them may be off by more than 8 of 255."""
    return Workload(name, prepare, tolerance=8 / 255, outliers=0.01, draws=True)


def uniform(seed: int, *shape: int) -> NDArray[np.float32]:
    """Seeded values from -1 to 1."""
    return np.random.default_rng(seed).random(shape, np.float32) * np.float32(2) - np.float32(1)


def integers(seed: int, limit: int, *shape: int) -> NDArray[np.uint32]:
    """Seeded values from 0 up to `limit`, which is left out."""
    return np.random.default_rng(seed).integers(0, limit, shape, np.uint32)
