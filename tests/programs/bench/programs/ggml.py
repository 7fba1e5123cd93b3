"""ggml, the tensor library of llama.cpp, through its C interface. The reference is its own CPU back end."""

import ctypes
from collections.abc import Callable
from ctypes import c_bool, c_char_p, c_float, c_int, c_int64, c_size_t, c_void_p
from functools import partial
from typing import Any

import numpy as np

from ..workload import INSTALLED, Array, Failure, Job, Workload, uniform

LIBRARIES = INSTALLED / "ggml"
# The values of `enum ggml_type`.
TYPES = {"f32": 0, "f16": 1, "q4_0": 2, "q4_k": 12}
Tensor = int


class InitParams(ctypes.Structure):
    _fields_ = (("mem_size", c_size_t), ("mem_buffer", c_void_p), ("no_alloc", c_bool))


# Each function's result and parameters, by its name without `ggml_`.
SIGNATURES: dict[str, tuple[Any, ...]] = {
    "init": (c_void_p, InitParams),
    "new_tensor": (c_void_p, c_void_p, c_int, c_int, c_void_p),
    "nbytes": (c_size_t, c_void_p),
    "quantize_chunk": (c_size_t, c_int, c_void_p, c_void_p, c_int64, c_int64, c_int64, c_void_p),
    "new_graph": (c_void_p, c_void_p),
    "build_forward_expand": (None, c_void_p, c_void_p),
    "add": (c_void_p, c_void_p, c_void_p, c_void_p),
    "mul": (c_void_p, c_void_p, c_void_p, c_void_p),
    "mul_mat": (c_void_p, c_void_p, c_void_p, c_void_p),
    "rms_norm": (c_void_p, c_void_p, c_void_p, c_float),
    "soft_max_ext": (c_void_p, c_void_p, c_void_p, c_void_p, c_float, c_float),
    "im2col": (c_void_p, c_void_p, c_void_p, c_void_p, *[c_int] * 6, c_bool, c_int),
    "flash_attn_ext": (c_void_p, *[c_void_p] * 5, c_float, c_float, c_float),
    "flash_attn_ext_set_prec": (None, c_void_p, c_int),
    "backend_load": (c_void_p, c_char_p),
    "backend_reg_dev_count": (c_size_t, c_void_p),
    "backend_reg_dev_get": (c_void_p, c_void_p, c_size_t),
    "backend_dev_description": (c_char_p, c_void_p),
    "backend_dev_init": (c_void_p, c_void_p, c_char_p),
    "backend_supports_op": (c_bool, c_void_p, c_void_p),
    "backend_alloc_ctx_tensors": (c_void_p, c_void_p, c_void_p),
    "backend_tensor_set": (None, c_void_p, c_void_p, c_size_t, c_size_t),
    "backend_tensor_get": (None, c_void_p, c_void_p, c_size_t, c_size_t),
    "backend_graph_compute": (c_int, c_void_p, c_void_p),
}
# This library holds the registry of back ends, and brings the rest of ggml with it.
LIBRARY = ctypes.CDLL(str(next(LIBRARIES.glob("libggml.*.so"))))


def ggml(name: str, *arguments: object) -> Any:
    function = getattr(LIBRARY, f"ggml_{name}")
    function.restype, *function.argtypes = SIGNATURES[name]
    return function(*arguments)


