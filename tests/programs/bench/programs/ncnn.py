"""Two kinds of image classifier on ncnn, with seeded weights and its default options. The reference is its CPU path."""

import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import ncnn
import numpy as np

from ..workload import Array, Failure, Job, Workload, uniform


class Model:
    """A network in ncnn's two files. Each method adds a layer, and returns the name of its output."""

    def __init__(self) -> None:
        self.layers = ["Input input 0 1 input"]
        self.blobs = 1
        self.weights = bytearray()
        self.output = "input"

    def layer(self, kind: str, inputs: list[str], options: str = "") -> str:
        self.output = f"blob{self.blobs}"
        self.blobs += 1
        self.layers.append(f"{kind} {self.output} {len(inputs)} 1 {' '.join(inputs)} {self.output} {options}")
        return self.output

    def split(self, source: str) -> tuple[str, str]:
        self.blobs += 2
        self.layers.append(f"Split {source}_split 1 2 {source} {source}a {source}b")
        return f"{source}a", f"{source}b"

    def add_weights(self, outputs: int, fan_in: int) -> int:
        count = outputs * fan_in
        values = uniform(self.blobs, count + outputs) * (6 / fan_in) ** 0.5
        # Four zero bytes mark plain floats. The biases follow the weights.
        self.weights += bytes(4) + values.astype("f4").tobytes()
        return count

    def convolution(self, source: str, inputs: int, outputs: int, size: int, stride: int = 1, relu: bool = True) -> str:
        count = self.add_weights(outputs, inputs * size * size)
        options = f"0={outputs} 1={size} 3={stride} 4={size // 2} 5=1 6={count} 9={int(relu)}"
        return self.layer("Convolution", [source], options)

    def depthwise(self, source: str, channels: int, stride: int) -> str:
        count = self.add_weights(channels, 9)
        options = f"0={channels} 1=3 3={stride} 4=1 5=1 6={count} 7={channels} 9=1"
        return self.layer("ConvolutionDepthWise", [source], options)

    def classifier(self, source: str, channels: int) -> str:
        means = self.layer("Pooling", [source], "0=1 4=1")
        return self.layer("InnerProduct", [means], f"0=100 1=1 2={self.add_weights(100, channels)}")

    def load(self, net: Any) -> None:
        with tempfile.TemporaryDirectory() as folder:
            param = Path(folder, "net.param")
            weights = Path(folder, "net.bin")
            param.write_text("\n".join(["7767517", f"{len(self.layers)} {self.blobs}", *self.layers, ""]))
            weights.write_bytes(self.weights)
            if net.load_param(str(param)) or net.load_model(str(weights)):
                raise Failure("ncnn cannot load the network")

    def infer(self, net: Any, image: Array) -> Array:
        with net.create_extractor() as extractor:
            extractor.input("input", ncnn.Mat(image).clone())
            status, output = extractor.extract(self.output)
            if status:
                raise Failure(f"ncnn's inference ended with {status}")
            return np.array(output)


def resnet(model: Model) -> None:
    """A stem, and two residual blocks of 3x3 convolutions."""
    blob = model.convolution("input", 3, 32, 7, stride=2)
    blob = model.layer("Pooling", [blob], "0=0 1=3 2=2 3=1 5=1")
    for _ in range(2):
        blob, shortcut = model.split(blob)
        blob = model.convolution(blob, 32, 32, 3)
        blob = model.convolution(blob, 32, 32, 3, relu=False)
        blob = model.layer("ReLU", [model.layer("BinaryOp", [blob, shortcut], "0=0")])
    model.classifier(blob, 32)


def mobilenet(model: Model) -> None:
    """A stem, and four pairs of a depthwise and a 1x1 convolution."""
    blob = model.convolution("input", 3, 16, 3, stride=2)
    for inputs, outputs, stride in [(16, 32, 1), (32, 64, 2), (64, 64, 1), (64, 128, 2)]:
        blob = model.depthwise(blob, inputs, stride)
        blob = model.convolution(blob, inputs, outputs, 1)
    model.classifier(blob, 128)


def prepare(build: Callable[[Model], None]) -> Job:
    model = Model()
    build(model)
    image = uniform(0, 3, 128, 128)
    if ncnn.get_gpu_count() == 0:
        raise Failure("ncnn finds no Vulkan device")
    net = ncnn.Net()
    net.opt.use_vulkan_compute = True
    net.set_vulkan_device(0)
    outputs: list[Array] = []

    def load() -> None:
        model.load(net)
        if not net.opt.use_vulkan_compute:
            raise Failure("ncnn has fallen back to the CPU")

    def call() -> None:
        outputs[:] = [model.infer(net, image)]

    def expected() -> Array:
        with ncnn.Net() as reference:
            reference.opt.use_vulkan_compute = False
            reference.opt.use_bf16_storage = False
            model.load(reference)
            return model.infer(reference, image)

    return Job(ncnn.get_gpu_info(0).device_name(), call, lambda: outputs[0], expected, load)


# ncnn computes in half floats where the device has them.
WORKLOADS = [Workload(build.__name__, partial(prepare, build), tolerance=2e-2) for build in (resnet, mobilenet)]
