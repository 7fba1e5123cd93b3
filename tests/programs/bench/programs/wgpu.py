"""WGSL through wgpu-py, whose naga adds bounds checks and bounds every loop. The references are in numpy."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import wgpu
from numpy.lib.stride_tricks import sliding_window_view

from ..workload import Array, Job, Workload, integers, uniform

SOURCES = Path(__file__).parent / "wgsl_sources"


def job(name: str, arrays: list[Array], passes: dict[str, tuple[int, ...]], expected: Callable[[], Array]) -> Job:
    """Binds the arrays in order, and dispatches each entry point with its workgroups. The last array is the result."""
    device = wgpu.gpu.request_adapter_sync().request_device_sync()
    usage = wgpu.BufferUsage.STORAGE | wgpu.BufferUsage.COPY_SRC
    buffers = [device.create_buffer_with_data(data=array, usage=usage) for array in arrays]
    kinds = ["read-only-storage" if index == 0 else "storage" for index in range(len(arrays))]
    group_layout = device.create_bind_group_layout(
        entries=[
            {"binding": index, "visibility": wgpu.ShaderStage.COMPUTE, "buffer": {"type": kind}}
            for index, kind in enumerate(kinds)
        ]
    )
    group = device.create_bind_group(
        layout=group_layout,
        entries=[{"binding": index, "resource": {"buffer": buffer}} for index, buffer in enumerate(buffers)],
    )
    layout = device.create_pipeline_layout(bind_group_layouts=[group_layout])
    dispatches: list[tuple[Any, tuple[int, ...]]] = []

    def load(code: str, entries: dict[str, tuple[int, ...]]) -> None:
        module = device.create_shader_module(code=code)
        dispatches.clear()
        for entry, workgroups in entries.items():
            stage = {"module": module, "entry_point": entry}
            dispatches.append((device.create_compute_pipeline(layout=layout, compute=stage), workgroups))

    def call() -> None:
        encoder = device.create_command_encoder()
        compute = encoder.begin_compute_pass()
        compute.set_bind_group(0, group)
        for pipeline, workgroups in dispatches:
            compute.set_pipeline(pipeline)
            compute.dispatch_workgroups(*workgroups)
        compute.end()
        device.queue.submit([encoder.finish()])
        # Reading a word back is how a program learns that its work is done.
        device.queue.read_buffer(buffers[-1], 0, 4)

    def result() -> Array:
        return np.frombuffer(device.queue.read_buffer(buffers[-1]), arrays[-1].dtype)

    # wgpu-py parses each C type at its first use, which takes longer than most first calls. An empty shader pays that.
    load("@compute @workgroup_size(1) fn main() {}", {"main": (1,)})
    call()
    source = (SOURCES / f"{name}.wgsl").read_text()
    return Job(device.adapter.info["device"], call, result, expected, lambda: load(source, passes))


def matmul() -> Job:
    size = 256
    factors = uniform(0, 2, size, size)
    arrays = [factors, np.zeros_like(factors[0])]
    return job("matmul", arrays, {"main": (size // 16, size // 16)}, lambda: factors[0] @ factors[1])


def median() -> Job:
    size = 512
    picture = uniform(0, size, size)

    def expected() -> Array:
        return np.asarray(np.median(sliding_window_view(np.pad(picture, 1, "edge"), (3, 3)), axis=(2, 3)))

    return job("median", [picture, np.zeros_like(picture)], {"main": (size // 8, size // 8)}, expected)


def blur() -> Job:
    size = 384
    picture = integers(0, 256, size, size, 4).astype(np.uint8)

    def expected() -> Array:
        windows = sliding_window_view(np.pad(picture, ((2, 2), (2, 2), (0, 0)), "edge"), (5, 5), (0, 1))
        weights = np.array([1, 4, 6, 4, 1]) / 16
        return np.asarray(windows @ weights @ weights)

    return job("blur", [picture, np.zeros_like(picture)], {"main": (size // 8, size // 8)}, expected)


def histogram() -> Job:
    # The product makes dark values common, so that invocations meet in the same bins.
    levels = (integers(0, 256, 1 << 21) * integers(1, 256, 1 << 21)) >> 8
    passes: dict[str, tuple[int, ...]] = {"clear": (1,), "count": (levels.size // 256,)}
    return job("histogram", [levels, np.zeros(256, np.uint32)], passes, lambda: np.bincount(levels, minlength=256))


def prefix_sum() -> Job:
    blocks = 1024
    values = integers(0, 1000, blocks * 256)
    arrays = [values, np.zeros(blocks, np.uint32), np.zeros_like(values)]
    passes: dict[str, tuple[int, ...]] = {"scan_blocks": (blocks,), "scan_totals": (1,), "add_totals": (blocks,)}
    return job("prefix_sum", arrays, passes, lambda: np.cumsum(values))


def boids() -> Job:
    count = 2048
    birds = uniform(0, count, 2, 2) * np.array([[1], [0.1]], np.float32)

    def expected() -> Array:
        positions = birds[:, 0].astype(np.float64)
        velocities = birds[:, 1].astype(np.float64)
        distances = np.hypot(*(axis[:, None] - axis for axis in positions.T))
        np.fill_diagonal(distances, np.inf)
        near = distances < 0.1
        crowding = distances < 0.03
        neighbours = near.sum(1, keepdims=True)
        steering = 0.02 * (near @ positions - neighbours * positions) + 0.05 * (near @ velocities)
        away = crowding.sum(1, keepdims=True) * positions - crowding @ positions
        velocities += steering / np.maximum(neighbours, 1) + 0.05 * away
        velocities *= np.minimum(1, 0.1 / np.linalg.norm(velocities, axis=1, keepdims=True))
        return np.stack([positions + 0.04 * velocities, velocities], 1)

    return job("boids", [birds, np.zeros_like(birds)], {"main": (count // 64,)}, expected)


def life() -> Job:
    size = 1024
    cells = integers(0, 2, size, size)

    def expected() -> Array:
        around = sum(np.roll(cells, (y - 1, x - 1), (0, 1)) for y, x in np.ndindex(3, 3)) - cells
        return np.asarray((around == 3) | ((around == 2) & (cells == 1)), np.uint32)

    return job("life", [cells, np.zeros_like(cells)], {"main": (size // 8, size // 8)}, expected)


WORKLOADS = [
    Workload("matmul", matmul, tolerance=1e-5),
    Workload("median", median),
    Workload("blur", blur, tolerance=4e-3),
    Workload("histogram", histogram),
    Workload("prefix_sum", prefix_sum),
    Workload("boids", boids, tolerance=1e-5, outliers=2e-3),
    Workload("life", life),
]
