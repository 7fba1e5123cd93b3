"""vulkaninfo, vkcube and vkd3d-gears."""

import itertools
import math
import re
import signal
import time
from collections.abc import Sequence

import numpy as np

from .harness import Client, Mismatch, Picture, Run, compare_pictures, differing_share, load

CUBE_FRAMES = 90
"""One whole turn."""
CUBE_SIZE, GEARS_SIZE = 500, 300


def vulkaninfo(run: Run) -> set[str]:
    text = run.output(["vulkaninfo"])
    run.expect_device(text)
    return set(re.findall(r"VK_KHR_(?:xcb_surface|xlib_surface|swapchain)\b|FORMAT_B8G8R8A8_\w+", text))


def compare_surfaces(ours: set[str], theirs: set[str]) -> str:
    if not theirs or theirs - ours:
        raise Mismatch(f"missing: {theirs - ours}")
    return "the same X11 surfaces and formats"


def window(run: Run, command: Sequence[str], size: int, has_background: bool, **variables: str) -> tuple[Picture, str]:
    """What a program that never ends shows on the screen, and what it prints.

    A window is found by its background, or else taken to be in the top left corner.
    """
    with run.start(command, **variables) as process:
        try:
            for _ in range(300):
                time.sleep(0.1)
                # Stopped, it may be halfway through a present, so callers compare and may ask again.
                process.send_signal(signal.SIGSTOP)
                time.sleep(0.05)
                screen = run.screenshot()
                process.send_signal(signal.SIGCONT)
                if len(np.unique(screen[::4, ::4])) > 16:
                    break
            else:
                raise Mismatch(f"{command[0]} draws nothing")
        finally:
            process.kill()
        top, left = np.argwhere(screen.any(axis=2)).min(axis=0) if has_background else (0, 0)
        return screen[top : top + size, left : left + size], process.communicate()[0]


def vkcube(run: Run) -> tuple[list[Picture], list[Picture]]:
    """Gives some screenshots, and every frame of a turn if the driver can save them."""
    run.expect_device(run.output(["vkcube", "--c", "1000"]))
    run.start(["vkcube", "--c", str(CUBE_FRAMES)], SCORIA_FRAMES="frames").communicate()
    shots = [window(run, ["vkcube"], CUBE_SIZE, True)[0] for _ in range(4)]
    return shots, [load(path) for path in sorted(run.folder.glob("frames/*.png"))]


def compare_cubes(ours: tuple[list[Picture], list[Picture]], theirs: tuple[list[Picture], list[Picture]]) -> str:
    """The cube turns by the frame, so any screenshot should be one of Scoria's saved frames."""
    if len(ours[1]) != CUBE_FRAMES:
        raise Mismatch(f"{len(ours[1])} frames were saved")

    def nearest(shots: list[Picture]) -> tuple[Picture, Picture]:
        pairs = [(frame, shot) for frame in ours[1] for shot in shots]
        return min(pairs, key=lambda pair: differing_share(pair[0][::5, ::5], pair[1][::5, ::5]))

    compare_pictures(*nearest(ours[0]))
    return compare_pictures(*nearest(theirs[0]))


def gears(run: Run) -> list[Picture]:
    # The gears turn by the clock, so the clock is stopped. The program does not name its device, but the loader does.
    frozen = {"FAKETIME": "2020-01-01 00:00:00", "FAKETIME_DONT_FAKE_MONOTONIC": "1", "VK_LOADER_DEBUG": "layer"}
    preload = "/usr/$LIB/faketime/libfaketime.so.1"
    shots = [window(run, ["vkd3d-gears"], GEARS_SIZE, False, LD_PRELOAD=preload, **frozen) for _ in range(3)]
    # It never ends, and counts no frames, so there is nothing to time.
    run.seconds = math.nan
    run.expect_device(" ".join(re.findall(r'Using "(.*?)"', shots[0][1])))
    return [picture for picture, _ in shots]


def compare_gears(ours: list[Picture], theirs: list[Picture]) -> str:
    return compare_pictures(*min(itertools.product(ours, theirs), key=lambda pair: differing_share(*pair)))


CLIENTS = [
    Client("vulkaninfo", vulkaninfo, compare_surfaces),
    Client("vkcube", vkcube, compare_cubes),
    Client("vkd3d-gears", gears, compare_gears),
]
