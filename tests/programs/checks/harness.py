"""What all the checks share: drivers, an X server, and comparing pictures."""

import os
import struct
import subprocess
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

Picture = NDArray[np.uint8]
PROGRAMS = Path(__file__).parent.parent / "applications"
TIMEOUT = 600


class Mismatch(Exception):
    """A check has failed."""


@dataclass
class Run:
    """One client on one driver."""

    device: str
    """What the device's name must contain."""
    environment: dict[str, str]
    folder: Path
    screen: Path
    """The file in which the X server keeps its pixels."""
    seconds: float = 0.0

    def start(self, command: Sequence[str | Path], **variables: str) -> "subprocess.Popen[str]":
        return subprocess.Popen(
            command,
            env=self.environment | variables,
            cwd=self.folder,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
        )

    def output(self, command: Sequence[str | Path], **variables: str) -> str:
        """Runs a program to its end, and adds its time to the client's."""
        start = time.monotonic()
        with self.start(command, **variables) as process:
            try:
                text = process.communicate(timeout=TIMEOUT)[0]
            finally:
                process.kill()
        self.seconds += time.monotonic() - start
        with open(self.folder / "log.txt", "a") as log:
            log.write(text)
        if process.returncode != 0:
            raise Mismatch(f"{command[0]} ended with {process.returncode}:\n{text[-2000:]}")
        return text

    def expect_device(self, text: str) -> None:
        if self.device not in text:
            raise Mismatch(f"the device is not {self.device}:\n{text[-2000:]}")

    def screenshot(self) -> Picture:
        dump = self.screen.read_bytes()
        # An XWD file: a header, a table of colours, and rows of BGRX.
        header = struct.unpack_from(">20I", dump)
        rows = np.frombuffer(dump, np.uint8, header[5] * header[12], header[0] + 12 * header[19])
        return rows.reshape(header[5], -1, 4)[:, : header[4], 2::-1]


@dataclass
class Client:
    name: str
    run: Callable[[Run], Any]
    compare: Callable[[Any, Any], str]
    """Takes Scoria's result and the peer's. It says how close they are, or raises Mismatch."""
    peer: str = "lavapipe"
    kind: str | None = None
    """What `scoria env --client` calls it, if it needs more than the loader's variables."""


@contextmanager
def x_server(folder: Path) -> Iterator[tuple[str, Path]]:
    """Gives the display's name, and the file with its pixels."""
    read_end, write_end = os.pipe()
    options = ["-screen", "0", "1024x768x24", "-noreset", "-nocursor", "-nolisten", "tcp", "-fbdir", str(folder)]
    command = ["Xvfb", "-displayfd", str(write_end), *options]
    with subprocess.Popen(command, pass_fds=[write_end], stderr=subprocess.DEVNULL) as server:
        try:
            os.close(write_end)
            with open(read_end) as pipe:
                number = pipe.readline().strip()
            if not number:
                raise Mismatch("Xvfb did not start")
            yield f":{number}", folder / "Xvfb_screen0"
        finally:
            server.terminate()


def load(path: Path) -> Picture:
    return np.asarray(Image.open(path).convert("RGB"))


def differing_share(ours: Picture, theirs: Picture) -> float:
    """Of the pixels in which a channel is more than 8 of 255 apart."""
    if ours.shape != theirs.shape:
        raise Mismatch(f"the pictures are {ours.shape} and {theirs.shape}")
    return float((np.abs(ours.astype(int) - theirs).max(axis=2) > 8).mean())


def compare_pictures(ours: Picture, theirs: Picture) -> str:
    """At most 1% of the pixels may differ."""
    if len(np.unique(ours.reshape(-1, 3), axis=0)) < 16:
        raise Mismatch("the picture is blank")
    verdict = f"{differing_share(ours, theirs):.2%} of pixels differ"
    if differing_share(ours, theirs) > 0.01:
        raise Mismatch(verdict)
    return verdict


def compare_numbers(ours: NDArray[np.float32], theirs: NDArray[np.float32], tolerance: float) -> str:
    error = float(np.abs(ours - theirs).max())
    if not (error <= tolerance < np.abs(theirs).max()):
        raise Mismatch(f"values are up to {error:.1e} apart, where {tolerance:.0e} is allowed")
    return f"values within {error:.1e}"
