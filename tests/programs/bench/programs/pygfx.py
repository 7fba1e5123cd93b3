"""pygfx with its default renderer, which supersamples, drawing what its users plot. A call is one frame, read back."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pygfx as gfx
from rendercanvas.offscreen import RenderCanvas

from ..workload import Array, Job, picture_workload, uniform

SIZE = (640, 480)


def waves(*shape: int) -> Array:
    """A smooth field from 0 to 1, with one axis for each size."""
    axes = np.meshgrid(*(np.linspace(0, 1, size, dtype=np.float32) for size in shape), indexing="ij", sparse=True)
    field = sum(np.sin((9 + 4 * index) * axis + 3 * axes[index - 1]) for index, axis in enumerate(axes))
    return np.asarray(field / (2 * len(shape)) + 0.5, np.float32)


def lines() -> list[Any]:
    x = np.linspace(0, 100, 1000, dtype=np.float32)
    curves = [np.column_stack([x, 3.5 * row + 3 * np.sin(x * (0.2 + row / 30)), 0 * x]) for row in range(20)]
    materials = [gfx.LineMaterial(thickness=3, color=(row / 20, 0.7, 1 - row / 20), aa=True) for row in range(20)]
    return [gfx.Line(gfx.Geometry(positions=curve), material) for curve, material in zip(curves, materials)]


def points() -> list[Any]:
    colors = np.abs(uniform(1, 20_000, 4))
    geometry = gfx.Geometry(positions=uniform(0, 20_000, 3), colors=colors)
    return [gfx.Points(geometry, gfx.PointsMaterial(size=6, color_mode="vertex", aa=True))]


def text() -> list[Any]:
    page = "\n".join(f"{row:02}: The quick brown fox jumps over the lazy dog, {row * 7919}" for row in range(24))
    return [gfx.Text(text=page, font_size=12, material=gfx.TextMaterial(color="#ff8", aa=True))]


def shadows() -> list[Any]:
    knot = gfx.Mesh(gfx.torus_knot_geometry(1, 0.3, 256, 32), gfx.MeshStandardMaterial(color="#d84", roughness=0.4))
    tiles = gfx.Texture((255 * np.stack([waves(512, 512)] * 3, axis=2)).astype(np.uint8), dim=2, generate_mipmaps=True)
    floor = gfx.Mesh(gfx.box_geometry(6, 0.2, 6), gfx.MeshPhongMaterial(map=tiles))
    floor.local.y = -2
    sun = gfx.SpotLight(intensity=4, angle=0.8)
    sun.local.position = (3, 8, 4)
    knot.cast_shadow = sun.cast_shadow = floor.receive_shadow = True
    return [gfx.AmbientLight(), sun, knot, floor]


def image() -> list[Any]:
    material = gfx.ImageBasicMaterial(clim=(0, 1), map=gfx.cm.viridis, interpolation="linear")
    return [gfx.Image(gfx.Geometry(grid=gfx.Texture(waves(768, 1024), dim=2)), material)]


def volume() -> list[Any]:
    voxels = gfx.Texture((255 * waves(48, 48, 48)).astype(np.uint8), dim=3)
    return [gfx.Volume(gfx.Geometry(grid=voxels), gfx.VolumeRayMaterial(clim=(0, 255), map=gfx.cm.magma))]


def prepare(make: Callable[[], list[Any]], is_flat: bool) -> Job:
    canvas = RenderCanvas(size=SIZE)
    renderer = gfx.WgpuRenderer(canvas)
    objects = gfx.Group().add(*make())
    scene = gfx.Scene().add(gfx.Background.from_color("#124", "#235"), objects)
    camera = gfx.OrthographicCamera() if is_flat else gfx.PerspectiveCamera(50)
    camera.show_object(objects, view_dir=(0, 0, -1) if is_flat else (-1, -1, -2), match_aspect=is_flat)
    canvas.request_draw(lambda: renderer.render(scene, camera))
    frames: list[Any] = [None]

    def call() -> None:
        frames[0] = canvas.draw()

    return Job(renderer.device.adapter.info["device"], call, lambda: np.asarray(frames[0]), None)


SCENES = {lines: True, points: False, text: True, shadows: False, image: True, volume: False}
WORKLOADS = [picture_workload(make.__name__, partial(prepare, make, is_flat)) for make, is_flat in SCENES.items()]
