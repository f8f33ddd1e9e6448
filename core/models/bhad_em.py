"""BHAD's EM iterations (Fuentes, Badeau and Richard 2012, equations 7 to 15).

Each frame is a problem of its own (the paper's T = 1) with V scaled to a mean of 1, so the prior is as strong in
quiet passages as in loud ones and blocks are exactly independent. `VECTOR_SIZE` frames are fitted side by side, as the
last axis of every array, and their state stays in the processor's cache.

The state is `weights[i, z] * scales[i]` = P(c=h) P(i) P(z|i) and `noise[j]` = P(c=n) P_n(j).
"""

from typing import Any

import numpy as np

from ..runtime.kernels import kernel
from ..runtime.simd import VECTOR_SIZE, load, maximum, spread, sqrt, store, total
from ..transforms.cqt import BINS, BINS_PER_OCTAVE
from ..units import ROWS, Floats

KERNELS = 10
REACH = 2  # a kernel's raised cosine is zero from the third harmonic on either side of its own
HARMONICS = KERNELS + REACH
NOISE_STEP = BINS_PER_OCTAVE // 4  # an octave-wide window is too smooth to need a position at every bin
NOISE_WIDTH = BINS_PER_OCTAVE
NOISE_POSITIONS = (BINS + NOISE_WIDTH) // NOISE_STEP - 1
NOISE_LEAD = NOISE_WIDTH - NOISE_STEP  # bins by which the first window starts under the spectrum

_distance = np.arange(HARMONICS) - np.arange(KERNELS)[:, None]
_shapes = np.where(abs(_distance) <= REACH, 1 + np.cos(np.pi * _distance / (REACH + 1)), 0)
KERNEL_SHAPES = (_shapes / _shapes.sum(axis=1, keepdims=True)).astype(np.float32)  # P_h(harmonic | z)
HARMONIC_BINS = np.rint(BINS_PER_OCTAVE * np.log2(np.arange(1, HARMONICS + 1))).astype(np.int64)
_window = np.sin(np.pi * (np.arange(NOISE_WIDTH) + 0.5) / NOISE_WIDTH) ** 2
NOISE_WINDOW = (_window / _window.sum()).astype(np.float32)  # P_n(mu)

# The five diagonals of KERNEL_SHAPES, read by kernel and by harmonic.
_padded = np.pad(KERNEL_SHAPES, ((REACH, 2 * REACH), (REACH, REACH)))
_BY_KERNEL = np.array([_padded[z + REACH, z : z + 5] for z in range(KERNELS)])
_BY_HARMONIC = np.array([_padded[h : h + 5, h + REACH] for h in range(HARMONICS)])
_PADDED_BINS = NOISE_LEAD + ROWS + int(HARMONIC_BINS[-1])
_FLOOR = 1e-12  # keeps denormals, which are a hundred times slower, out of every product


@kernel
def _synthesise(weights: Floats, scales: Floats, noise: Floats, model: Floats) -> None:
    """P(f) by equations 1, 5 and 6. The five kernels that reach a harmonic slide through registers."""
    for f in range(_PADDED_BINS):
        store(model, f, _FLOOR)
    for i in range(ROWS):
        scale = load(scales, i)
        w0 = w1 = spread(0)
        w2, w3 = load(weights, i * KERNELS), load(weights, i * KERNELS + 1)
        for h in range(HARMONICS):
            w4 = load(weights, i * KERNELS + h + 2) if h + 2 < KERNELS else spread(0)
            k = _BY_HARMONIC
            f = NOISE_LEAD + i + HARMONIC_BINS[h]
            partial = k[h, 0] * w0 + k[h, 1] * w1 + k[h, 2] * w2 + k[h, 3] * w3 + k[h, 4] * w4
            store(model, f, load(model, f) + scale * partial)
            w0, w1, w2, w3 = w1, w2, w3, w4
    for j in range(NOISE_POSITIONS):
        level = load(noise, j)
        for mu in range(NOISE_WIDTH):
            f = j * NOISE_STEP + mu
            store(model, f, load(model, f) + NOISE_WINDOW[mu] * level)


