"""Draws pygfx's validation examples as its own tests do, and compares them with its reference screenshots.

    scoria run --client wgpu --require-device -- python pygfx_screenshots.py PYGFX_CHECKOUT

It needs pygfx and imageio. The examples that would download a picture are left out.
"""

import os
import runpy
import sys
from pathlib import Path
from unittest.mock import patch

import numpy as np
from numpy.typing import NDArray
from PIL import Image

# These are pygfx's own tolerances, for each channel of each pixel.
TOLERANCE = 1
TOLERANCE_BY_EXAMPLE = {"validate_text_md": 2}
# This is the looser rule that Scoria's other checks use.
FAR_OFF = 8
FAR_OFF_PERCENT = 1.0


def differences(example: Path, screenshot: Path) -> NDArray[np.int_]:
    """Gives the greatest difference between the channels of each pixel."""
    np.random.seed(0)
    with patch("time.time", return_value=1.23456):
        drawn = np.asarray(runpy.run_path(str(example))["renderer"].target.draw())
    return np.asarray(np.abs(drawn.astype(int) - np.asarray(Image.open(screenshot))).max(axis=2))


def main(examples: Path) -> None:
    os.environ.update(RENDERCANVAS_FORCE_OFFSCREEN="true", PYGFX_DEFAULT_PPAA="none", PYGFX_DISABLE_SYSTEM_FONTS="1")
    total = within_tolerance = within_rule = 0
    for screenshot in sorted((examples / "screenshots").glob("*.png")):
        example = examples / "validation" / f"{screenshot.stem}.py"
        if "imageio:" in example.read_text(encoding="utf-8"):
            continue
        off = differences(example, screenshot)
        percent = 100 * float((off > FAR_OFF).mean())
        print(f"{example.stem:32} at most {off.max():3} off; {percent:5.2f}% of pixels more than {FAR_OFF} off")
        total += 1
        within_tolerance += int(off.max() <= TOLERANCE_BY_EXAMPLE.get(example.stem, TOLERANCE))
        within_rule += int(percent <= FAR_OFF_PERCENT)
    print(f"Of {total}, {within_rule} meet the {FAR_OFF_PERCENT:.0f}% rule and {within_tolerance} pygfx's tolerance.")


if __name__ == "__main__":
    main(Path(sys.argv[1]) / "examples")
