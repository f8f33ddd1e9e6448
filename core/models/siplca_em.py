"""Scale-invariant PLCA's EM step (Hennequin, David and Badeau 2011, equations 4 to 7).

`kernels[z, f']` is P_K(f'|z), for f' from 1, and `impulses[t, z * K + k]` is P(z) P_I(λk, t|z) δλk times the total
of V. With k as a third latent variable, one pass of equation 7 is an exact M step.
"""

import numpy as np
from scipy import sparse

from ..data.indices import joined_ranges
from ..runtime.kernels import kernel
from ..units import Floats

FLOOR = np.float32(1e-15)  # keeps denormals out of the products


class Scalings:
    """The overlaps δλ(k, f, f') / δλk, which never change, as one sparse (K * F, F') matrix."""

    def __init__(self, factors: Floats, steps_per_semitone: int, kernel_bins: int, bins: int) -> None:
        half_step = 2 ** (1 / (24 * steps_per_semitone))
        k, base = (x.ravel() for x in np.indices((len(factors), kernel_bins)))
        low = factors[k] / half_step * (base + 1)
        high = factors[k] * half_step * (base + 1)
        first = np.floor(low + 0.5).astype(int)
        counts = np.maximum(np.minimum(np.floor(high + 0.5).astype(int), bins - 1) - first + 1, 0)
        pair = np.repeat(np.arange(len(k)), counts)
        f = joined_ranges(first, counts)
        overlap = (np.minimum(high[pair], f + 0.5) - np.maximum(low[pair], f - 0.5)) / (high - low)[pair]
        self.bins, self.count = bins, len(factors)
        self.matrix = sparse.csr_array(
            (overlap.astype(np.float32), (k[pair] * bins + f, base[pair])), (self.count * bins, kernel_bins)
        )
        self.transposed = self.matrix.T.tocsr()
        # (K, F'): the share that is scaled beyond the last bin
        self.lost = (1 - np.bincount(pair, overlap, len(k))).clip(0).reshape(self.count, -1).astype(np.float32)

    def templates(self, kernels: Floats) -> Floats:
        """Return the spectrum of every kernel at every transposition, as (Z * K, F)."""
        return np.vstack([(self.matrix @ each).reshape(self.count, self.bins) for each in kernels])


def em_step(v: Floats, kernels: Floats, impulses: Floats, scalings: Scalings) -> Floats:
    """Update the impulses in place, given (T, F) magnitudes, and return the new kernels.

    What is scaled beyond the last bin is unobserved, not zero, so there the data is taken to equal the model.
    """
    templates = scalings.templates(kernels)
    ratio = _ratio(v, impulses @ templates)
    pull = (impulses.T @ ratio).reshape(len(kernels), -1)
    usage = _scale(impulses, ratio @ templates.T, (1 - templates.sum(axis=1)).clip(0)).reshape(len(kernels), -1)
    kernels = np.maximum(
        kernels * (np.array([scalings.transposed @ row for row in pull]) + usage @ scalings.lost), FLOOR
    )
    return np.maximum(kernels / kernels.sum(axis=1, keepdims=True), np.float32(1e-12))


def impulse_step(v: Floats, templates: Floats, impulses: Floats) -> None:
    """The step with the kernels held. The unobserved part can then be divided out, which converges sooner."""
    observed = templates / (templates.sum(axis=1, keepdims=True) + FLOOR)
    _scale(impulses, _ratio(v, impulses @ templates) @ observed.T, np.zeros(len(templates), np.float32))


@kernel
def _ratio(v: Floats, model: Floats) -> Floats:
    """Turn the model into V / model, in place."""
    for t in range(len(v)):
        observed, row = v[t], model[t]
        for f in range(len(row)):
            row[f] = observed[f] / (row[f] + FLOOR)
    return model


@kernel
def _scale(impulses: Floats, gains: Floats, unobserved: Floats) -> Floats:
    """Multiply the impulses by their gains, in place. Returns their earlier sums over time."""
    usage = np.zeros_like(unobserved)
    for t in range(len(impulses)):
        row, gain = impulses[t], gains[t]
        for k in range(len(row)):
            usage[k] += row[k]
            value = row[k] * (gain[k] + unobserved[k])
            row[k] = value if value > FLOOR else np.float32(0)
    return usage
