"""The processes that a workload starts, and what Linux knows of them."""

import atexit
import ctypes
import os
import re
import signal
import subprocess
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from .workload import Failure

PR_SET_PDEATHSIG = 1


def start(command: Sequence[str | Path], **options: Any) -> "subprocess.Popen[bytes]":
    """Starts a program that ends with this process, even if this one is killed."""
    libc = ctypes.CDLL(None)
    process = subprocess.Popen(command, preexec_fn=lambda: libc.prctl(PR_SET_PDEATHSIG, signal.SIGKILL), **options)  # noqa: PLW1509
    atexit.register(process.kill)
    return process


def scratch_folder() -> Path:
    """A new folder, within the one that is removed once the workload is over."""
    return Path(tempfile.mkdtemp())


def start_x_server() -> Path:
    """Starts an X server for the programs that follow, and returns the file with its pixels."""
    folder = scratch_folder()
    read_end, write_end = os.pipe()
    options = ["-screen", "0", "1280x720x24", "-noreset", "-nocursor", "-nolisten", "tcp", "-fbdir", str(folder)]
    start(["Xvfb", "-displayfd", str(write_end), *options], pass_fds=[write_end], stderr=subprocess.DEVNULL)
    os.close(write_end)
    with open(read_end) as pipe:
        number = pipe.readline().strip()
    if not number:
        raise Failure("Xvfb did not start")
    os.environ["DISPLAY"] = f":{number}"
    return folder / "Xvfb_screen0"


def family(process: Path) -> list[Path]:
    """The folders in /proc of a process and of all its descendants."""
    children: list[str] = []
    for listing in process.glob("task/*/children"):
        with suppress(OSError):
            children += listing.read_text().split()
    return [process, *(member for child in children for member in family(Path("/proc", child)))]


def libraries_and_peaks(pid: int) -> list[tuple[list[str], float]]:
    """For a process and each of its descendants, the files that it has mapped and its peak memory in MiB."""
    found = []
    for process in family(Path("/proc", str(pid))):
        # A process may end at any moment.
        with suppress(OSError):
            mappings = (line.split(maxsplit=5) for line in (process / "maps").read_text().splitlines())
            libraries = sorted({fields[5].removesuffix(" (deleted)") for fields in mappings if len(fields) == 6})
            if peak := re.search(r"VmHWM:\s*(\d+)", (process / "status").read_text()):
                found.append((libraries, int(peak[1]) / 1024))
    return found
