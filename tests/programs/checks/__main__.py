"""Runs the named clients, or all of them. `scripts/clients` sets up what they need."""

import argparse
import math
import os
import shutil
import subprocess
import sys
from pathlib import Path

from . import demos, libraries, zink
from .harness import Client, Mismatch, Run, x_server

CLIENTS = {client.name: client for module in (demos, libraries, zink) for client in module.CLIENTS}
PEERS = {
    "lavapipe": ("llvmpipe", "/usr/share/vulkan/icd.d", "lvp_icd*.json"),
    "swiftshader": ("SwiftShader", "/usr/lib/chromium", "vk_swiftshader_icd.json"),
}


def select(driver: str, scoria: Path, kind: str | None) -> tuple[str, dict[str, str]]:
    """The device's name, and the variables that choose the driver. A peer gets the client's variables too."""
    options = ["--client", kind] if kind else []
    lines = subprocess.check_output([scoria, "env", "--format", "file", *options], text=True).splitlines()
    variables = dict(line.split("=", 1) for line in lines)
    if driver == "scoria":
        return "Scoria", variables
    device, folder, pattern = PEERS[driver]
    manifest = str(next(Path(folder).glob(pattern)))
    variables |= {name: device for name in variables if name.endswith("ADAPTER_NAME")}
    return device, variables | {"VK_ICD_FILENAMES": manifest, "VK_DRIVER_FILES": manifest}


def check(client: Client, scoria: Path, output: Path, display: str, screen: Path) -> str:
    results, seconds = [], []
    for driver in ("scoria", client.peer):
        folder = output / client.name / driver
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True)
        device, variables = select(driver, scoria, client.kind)
        # A CI machine starts without a shader cache.
        variables |= {"DISPLAY": display, "MESA_SHADER_CACHE_DISABLE": "true", "XDG_RUNTIME_DIR": str(folder)}
        run = Run(device, os.environ | variables, folder, screen)
        results.append(client.run(run))
        seconds.append("-" if math.isnan(run.seconds) else f"{run.seconds:.2f} s")
    return f"{seconds[0]:>9} {seconds[1]:>9} {client.peer:12} {client.compare(*results)}"


def main() -> int:
    parser = argparse.ArgumentParser(prog="scripts/clients", description=__doc__)
    parser.add_argument("--scoria", type=Path, required=True, help="the installed command")
    parser.add_argument("--output", type=Path, required=True, help="where pictures and logs go")
    parser.add_argument("names", nargs="*", metavar="CLIENT", help=", ".join(CLIENTS))
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(CLIENTS):
        parser.error(f"no client is called {unknown.pop()}: use {', '.join(CLIENTS)}")
    output, failed = arguments.output.absolute(), False
    output.mkdir(parents=True, exist_ok=True)
    print(f"{'client':12} {'Scoria':>9} {'peer':>9}")
    with x_server(output) as (display, screen):
        for name in arguments.names or CLIENTS:
            try:
                line = check(CLIENTS[name], arguments.scoria, output, display, screen)
            except (Mismatch, subprocess.TimeoutExpired) as error:
                line, failed = f"FAILED: {error}", True
            print(f"{name:12} {line}", flush=True)
    return int(failed)


sys.exit(main())
