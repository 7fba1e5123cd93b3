"""glmark2's scenes on Zink, in an X11 window of the default size.

The program draws without a pause, so a call lets it run for a moment and then stops it again. The call's time is the
mean of those frames, as Mesa's own frame timer has measured them.
"""

import itertools
import os
import re
import signal
import statistics
import subprocess
import time
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

import numpy as np

from ..processes import scratch_folder, start, start_x_server
from ..workload import Array, Failure, Job, ReportedTime, Workload, picture_workload

SCENES = {
    "texture": "texture:texture-filter=mipmap",
    "shading": "shading:shading=phong",
    "desktop": "desktop:effect=blur:blur-radius=5:passes=1:separable=true:windows=4",
    "jellyfish": "jellyfish",
    "shadow": "shadow",
    "refract": "refract",
    "terrain": "terrain",
}
# These take positions and normals from minified textures, which magnifies the freedom that drivers have in choosing a
# level. So their pictures are compared by the means of small squares, and with more tolerance.
SENSITIVE = ("refract", "terrain")
SENSITIVE_SQUARE = 4
SENSITIVE_TOLERANCE = 20 / 255
ZINK = {"MESA_LOADER_DRIVER_OVERRIDE": "zink", "LIBGL_ALWAYS_SOFTWARE": "1", "__GLX_VENDOR_LIBRARY_NAME": "mesa"}
# The scenes move by the clock, so a picture that can be compared needs a clock that stands still.
FROZEN_CLOCK = {"LD_PRELOAD": "/usr/$LIB/faketime/libfaketime.so.1", "FAKETIME": "2020-01-01 00:00:00"}
WIDTH = 800
HEIGHT = 600
TURN_SECONDS = 0.2
LEAST_FRAMES = 2
# The frame that was stopped halfway is not counted, and neither is the next, which may have been queued behind it.
SKIPPED_FRAMES = 2
TIMEOUT = 120


class Glmark:
    def __init__(self, scene: str, variables: dict[str, str]) -> None:
        folder = scratch_folder()
        self.frame_times = folder / "frametime_(ms)"
        self.frame_times.touch()
        timer = {"GALLIUM_HUD": "frametime", "GALLIUM_HUD_PERIOD": "0", "GALLIUM_HUD_VISIBLE": "false"}
        environment = os.environ | ZINK | timer | {"GALLIUM_HUD_DUMP_DIR": str(folder)} | variables
        self.process = start(["glmark2", "-b", f"{scene}:duration=100000"], env=environment, stdout=subprocess.PIPE)
        assert self.process.stdout
        renderers = (re.search(rb"GL_RENDERER: +(zink.*)", line) for line in self.process.stdout)
        renderer = next(filter(None, renderers), None)
        if renderer is None:
            raise Failure("glmark2 did not start on Zink")
        self.device = renderer[1].decode()
        self.process.send_signal(signal.SIGSTOP)

    def frames(self) -> list[float]:
        return [float(line) for line in self.frame_times.read_text().split("\n")[:-1]]

    def run(self, frames: int, pause: float) -> list[float]:
        """Lets the program draw at least so many frames, looking after each pause, and returns all their times."""
        before = len(self.frames())
        end = time.monotonic() + TIMEOUT
        self.process.send_signal(signal.SIGCONT)
        while len(self.frames()) < before + frames:
            if self.process.poll() is not None or time.monotonic() > end:
                raise Failure("glmark2 has stopped drawing")
            time.sleep(pause)
        self.process.send_signal(signal.SIGSTOP)
        return self.frames()[before:]


def screenshot(screen: Path) -> Array:
    """The window's pixels, which are the last thing in Xvfb's file."""
    pixels = np.frombuffer(screen.read_bytes()[-1280 * 720 * 4 :], np.uint8).reshape(720, 1280, 4)
    return pixels[:HEIGHT, :WIDTH, :3]


def means_of_squares(picture: Array, side: int) -> Array:
    return np.asarray(picture.reshape(HEIGHT // side, side, WIDTH // side, side, 3).mean((1, 3)))


def prepare(scene: str, square: int) -> Job:
    screen = start_x_server()
    timed = Glmark(scene, {})
    calls = itertools.count()

    def call() -> ReportedTime | None:
        if next(calls) == 0:
            timed.run(1, 0.002)
            return None
        return ReportedTime(statistics.mean(timed.run(SKIPPED_FRAMES + LEAST_FRAMES, TURN_SECONDS)[SKIPPED_FRAMES:]))

    @cache
    def result() -> Array:
        frozen = Glmark(scene, FROZEN_CLOCK)
        frozen.run(SKIPPED_FRAMES + LEAST_FRAMES, TURN_SECONDS)
        picture = screenshot(screen)
        frozen.process.kill()
        frozen.process.wait()
        return means_of_squares(picture, square)

    return Job(timed.device, call, result, None)


def workload(name: str, scene: str) -> Workload:
    if name in SENSITIVE:
        return replace(picture_workload(name, partial(prepare, scene, SENSITIVE_SQUARE)), tolerance=SENSITIVE_TOLERANCE)
    return picture_workload(name, partial(prepare, scene, 1))


WORKLOADS = [workload(name, scene) for name, scene in SCENES.items()]
