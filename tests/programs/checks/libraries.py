"""wgpu, pygfx, ncnn and Chromium, each with a program of ours."""

import os
import re
import sys

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from .harness import PROGRAMS, Client, Picture, Run, compare_numbers, compare_pictures, load

Scene = tuple[Picture, NDArray[np.float32]]
SIZE = 512


def read_scene(run: Run) -> Scene:
    picture = np.fromfile(run.folder / "pixels.rgba", np.uint8).reshape(SIZE, SIZE, 4)[..., :3]
    Image.fromarray(picture).save(run.folder / "picture.png")
    return picture, np.fromfile(run.folder / "points.f32", np.float32)


def compare_scenes(ours: Scene, theirs: Scene) -> str:
    return f"{compare_pictures(ours[0], theirs[0])}; {compare_numbers(ours[1], theirs[1], 1e-3)}"


def wgpu(run: Run) -> Scene:
    run.expect_device(run.output([os.environ["SCORIA_WGPU_CLIENT"], "."]))
    return read_scene(run)


def pygfx(run: Run) -> Scene:
    run.expect_device(run.output([sys.executable, PROGRAMS / "pygfx_scene.py"]))
    return read_scene(run)


def ncnn(run: Run) -> NDArray[np.float32]:
    run.expect_device(run.output([sys.executable, PROGRAMS / "ncnn_network.py"]))
    outputs: NDArray[np.float32] = np.load(run.folder / "outputs.npy")
    return outputs


def compare_with_cpu(ours: NDArray[np.float32], _: NDArray[np.float32]) -> str:
    return compare_numbers(ours[1], ours[0], 1e-4) + " of the CPU path's"


def chromium(run: Run) -> Picture:
    options = [
        "--headless",
        "--enable-gpu",
        "--use-angle=vulkan",
        "--ignore-gpu-blocklist",
        "--window-size=640,640",
        "--hide-scrollbars",
        "--user-data-dir=profile",
        "--no-first-run",
        "--disable-quic",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        "--screenshot=picture.png",
        "--dump-dom",
    ]
    if os.geteuid() == 0:
        options.append("--no-sandbox")
    page = run.output(["chromium", *options, (PROGRAMS / "webgl.html").as_uri()])
    run.expect_device(" ".join(re.findall(r"<title>(WebGL 2.*)</title>", page)))
    return load(run.folder / "picture.png")[:SIZE, :SIZE]


CLIENTS = [
    # It reads wgpu's opt-in for drivers that are not certified, so plain `scoria env` must do.
    Client("wgpu", wgpu, compare_scenes),
    Client("pygfx", pygfx, compare_scenes, kind="wgpu"),
    Client("ncnn", ncnn, compare_with_cpu),
    # lavapipe 25.0.7 gives Chromium only WebGL 1.
    Client("chromium", chromium, compare_pictures, peer="swiftshader"),
]
