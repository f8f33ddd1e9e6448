"""Spleeter's U-Net (Hennequin et al., JOSS 2020, after Jansson et al., ISMIR 2017) as an ONNX graph.

It maps magnitudes, shaped (1, 2, columns, bins), to a mask of that shape. Both sizes must be multiples of 64.
"""

import numpy as np

from ..runtime.onnx_graph import Graph
from ..units import Floats

DEPTH = 6
VOICE, BACKING = 0, 1  # the order of the two U-Nets in the checkpoint
INPUT = "magnitudes"
_LEAK = 0.2
_NORM_EPSILON = 1e-3


def layer_name(kind: str, number: int) -> str:
    """Keras numbers the layers of each kind through both networks, and leaves the first without a number."""
    return f"{kind}_{number}" if number else kind


def unet_model(tensors: dict[str, Floats], source: int) -> bytes:
    """Return the ONNX model of `VOICE` or `BACKING`."""

    def convolution(kind: str, number: int) -> tuple[Floats, Floats]:
        name = layer_name(kind, number)
        return tensors[f"{name}/kernel"], tensors[f"{name}/bias"]

    def norm(number: int) -> tuple[Floats, Floats]:
        name = layer_name("batch_normalization", 2 * DEPTH * source + number)
        scale = tensors[f"{name}/gamma"] / np.sqrt(tensors[f"{name}/moving_variance"] + _NORM_EPSILON)
        return scale, tensors[f"{name}/beta"] - scale * tensors[f"{name}/moving_mean"]

    graph = Graph(INPUT)
    value = graph.input
    skips = []
    for level in range(DEPTH):
        kernel, bias = convolution("conv2d", (DEPTH + 1) * source + level)
        value = graph.add("Conv", value, kernel.transpose(3, 2, 0, 1), bias, strides=[2, 2], pads=[1, 1, 2, 2])
        if level < DEPTH - 1:
            skips.append(value)
            value = graph.add("LeakyRelu", _scaled(graph, value, *norm(level)), alpha=_LEAK)
    for level in range(DEPTH):
        kernel, bias = convolution("conv2d_transpose", DEPTH * source + level)
        scale, shift = norm(DEPTH + level)
        value = graph.add("Conv", value, _by_phase(kernel), np.tile(bias, 4), pads=[1, 1, 1, 1])
        value = _scaled(graph, graph.add("Relu", value), np.tile(scale, 4), np.tile(shift, 4))
        value = graph.add("DepthToSpace", value, blocksize=2)
        if skips:
            value = graph.add("Concat", skips.pop(), value, axis=1)
    kernel, bias = convolution("conv2d", (DEPTH + 1) * source + DEPTH)
    value = graph.add("Conv", value, kernel.transpose(3, 2, 0, 1), bias, dilations=[2, 2], pads=[3, 3, 3, 3])
    return graph.model(graph.add("Sigmoid", value))


def _scaled(graph: Graph, value: str, scale: Floats, shift: Floats) -> str:
    """Apply a batch norm as a convolution, for which onnxruntime need not change its memory layout."""
    return graph.add("Conv", value, scale.reshape(-1, 1, 1, 1), shift, group=len(scale))


def _by_phase(kernel: Floats) -> Floats:
    """Rewrite a transposed convolution of stride 2, (5, 5, out, in), as a plain one, (4 * out, in, 3, 3).

    The four groups of outputs are the even and odd places along each axis.
    """
    padded = np.pad(kernel, ((1, 0), (1, 0), (0, 0), (0, 0)))
    phases = [padded[4 + column :: -2, 4 + bin_ :: -2] for column in (0, 1) for bin_ in (0, 1)]
    return np.concatenate(phases, axis=2).transpose(2, 3, 0, 1)
