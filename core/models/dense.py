"""Dense layers that gather their inputs as they multiply, so no convolution's patches are ever copied out."""

from typing import NamedTuple

import numpy as np

from ..runtime.kernels import kernel
from ..runtime.simd import VECTOR_SIZE, load, maximum, store
from ..units import KEYS, Floats, Ints

TILE = 6  # steps at a time: their sums for `VECTOR_SIZE` outputs fill the processor's registers


class Layer(NamedTuple):
    taps: Ints  # (KEYS, inputs): where each key reads, counted from the start of its step
    weights: Floats  # (outputs / VECTOR_SIZE, inputs, VECTOR_SIZE)
    biases: Floats  # (KEYS, outputs)


def layer(taps: Ints, weights: Floats, biases: Floats) -> Layer:
    """Arrange (outputs, inputs) weights, and biases for all keys or for each."""
    spare = -len(weights) % VECTOR_SIZE
    weights = np.pad(weights, ((0, spare), (0, 0))).reshape(-1, VECTOR_SIZE, weights.shape[1]).swapaxes(1, 2)
    biases = np.pad(np.broadcast_to(biases, (KEYS, biases.shape[-1])), ((0, 0), (0, spare)))
    return Layer(taps.astype(np.uint32), np.ascontiguousarray(weights), np.ascontiguousarray(biases))


@kernel
def _tile(x: Floats, first: int, applied: Layer, floor: float, out: Floats) -> None:
    """Apply a layer to `TILE` steps of (steps, values), into (TILE, KEYS * outputs), no lower than `floor`."""
    taps, weights, biases = applied
    groups, inputs, _ = weights.shape
    flat, stride = x.reshape(-1), np.uint64(x.shape[1])
    for group in range(groups):
        for key in range(KEYS):
            s0 = s1 = s2 = s3 = s4 = s5 = load(biases, key * groups + group)
            for j in range(inputs):
                at, weight = np.uint64(first) * stride + taps[key, j], load(weights, group * inputs + j)
                s0 += flat[at] * weight
                s1 += flat[at + stride] * weight
                s2 += flat[at + np.uint64(2) * stride] * weight
                s3 += flat[at + np.uint64(3) * stride] * weight
                s4 += flat[at + np.uint64(4) * stride] * weight
                s5 += flat[at + np.uint64(5) * stride] * weight
            for step, summed in enumerate((s0, s1, s2, s3, s4, s5)):
                store(out, (step * KEYS + key) * groups + group, maximum(summed, floor))


@kernel
def add_two_layers(x: Floats, inner: Layer, outer: Layer, state: Floats) -> None:
    """Add outer(relu(inner(x))) to the keys of (steps, rows, outputs), which must have `TILE` steps or more."""
    steps, rows, width = state.shape
    hidden, out = np.empty((TILE, inner.biases.size), np.float32), np.empty((TILE, outer.biases.size), np.float32)
    groups = width // VECTOR_SIZE
    for wanted in range(0, steps, TILE):
        first = min(wanted, steps - TILE)
        _tile(x, first, inner, 0.0, hidden)
        _tile(hidden, 0, outer, -1e30, out)
        for step in range(wanted, first + TILE):
            for index in range(KEYS * groups):
                at = step * rows * groups + index
                store(state, at, load(state, at) + load(out, (step - first) * KEYS * groups + index))


@kernel
def pool_keys(state: Floats) -> None:
    """Set the last of each step's rows to the maximum over the keys, in the first `VECTOR_SIZE` channels."""
    steps, rows, width = state.shape
    for step in range(steps):
        most = load(state, step * rows * width // VECTOR_SIZE)
        for key in range(1, KEYS):
            most = maximum(most, load(state, (step * rows + key) * width // VECTOR_SIZE))
        store(state, (step * rows + rows - 1) * width // VECTOR_SIZE, most)
