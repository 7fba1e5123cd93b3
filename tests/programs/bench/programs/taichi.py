"""Kernels in Taichi, which compiles Python to SPIR-V. The references are in numpy."""

# Taichi refuses a kernel that is annotated with `-> None`, and its decorators have no types.
# mypy: allow-untyped-defs, allow-incomplete-defs, allow-untyped-decorators

from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import taichi as ti

from ..workload import Array, Failure, Job, Workload, uniform

# Taichi reads a kernel's annotations, and this one is a value that mypy cannot take for a type.
if TYPE_CHECKING:
    Template = Any
else:
    Template = ti.template()


def start() -> None:
    ti.init(arch=ti.vulkan, enable_fallback=False, offline_cache=False)
    if ti.lang.impl.current_cfg().arch != ti.vulkan:
        raise Failure("Taichi is not using Vulkan")


def field_of(values: Array) -> ti.Field:
    field = ti.field(ti.f32, values.shape)
    field.from_numpy(values)
    return field


def vectors_of(values: Array) -> ti.Field:
    field = ti.Vector.field(values.shape[-1], ti.f32, values.shape[:-1])
    field.from_numpy(values)
    return field


def job(kernels: Sequence[Callable[[], None]], output: ti.Field, expected: Callable[[], Array]) -> Job:
    def call() -> None:
        for kernel in kernels:
            kernel()
        ti.sync()

    # The uploads must not run on into the first call.
    ti.sync()
    return Job(None, call, output.to_numpy, expected)


def mandelbrot() -> Job:
    """The Mandelbrot set in doubles."""
    start()
    size = 512
    limit = 200
    counts = ti.field(ti.i32, (size, size))

    @ti.kernel
    def paint():
        for i, j in counts:
            c = ti.Vector([ti.f64(i) * 3 / size - 2, ti.f64(j) * 3 / size - 1.5])
            z = ti.Vector([0.0, 0.0], ti.f64)
            count = 0
            while z.norm_sqr() < 4 and count < limit:
                z = ti.Vector([z.x * z.x - z.y * z.y, 2 * z.x * z.y]) + c
                count += 1
            counts[i, j] = count

    def expected() -> Array:
        axis = np.arange(size) * 3 / size
        c = ((axis - 2)[:, None] + 1j * (axis - 1.5)).ravel()
        z = np.zeros_like(c)
        live = np.arange(c.size)
        result = np.zeros(c.size, np.int32)
        for _ in range(limit):
            result[live] += 1
            z = z * z + c[live]
            inside = z.real**2 + z.imag**2 < 4
            live = live[inside]
            z = z[inside]
        return result

    return job([paint], counts, expected)


def serial() -> Job:
    """A low-pass filter, in which each sample depends on the last. The signal is filtered over and over."""
    start()
    # lavapipe ends any loop after 65,535 turns.
    samples = uniform(0, 60_000)
    signal = field_of(samples)
    smooth = ti.field(ti.f32, samples.shape)

    @ti.kernel
    def low_pass():
        level = 0.0
        ti.loop_config(serialize=True)
        for i in range(signal.shape[0]):
            level += 0.125 * (signal[i] - level)
            smooth[i] = level

    def expected() -> Array:
        # Later terms of the filter's response are too small for a float.
        return np.convolve(samples, 0.125 * 0.875 ** np.arange(200))[: samples.size]

    return job([low_pass] * 20, smooth, expected)


def n_body() -> Job:
    start()
    count = 2048
    softening = 0.01
    points = uniform(0, count, 3)
    positions = vectors_of(points)
    forces = ti.Vector.field(3, ti.f32, count)

    @ti.kernel
    def attract():
        for i in positions:
            force = ti.Vector([0.0, 0.0, 0.0])
            for j in range(count):
                offset = positions[j] - positions[i]
                force += offset / offset.norm(softening) ** 3
            forces[i] = force

    def expected() -> Array:
        offsets = points[None, :] - points[:, None]
        return np.asarray((offsets * ((offsets**2).sum(2, keepdims=True) + softening) ** -1.5).sum(1))

    return job([attract], forces, expected)


def stencil() -> Job:
    """Steps of heat diffusion on a grid with clamped edges."""
    start()
    size = 768
    heat = uniform(0, size, size)
    initial = field_of(heat)
    front = ti.field(ti.f32, heat.shape)
    back = ti.field(ti.f32, heat.shape)

    @ti.func
    def sample(grid: Template, i: int, j: int) -> ti.f32:
        return grid[ti.max(0, ti.min(size - 1, i)), ti.max(0, ti.min(size - 1, j))]

    @ti.kernel
    def diffuse(old: Template, new: Template):
        for i, j in old:
            around = sample(old, i - 1, j) + sample(old, i + 1, j) + sample(old, i, j - 1) + sample(old, i, j + 1)
            new[i, j] = old[i, j] + 0.2 * (around - 4 * old[i, j])

    steps = [(initial, back), (back, front), (front, back), (back, front)]

    def expected() -> Array:
        grid: Array = heat
        for _ in steps:
            padded = np.pad(grid, 1, "edge")
            grid = grid + 0.2 * (padded[:-2, 1:-1] + padded[2:, 1:-1] + padded[1:-1, :-2] + padded[1:-1, 2:] - 4 * grid)
        return grid

    return job([partial(diffuse, *step) for step in steps], front, expected)


def scatter() -> Job:
    """Particles spread their mass over 3x3 cells of a grid by float atomics, as in the material point method."""
    start()
    size = 128
    points = uniform(0, 131_072, 2) * np.float32(0.4) + np.float32(0.5)
    positions = vectors_of(points)
    mass = ti.field(ti.f32, (size, size))

    @ti.kernel
    def deposit():
        for i, j in mass:
            mass[i, j] = 0
        for p in positions:
            cell = ti.cast(positions[p] * size - 0.5, ti.i32)
            t = positions[p] * size - cell
            weights = [0.5 * (1.5 - t) ** 2, 0.75 - (t - 1) ** 2, 0.5 * (t - 0.5) ** 2]
            for i, j in ti.static(ti.ndrange(3, 3)):
                mass[cell + ti.Vector([i, j])] += weights[i].x * weights[j].y

    def expected() -> Array:
        cells = (points * size - 0.5).astype(int)
        t = points * size - cells
        weights = [0.5 * (1.5 - t) ** 2, 0.75 - (t - 1) ** 2, 0.5 * (t - 0.5) ** 2]
        grid = np.zeros((size, size))
        for i, j in np.ndindex(3, 3):
            np.add.at(grid, (cells[:, 0] + i, cells[:, 1] + j), weights[i][:, 0] * weights[j][:, 1])
        return grid

    return job([deposit], mass, expected)


def reduction() -> Job:
    """The kinetic energy of many particles, summed into one float with `+=`."""
    start()
    speeds = uniform(0, 524_288, 3)
    velocities = vectors_of(speeds)
    energy = ti.field(ti.f32, ())

    @ti.kernel
    def total():
        energy[None] = 0
        for p in velocities:
            energy[None] += 0.5 * velocities[p].norm_sqr()

    return job([total], energy, lambda: np.array([0.5 * (speeds.astype(np.float64) ** 2).sum()]))


WORKLOADS = [
    Workload("mandelbrot_f64", mandelbrot, outliers=1e-3),
    Workload("serial", serial, tolerance=1e-4, serial=True),
    Workload("n_body", n_body, tolerance=1e-3),
    Workload("stencil", stencil, tolerance=1e-5),
    Workload("scatter", scatter, tolerance=1e-4),
    Workload("reduction", reduction, tolerance=1e-3),
]
