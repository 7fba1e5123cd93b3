"""A small convolutional network with seeded weights, run by ncnn on the CPU and then through Vulkan."""

from pathlib import Path

import ncnn
import numpy as np
from numpy.typing import NDArray

RUNS = 10
LAYERS = """Input input 0 1 image
Convolution first 1 1 image a 0=16 1=3 4=1 5=1 6=432 9=1
ConvolutionDepthWise second 1 1 a b 0=16 1=3 3=2 4=1 5=1 6=144 7=16
Split split 1 2 b b1 b2
Convolution third 1 1 b1 c 0=16 1=3 4=1 5=1 6=2304 9=1
BinaryOp add 2 1 c b2 d 0=0
Pooling pool 1 1 d e 0=0 1=4 2=4
InnerProduct dense 1 1 e f 0=10 1=1 2=10240
Softmax softmax 1 1 f output"""
# Each layer's weights and biases.
SHAPES = [(432, 16), (144, 16), (2304, 16), (10240, 10)]

random = np.random.default_rng(1)
Path("net.param").write_text(f"7767517\n9 10\n{LAYERS}\n")
with open("net.bin", "wb") as file:
    # Four zero bytes mark plain floats.
    file.writelines(
        bytes(4) + random.normal(0, (biases / weights) ** 0.5, weights + biases).astype("f4").tobytes()
        for weights, biases in SHAPES
    )
image = random.normal(size=(3, 64, 64)).astype(np.float32)


def infer(on_vulkan: bool) -> NDArray[np.float32]:
    with ncnn.Net() as net:
        net.opt.use_vulkan_compute = on_vulkan
        net.opt.use_fp16_packed = net.opt.use_fp16_storage = net.opt.use_fp16_arithmetic = False
        if net.load_param("net.param") or net.load_model("net.bin") or net.opt.use_vulkan_compute != on_vulkan:
            raise SystemExit("ncnn cannot load the network as asked")
        for _ in range(RUNS):
            with net.create_extractor() as extractor:
                extractor.input("image", ncnn.Mat(image).clone())
                output = np.array(extractor.extract("output")[1])
        return output


print(ncnn.get_gpu_info(0).device_name())
np.save("outputs.npy", [infer(False), infer(True)])
