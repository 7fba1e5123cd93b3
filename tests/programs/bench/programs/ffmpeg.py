"""FFmpeg's Vulkan filters, libplacebo among them, on raw video from a pipe. The reference is FFmpeg's CPU filters."""

import fcntl
import subprocess
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..processes import start
from ..workload import Array, Failure, Job, picture_workload

WIDTH = 1280
HEIGHT = 720
PIPE_BYTES = 1 << 20
# Raw video has no colour tags. libplacebo would guess them from each size, and convert between its guesses.
TAGS = {
    "yuv420p": "setparams=range=tv:colorspace=bt709:color_primaries=bt709:color_trc=bt709",
    "rgba": "setparams=range=pc:color_primaries=bt709:color_trc=iec61966-2-1",
}


@dataclass
class Filter:
    vulkan: str
    cpu: str
    pixel_format: str
    """The format of the frames that go in and come out."""


FILTERS = {
    "placebo_up": Filter("libplacebo=w=1920:h=1080", "scale=1920:1080:flags=spline", "yuv420p"),
    "placebo_down": Filter("libplacebo=w=854:h=480", "scale=854:480:flags=bicubic", "yuv420p"),
    "placebo_ewa": Filter("libplacebo=w=1600:h=900:upscaler=ewa_lanczos", "scale=1600:900:flags=lanczos", "rgba"),
    "scale": Filter("scale_vulkan=w=1920:h=1080", "scale=1920:1080:flags=bilinear", "yuv420p"),
    "blur": Filter("gblur_vulkan=sigma=2", "gblur=sigma=2:steps=6", "rgba"),
}


def run(arguments: list[str], frame: bytes = b"") -> bytes:
    return subprocess.run(["ffmpeg", "-v", "error", *arguments], input=frame, stdout=subprocess.PIPE, check=True).stdout


def prepare(chosen: Filter) -> Job:
    raw = ["-f", "rawvideo", "-pix_fmt", chosen.pixel_format]
    # Scalers differ most at hard edges, which camera footage does not have. Nor is footage so saturated that a filter
    # which works in RGB would clip it.
    source = f"testsrc2=size={WIDTH}x{HEIGHT},gblur=sigma=3,hue=s=0.5,eq=contrast=0.7"
    frame = run(["-f", "lavfi", "-i", source, "-frames:v", "1", *raw, "-"])
    # Without these options, FFmpeg waits for more frames before it starts on the first.
    piped = ["-probesize", "32", "-threads", "1", *raw, "-s", f"{WIDTH}x{HEIGHT}", "-i", "-"]
    expected = np.frombuffer(run([*piped, "-vf", chosen.cpu, *raw, "-"], frame), np.uint8)
    graph = f"{TAGS[chosen.pixel_format]},hwupload,{chosen.vulkan},hwdownload,format={chosen.pixel_format}"
    output = ["-threads", "1", "-flush_packets", "1", *raw, "-"]
    command = ["ffmpeg", "-v", "error", "-init_hw_device", "vulkan", *piped, "-vf", graph, *output]
    process = start(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
    assert process.stdin and process.stdout
    to_ffmpeg = process.stdin
    from_ffmpeg = process.stdout
    for pipe in (to_ffmpeg, from_ffmpeg):
        fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, PIPE_BYTES)
    result: Array = np.zeros_like(expected)
    writer = ThreadPoolExecutor(1)

    def send() -> None:
        to_ffmpeg.write(frame)
        to_ffmpeg.flush()

    def call() -> None:
        writer.submit(send)
        if from_ffmpeg.readinto(result.data) != result.size:  # type: ignore[attr-defined]
            raise Failure(f"FFmpeg ended with {process.wait()}")

    return Job(None, call, lambda: result, lambda: expected)


WORKLOADS = [picture_workload(name, partial(prepare, chosen)) for name, chosen in FILTERS.items()]
