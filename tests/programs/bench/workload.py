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
class Job:
    """A workload whose device is open and whose inputs are ready. It has compiled none of its shaders yet."""

    device: str | None
    """The device's name, if the program tells it."""
    call: Callable[[], object]
    """Does the work, and waits for it. Every call must give the same result."""
    result: Callable[[], Array]
    expected: Callable[[], Array]
    """Computes the result without Vulkan."""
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


def uniform(seed: int, *shape: int) -> NDArray[np.float32]:
    """Seeded values from -1 to 1."""
    return np.random.default_rng(seed).random(shape, np.float32) * np.float32(2) - np.float32(1)


def integers(seed: int, limit: int, *shape: int) -> NDArray[np.uint32]:
    """Seeded values from 0 up to `limit`, which is left out."""
    return np.random.default_rng(seed).integers(0, limit, shape, np.uint32)