class Graph:
    """A computation on one back end, with its inputs uploaded."""

    def __init__(self, back_end: str, build: "Callable[[Graph], Tensor]") -> None:
        registry = ggml("backend_load", bytes(LIBRARIES / f"libggml-{back_end}.so"))
        if not registry or ggml("backend_reg_dev_count", registry) == 0:
            raise Failure(f"ggml's {back_end} back end has no device")
        device = ggml("backend_reg_dev_get", registry, 0)
        self.device: str = ggml("backend_dev_description", device).decode()
        self.back_end = ggml("backend_dev_init", device, None)
        self.context = ggml("init", InitParams(1 << 22, None, True))
        self.inputs: dict[Tensor, Array] = {}
        self.output = build(self)
        if not ggml("backend_supports_op", self.back_end, self.output):
            raise Failure(f"ggml cannot run this on {self.device}")
        self.graph = ggml("new_graph", self.context)
        ggml("build_forward_expand", self.graph, self.output)
        if not ggml("backend_alloc_ctx_tensors", self.context, self.back_end):
            raise Failure("ggml cannot allocate its tensors")
        for tensor, data in self.inputs.items():
            ggml("backend_tensor_set", tensor, data.ctypes.data, 0, data.nbytes)

    def op(self, name: str, *arguments: object) -> Tensor:
        return int(ggml(name, self.context, *arguments))

    def tensor(self, kind: str, values: Array) -> Tensor:
        # ggml lists the innermost dimension first.
        extents = (c_int64 * values.ndim)(*reversed(values.shape))
        tensor = self.op("new_tensor", TYPES[kind], values.ndim, extents)
        floats = np.ascontiguousarray(values, np.float32)
        data = np.empty(ggml("nbytes", tensor), np.uint8)
        columns = values.shape[-1]
        rows = values.size // columns
        ggml("quantize_chunk", TYPES[kind], floats.ctypes.data, data.ctypes.data, 0, rows, columns, None)
        self.inputs[tensor] = data
        return tensor

    def random(self, kind: str, *shape: int) -> Tensor:
        return self.tensor(kind, uniform(len(self.inputs), *shape))

    def causal_mask(self, queries: int, keys: int) -> Tensor:
        return self.tensor("f16", np.triu(np.full((queries, keys), -np.inf), keys - queries + 1))

    def compute(self) -> None:
        if status := ggml("backend_graph_compute", self.back_end, self.graph):
            raise Failure(f"ggml's computation ended with {status}")

    def read(self, element: str) -> Array:
        data = np.empty(ggml("nbytes", self.output), np.uint8)
        ggml("backend_tensor_get", self.output, data.ctypes.data, 0, data.nbytes)
        return data.view(element)


def workload(name: str, build: Callable[[Graph], Tensor], tolerance: float, element: str = "f4") -> Workload:
    def expected() -> Array:
        graph = Graph("cpu-x64", build)
        graph.compute()
        return graph.read(element)

    def prepare() -> Job:
        graph = Graph("vulkan", build)
        return Job(graph.device, graph.compute, partial(graph.read, element), expected)

    return Workload(name, prepare, tolerance)


def mat_vec(kind: str, graph: Graph) -> Tensor:
    """A layer's weights times one token, as in generating text."""
    return graph.op("mul_mat", graph.random(kind, 2048, 4096), graph.random("f32", 1, 4096))


def mat_mat(kind: str, graph: Graph) -> Tensor:
    """A layer's weights times many tokens, as in reading a prompt."""
    return graph.op("mul_mat", graph.random(kind, 512, 1024), graph.random("f32", 128, 1024))


def im2col(graph: Graph) -> Tensor:
    """The first half of a padded 3x3 convolution."""
    kernel = graph.random("f16", 32, 32, 3, 3)
    return graph.op("im2col", kernel, graph.random("f32", 1, 32, 96, 96), 1, 1, 1, 1, 1, 1, True, TYPES["f16"])


def soft_max(graph: Graph) -> Tensor:
    scores = graph.tensor("f32", uniform(0, 8, 256, 1024) * 16)
    return graph.op("soft_max_ext", scores, graph.causal_mask(256, 1024), 0.125, 0.0)


def attention(graph: Graph) -> Tensor:
    """Flash attention of eight heads over a cache of half floats, with 32-bit sums as llama.cpp asks for."""
    queries = graph.tensor("f32", uniform(9, 8, 64, 64) * 8)
    keys = graph.random("f16", 8, 256, 64)
    values = graph.random("f16", 8, 256, 64)
    output = graph.op("flash_attn_ext", queries, keys, values, graph.causal_mask(64, 256), 0.125, 0.0, 0.0)
    precision_f32 = 10
    ggml("flash_attn_ext_set_prec", output, precision_f32)
    return output


def add(graph: Graph) -> Tensor:
    return graph.op("add", graph.random("f32", 512, 4096), graph.random("f32", 512, 4096))


def rms_norm(graph: Graph) -> Tensor:
    """With the weights that follow it in every model."""
    normalised = graph.op("rms_norm", graph.random("f32", 512, 4096), 1e-5)
    return graph.op("mul", normalised, graph.random("f32", 4096))


# Either back end may round the activations to half floats or to 8 bits, and may sum in half floats.
WORKLOADS = [
    *(workload(f"mat_vec_{kind}", partial(mat_vec, kind), 1e-4 if kind == "f32" else 1e-2) for kind in TYPES),
    *(workload(f"mat_mat_{kind}", partial(mat_mat, kind), 2e-3 if kind == "f32" else 3e-2) for kind in TYPES),
    workload("im2col", im2col, 1e-3, "f2"),
    workload("soft_max", soft_max, 1e-4),
    workload("attention", attention, 2e-2),
    workload("add", add, 0),
    workload("rms_norm", rms_norm, 1e-4),
]