@kernel
def _reweigh(ratio: Floats, weights: Floats, scales: Floats, noise: Floats, mass: Floats) -> None:
    """The sums of equations 9 to 13, given V / P. `mass` receives the w of equation 15."""
    for i in range(ROWS):
        scale, f = load(scales, i), NOISE_LEAD + i
        r0 = r1 = summed = spread(0)
        r2, r3 = load(ratio, f), load(ratio, f + HARMONIC_BINS[1])
        for z in range(KERNELS):
            k = _BY_KERNEL
            r4 = load(ratio, f + HARMONIC_BINS[z + 2])
            gain = k[z, 0] * r0 + k[z, 1] * r1 + k[z, 2] * r2 + k[z, 3] * r3 + k[z, 4] * r4
            weight = maximum(load(weights, i * KERNELS + z) * scale * gain, _FLOOR)
            store(weights, i * KERNELS + z, weight)
            summed += weight
            r0, r1, r2, r3 = r1, r2, r3, r4
        store(mass, i, summed)
    for j in range(NOISE_POSITIONS):
        gain = spread(0)
        for mu in range(NOISE_WIDTH):
            gain += NOISE_WINDOW[mu] * load(ratio, j * NOISE_STEP + mu)
        store(noise, j, maximum(load(noise, j) * gain, _FLOOR))


@kernel
def _sparse_activations(w: Floats, beta: float, rho: Any, theta: Floats) -> tuple[Any, Any]:
    """Equation 15. Returns rho, found by Newton's method from the given guess, and the sum of theta.

    The equation is evaluated as theta = (2 w / (b + sqrt(b² + 4 rho w)))², b = beta sqrt(I). Newton runs on
    1 / sum(theta), which is close to linear in rho. Where the paper's condition on beta fails, rho stays at 0.
    """
    b = beta * np.sqrt(ROWS)
    for _ in range(20):
        summed = slope = spread(0)
        for i in range(ROWS):
            root = sqrt(b * b + 4 * rho * load(w, i))
            shared = load(w, i) / ((b + root) * root)
            amplitude = maximum(2 * root * shared, 1e-6)
            store(theta, i, amplitude * amplitude)
            summed += amplitude * amplitude
            slope += 4 * amplitude * amplitude * shared
        better = maximum(rho + summed * (summed - 1) / slope, 1e-6)
        step, rho = (better - rho) / better, better
        if total(step * step) < 1e-5:
            break
    return rho, summed


@kernel
def fit_frames(
    v: Floats, bias: Floats, start: Floats, betas: Floats, envelope: Floats, noise_share: float
) -> tuple[Floats, Floats, Floats]:
    """Fit (BINS, VECTOR_SIZE) magnitudes, with one iteration for each of `betas`.

    P(i) starts in proportion to `start` and P(z|i) as `envelope`. `bias` multiplies w: 1 is the paper's model and 0
    forbids a cell. Both are (ROWS, VECTOR_SIZE).

    Returns P(c=h) P(i) P(z|i) as (ROWS, KERNELS, VECTOR_SIZE), its sum over z, and P(f).
    """
    weights = np.empty((ROWS, KERNELS, VECTOR_SIZE), np.float32)
    noise = np.empty((NOISE_POSITIONS, VECTOR_SIZE), np.float32)
    model = np.empty((_PADDED_BINS, VECTOR_SIZE), np.float32)
    ratio = np.empty((_PADDED_BINS, VECTOR_SIZE), np.float32)
    scales = np.empty_like(start)
    mass = np.empty_like(start)
    w = np.empty_like(start)
    harmonic = spread(_FLOOR)
    for i in range(ROWS):
        harmonic += load(start, i)
    for i in range(ROWS):
        store(scales, i, load(start, i) * (1 - noise_share) / harmonic)
        for z in range(KERNELS):
            store(weights, i * KERNELS + z, envelope[z])
    for j in range(NOISE_POSITIONS):
        store(noise, j, noise_share / NOISE_POSITIONS)
    shrink = spread(1)  # rho / sum(w), which changes little from one iteration to the next
    for beta in betas:
        _synthesise(weights, scales, noise, model)
        for f in range(_PADDED_BINS):
            observed = load(v, f - NOISE_LEAD) if 0 <= f - NOISE_LEAD < BINS else spread(0)
            store(ratio, f, observed / load(model, f))
        _reweigh(ratio, weights, scales, noise, mass)
        harmonic = noisy = spread(0)
        for i in range(ROWS):
            store(w, i, maximum(load(mass, i) * load(bias, i), _FLOOR))
            harmonic += load(w, i)
        for j in range(NOISE_POSITIONS):
            noisy += load(noise, j)
        rho, summed = _sparse_activations(w, beta, shrink * harmonic, scales)
        shrink = rho / harmonic
        for i in range(ROWS):
            store(scales, i, load(scales, i) * (harmonic / (harmonic + noisy) / summed) / load(mass, i))
        for j in range(NOISE_POSITIONS):
            store(noise, j, load(noise, j) / (harmonic + noisy))
    _synthesise(weights, scales, noise, model)
    for i in range(ROWS):
        store(mass, i, load(mass, i) * load(scales, i))
        for z in range(KERNELS):
            store(weights, i * KERNELS + z, load(weights, i * KERNELS + z) * load(scales, i))
    return weights, mass, model[NOISE_LEAD : NOISE_LEAD + BINS]
