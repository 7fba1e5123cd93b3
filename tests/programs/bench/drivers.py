"""The drivers that can be timed, and the variables that choose them."""

import json
import os
from dataclasses import dataclass
from pathlib import Path

from .processes import libraries_and_peaks
from .workload import INSTALLED, Failure

PEERS = {
    "lavapipe": ("llvmpipe", "/usr/share/vulkan/icd.d", "lvp_icd*.json"),
    "swiftshader": ("SwiftShader", "/usr/lib/chromium", "vk_swiftshader_icd.json"),
}
OPTIONAL_PEER = "swiftshader"
"""It lacks what many programs need, so it runs only the graphics ones, and those that it fails go on without it."""
# What Linux calls the CPU feature that each of Scoria's SIMD levels needs.
CPU_FLAGS = {"avx512": "avx512f", "avx2": "avx2", "baseline": ""}
COMMON_VARIABLES = {
    # ggml and wgpu would pass over a CPU device, or one that is not certified.
    "GGML_VK_VISIBLE_DEVICES": "0",
    "SCORIA_CONFORMANCE_VERSION": "1.4.0.0",
    "WGPU_BACKEND_TYPE": "Vulkan",
    # The idle threads of these libraries spin, which would take a core from the driver.
    "OPENBLAS_NUM_THREADS": "1",
    "OMP_WAIT_POLICY": "passive",
}


@dataclass
class Driver:
    name: str
    manifest: Path
    device: str
    """What the device's name must contain."""
    variables: dict[str, str]

    def expect_used(self, device: str | None, pid: int) -> float:
        """Checks that a process or one of its descendants uses the driver, and returns that one's peak memory in MiB.

        Not every program names its device, and two builds have the same name, so the library is checked too.
        """
        if device is not None and self.device not in device:
            raise Failure(f"the device is {device}, not {self.device}")
        library = json.loads(self.manifest.read_text())["ICD"]["library_path"]

        def is_driver(path: str) -> bool:
            if "/" in library:
                return path == str((self.manifest.parent / library).resolve())
            return Path(path).name.startswith(library)

        peaks = [peak for libraries, peak in libraries_and_peaks(pid) if any(map(is_driver, libraries))]
        if not peaks:
            raise Failure(f"the program did not load {library}")
        return max(peaks)


def cpu_has(level: str) -> bool:
    return CPU_FLAGS[level] in Path("/proc/cpuinfo").read_text()


def default_names() -> list[str]:
    return ["scoria", *(["scoria@avx512"] if cpu_has("avx512") else []), *PEERS]


def find(name: str, scoria: Path, keep_cache: bool) -> Driver:
    """`name` is a peer, `scoria` or a manifest's path, perhaps followed by `@` and a SIMD level."""
    source, separator, level = name.rpartition("@")
    if not separator or level not in CPU_FLAGS:
        source = name
        level = "avx2" if cpu_has("avx2") else "baseline"
    if not cpu_has(level):
        raise Failure(f"this CPU lacks {level}")

    if source in PEERS:
        device, folder, pattern = PEERS[source]
        manifest = next(Path(folder).glob(pattern), Path(folder, pattern))
        name = source
    else:
        device = "Scoria" if source == "scoria" else ""
        manifest = scoria if source == "scoria" else Path(source)
        name = f"{source}@{level}"
    if not manifest.is_file():
        raise Failure(f"there is no manifest at {manifest}; the drivers with names are scoria, {', '.join(PEERS)}")

    manifest = manifest.absolute()
    variables = COMMON_VARIABLES | {
        "VK_DRIVER_FILES": str(manifest),
        "VK_ICD_FILENAMES": str(manifest),
        "SCORIA_SIMD": level,
        # A CI machine starts without a shader cache.
        "MESA_SHADER_CACHE_DISABLE": "false" if keep_cache else "true",
        "MESA_SHADER_CACHE_DIR": os.environ.get("MESA_SHADER_CACHE_DIR", str(INSTALLED / "mesa-cache")),
    }
    return Driver(name, manifest, device, variables)
