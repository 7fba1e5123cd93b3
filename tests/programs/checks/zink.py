"""OpenGL through Mesa's Zink: glmark2 and piglit."""

import ast
import gzip
import os
import random
import re
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from xml.etree import ElementTree

from .harness import Client, Mismatch, Run

Verdicts = dict[str, str]
PIGLIT_SAMPLE = {"quick_gl": 400, "quick_shader": 1000}
PIGLIT_SEED = int(os.environ.get("SCORIA_PIGLIT_SEED", "1"))
PIGLIT_TIMEOUT = 60
MAX_SKIPPED_SHARE = 0.01
"""More would mean that a GL extension has been lost."""
# docs/ci.md gives the reasons.
KNOWN_FAILURES = {
    "spec@ext_framebuffer_object@fbo-generatemipmap-formats",
    "spec@arb_gpu_shader5@execution@fs-underflow-fma-compare-zero",
}


def expect_zink(run: Run) -> None:
    text = run.output(["glxinfo", "-B"])
    run.expect_device(" ".join(re.findall("renderer string: (zink.*)", text)))
    if "core profile version string: 4.6" not in text:
        raise Mismatch(f"no OpenGL 4.6 core:\n{text}")


def glmark2(run: Run) -> Verdicts:
    expect_zink(run)
    results = re.findall(r"^(\[.*): Validation: (\w+)", run.output(["glmark2", "--validate"]), re.MULTILINE)
    if any(verdict == "Failure" for _, verdict in results):
        raise Mismatch(f"scenes fail: {[name for name, verdict in results if verdict == 'Failure']}")
    return {name: "pass" if verdict == "Success" else "skip" for name, verdict in results}


def piglit_command(root: Path, test: ElementTree.Element) -> list[str]:
    options = {option.attrib["name"]: option.attrib["value"] for option in test.findall("option")}
    program, *arguments = ast.literal_eval(options["command"])
    arguments = [str(root / word) if word.endswith("_test") else word for word in arguments]
    offscreen = ["-fbo"] if options["run_concurrent"] == "True" else []
    return [str(root / "bin" / program), *arguments, "-auto", *offscreen]


def piglit_sample(root: Path) -> dict[str, list[str]]:
    sample: dict[str, list[str]] = {}
    for profile, count in PIGLIT_SAMPLE.items():
        with gzip.open(root / "tests" / f"{profile}.xml.gz") as listing:
            tests = [test for test in ElementTree.parse(listing).getroot() if test.get("type") in ("gl", "shader")]
        commands = {test.attrib["name"]: piglit_command(root, test) for test in tests}
        # Debian's lists name a few programs that its package lacks.
        names = sorted(name for name, command in commands.items() if Path(command[0]).exists())
        sample |= {name: commands[name] for name in random.Random(PIGLIT_SEED).sample(names, count)}
    return sample


def piglit(run: Run) -> Verdicts:
    expect_zink(run)
    root = next(Path("/usr/lib").glob("*/piglit"))

    def verdict(command: list[str]) -> str:
        with run.start(command, PIGLIT_SOURCE_DIR=str(root)) as process:
            try:
                text = process.communicate(timeout=PIGLIT_TIMEOUT)[0]
            except subprocess.TimeoutExpired:
                process.kill()
                return "timeout"
        found = re.search(r'PIGLIT: \{"result": "(\w+)"', text)
        return found[1] if found and process.returncode >= 0 else "crash"

    sample, start = piglit_sample(root), time.monotonic()
    # Tests that draw to a window read it back, so no other window may cover it.
    offscreen = {name: command for name, command in sample.items() if "-fbo" in command}
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        verdicts = dict(zip(offscreen, pool.map(verdict, offscreen.values()), strict=True))
    verdicts |= {name: verdict(command) for name, command in sample.items() if name not in offscreen}
    run.seconds = time.monotonic() - start
    (run.folder / "verdicts.tsv").write_text("".join(f"{verdicts[n]}\t{n}\t{' '.join(sample[n])}\n" for n in sample))
    return verdicts


def compare_verdicts(ours: Verdicts, theirs: Verdicts) -> str:
    worse = [name for name in theirs if theirs[name] == "pass" and ours.get(name) not in ("pass", "skip", "warn")]
    passes = [list(verdicts.values()).count("pass") for verdicts in (ours, theirs)]
    if set(worse) - KNOWN_FAILURES or not passes[0]:
        raise Mismatch(f"{len(worse)} pass only on the peer:\n" + "\n".join(f"{ours.get(n)}: {n}" for n in worse))
    skipped = [name for name in theirs if theirs[name] == "pass" and ours.get(name) == "skip"]
    if len(skipped) > len(theirs) * MAX_SKIPPED_SHARE:
        raise Mismatch(f"{len(skipped)} pass on the peer and are skipped here:\n" + "\n".join(skipped))
    only_peer = f"of those that pass only on the peer, {len(worse)} are known to fail and {len(skipped)} are skipped"
    return f"{passes[0]} of {len(ours)} pass, against {passes[1]}; {only_peer}"


CLIENTS = [
    Client("glmark2", glmark2, compare_verdicts, kind="gl"),
    Client("piglit", piglit, compare_verdicts, kind="gl"),
]
