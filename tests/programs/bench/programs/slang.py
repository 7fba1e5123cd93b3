"""Slang through SlangPy, both as compute kernels and as functions called on tensors. The references are in numpy."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import slangpy as spy

from ..workload import Array, Job, Workload, integers, uniform

SOURCES = Path(__file__).parent / "slang_sources"
HASH_ROUNDS = 32


def open_device() -> Any:
    return spy.create_device(spy.DeviceType.vulkan, include_paths=[SOURCES])


def kernel_job(
    name: str, threads: list[int], inputs: dict[str, Any], outputs: int, expected: Callable[[], Array]
) -> Job:
    """Dispatches `main` of a source. Arrays among the inputs become buffers, and `result` holds `outputs` floats."""
    device = open_device()
    program = device.load_program(f"{name}.slang", ["main"])
    result = device.create_buffer(size=4 * outputs, usage=spy.BufferUsage.unordered_access)
    arguments = {
        key: device.create_buffer(data=value, usage=spy.BufferUsage.shader_resource)
        if isinstance(value, np.ndarray)
        else value
        for key, value in inputs.items()
    }
    kernels: list[Any] = []
    device.wait()

    def load() -> None:
        kernels.append(device.create_compute_kernel(program))

    def call() -> None:
        kernels[0].dispatch(thread_count=threads, vars=arguments | {"result": result})
        device.wait()

    return Job(device.info.adapter_name, call, lambda: result.to_numpy().view(np.float32), expected, load)


def function_job(name: str, values: Array, count: int, expected: Callable[[], Array]) -> Job:
    """Maps the function `name(value, count)` over a tensor. SlangPy writes the kernel around it."""
    device = open_device()
    function = getattr(spy.Module.load_from_file(device, "functions.slang"), name)
    tensor = spy.Tensor.from_numpy(device, values)
    result = spy.Tensor.from_numpy(device, np.zeros_like(values))
    device.wait()

    def call() -> None:
        function(tensor, count, _result=result)
        device.wait()

    return Job(device.info.adapter_name, call, result.to_numpy, expected)


def matmul() -> Job:
    size = 256
    a = uniform(0, size, size)
    b = uniform(1, size, size)
    return kernel_job("matmul", [size, size, 1], {"a": a, "b": b, "size": size}, size * size, lambda: a @ b)


def spheres() -> Job:
    size = 384
    balls = uniform(0, 48, 4) * np.array([3, 3, 2, 0.2], np.float32) + np.array([0, 0, 8, 0.5], np.float32)
    light = np.array([0.48, 0.6, -0.64])

    def trace(origins: Array, directions: Array) -> tuple[Array, Array]:
        nearest = np.full(len(origins), np.inf)
        which = np.zeros(len(origins), int)
        for index, ball in enumerate(balls):
            offsets = ball[:3] - origins
            along = (offsets * directions).sum(1)
            square = along**2 - (offsets**2).sum(1) + ball[3] ** 2
            distance = along - np.sqrt(np.abs(square))
            closer = (square > 0) & (distance > 0.01) & (distance < nearest)
            nearest[closer] = distance[closer]
            which[closer] = index
        return nearest, which

    def expected() -> Array:
        y, x = (np.indices((size, size)).reshape(2, -1) + 0.5) / size - 0.5
        directions = np.stack([x, y, np.ones_like(x)], 1)
        directions /= np.linalg.norm(directions, axis=1, keepdims=True)
        distance, which = trace(np.zeros_like(directions), directions)
        hit = np.isfinite(distance)
        points = directions[hit] * distance[hit, None]
        normals = (points - balls[which[hit], :3]) / balls[which[hit], 3:]
        lit = np.isinf(trace(points, light)[0])
        picture = np.zeros(size * size)
        picture[hit] = 0.1 + lit * np.maximum(normals @ light, 0)
        return picture

    inputs = {"spheres": balls, "sphereCount": len(balls), "size": size}
    return kernel_job("spheres", [size, size, 1], inputs, size * size, expected)


def hash32() -> Job:
    seeds = integers(0, 1 << 32, 1 << 19)

    def expected() -> Array:
        value: Array = seeds
        for _ in range(HASH_ROUNDS):
            state = value * 747796405 + 2891336453
            word = ((state >> ((state >> 28) + 4)) ^ state) * 277803737
            value = (word >> 22) ^ word
        return value

    return function_job("hash32", seeds, HASH_ROUNDS, expected)


def hash64() -> Job:
    seeds = integers(0, 1 << 32, 1 << 18)

    def expected() -> Array:
        value: Array = seeds.astype(np.uint64)
        for _ in range(HASH_ROUNDS):
            value = value + 0x9E3779B97F4A7C15
            value = (value ^ (value >> 30)) * 0xBF58476D1CE4E5B9
            value = (value ^ (value >> 27)) * 0x94D049BB133111EB
            value = value ^ (value >> 31)
        return np.asarray(value ^ (value >> 32)).astype(np.uint32)

    return function_job("hash64", seeds, HASH_ROUNDS, expected)


def gradient() -> Job:
    """Automatic differentiation, backwards through a loop."""
    points = uniform(0, 1 << 17)
    terms = 16

    def expected() -> Array:
        slope = np.zeros(points.shape)
        for term in range(terms):
            offset = points - (term / 8 - 1)
            phase = (term + 1.0) * points
            slope += np.exp(-4 * offset**2) * ((term + 1) * np.cos(phase) - 8 * offset * np.sin(phase))
        return slope

    return function_job("slope", points, terms, expected)


WORKLOADS = [
    Workload("matmul", matmul, tolerance=1e-5),
    Workload("hash32", hash32),
    Workload("hash64", hash64),
    Workload("spheres", spheres, tolerance=5e-3, outliers=1e-3),
    Workload("gradient", gradient, tolerance=1e-3),
]
