"""three.js in Chromium, through ANGLE. It uses WebGL 1, which is all that lavapipe 25.0.7 gives Chromium.

A call draws one frame, and reads a pixel back to wait for it. The commands go over the DevTools pipe.
"""

import base64
import io
import json
import os
from functools import partial
from pathlib import Path
from subprocess import PIPE
from typing import Any

import numpy as np
from PIL import Image

from ..processes import scratch_folder, start, start_x_server
from ..workload import INSTALLED, Array, Failure, Job, picture_workload

SCRIPTS = [INSTALLED / "three" / "three.min.js", Path(__file__).with_name("webgl_sources") / "scenes.js"]
OPTIONS = [
    "--headless",
    "--enable-gpu",
    "--use-angle=vulkan",
    "--ignore-gpu-blocklist",
    # The watchdog would end a driver that takes long to compile.
    "--disable-gpu-watchdog",
    "--remote-debugging-pipe",
    "--no-first-run",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND",
]


class Browser:
    def __init__(self) -> None:
        options = [*OPTIONS, f"--user-data-dir={scratch_folder()}", *(["--no-sandbox"] if os.geteuid() == 0 else [])]
        # Chromium takes its commands on descriptor 3 and answers on 4.
        shell = 'exec chromium "$@" 3<&0 4>&1 </dev/null >&2'
        self.process = start(["sh", "-c", shell, "sh", *options, "about:blank"], stdin=PIPE, stdout=PIPE)
        self.received = b""
        self.count = 0
        target = self.send("Target.createTarget", {"url": "about:blank"})
        self.session = self.send("Target.attachToTarget", target | {"flatten": True})

    def send(self, method: str, parameters: dict[str, Any], session: dict[str, Any] | None = None) -> Any:
        assert self.process.stdin and self.process.stdout
        self.count += 1
        command = {"id": self.count, "method": method, "params": parameters} | (session or {})
        self.process.stdin.write(json.dumps(command).encode() + b"\0")
        self.process.stdin.flush()
        while True:
            while b"\0" not in self.received:
                more = os.read(self.process.stdout.fileno(), 1 << 20)
                if not more:
                    raise Failure(f"Chromium ended with {self.process.wait()}")
                self.received += more
            text, self.received = self.received.split(b"\0", 1)
            message = json.loads(text)
            if message.get("id") == self.count:
                if "error" in message or "exceptionDetails" in message["result"]:
                    raise Failure(f"{method} failed: {text[:1000].decode()}")
                return message["result"]

    def evaluate(self, script: str) -> Any:
        return self.send("Runtime.evaluate", {"expression": script}, self.session)["result"].get("value")


def prepare(scene: str) -> Job:
    start_x_server()
    browser = Browser()
    for script in SCRIPTS:
        browser.evaluate(script.read_text())

    def result() -> Array:
        png = base64.b64decode(browser.evaluate("picture()").partition(",")[2])
        return np.asarray(Image.open(io.BytesIO(png)).convert("RGB"))

    return Job(
        browser.evaluate("deviceName()"),
        lambda: browser.evaluate("drawFrame()"),
        result,
        None,
        lambda: browser.evaluate(f"{scene}()"),
    )


WORKLOADS = [picture_workload(scene, partial(prepare, scene)) for scene in ("materials", "sprites")]
