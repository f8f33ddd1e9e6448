"""The updates of non-negative sparse coding (Abdallah and Plumbley 2004), with time first: x ≈ v = s @ atoms.

The prior on each activity is p(s) ∝ exp(-2 strength sqrt(s)), so φ(s) = strength / sqrt(s), and d = 2.
Columns are taken in runs whose intermediate arrays stay in the processor's cache.
"""

import numpy as np

from ..runtime.kernels import kernel
from ..units import Floats

RUN = 288
_FLOOR = np.float32(1e-12)  # keeps denormals out of the products


@kernel
def _quotients(x: Floats, v: Floats, both: Floats) -> None:
    """Put x / v² above 1 / v, so that one matrix product gives a numerator and its denominator."""
    count = len(x)
    for t in range(count):
        observed = x[t]
        modelled = v[t]
        upper = both[t]
        lower = both[count + t]
        for i in range(len(observed)):
            inverse = np.float32(1) / (modelled[i] + _FLOOR)
            upper[i] = observed[i] * inverse * inverse
            lower[i] = inverse


@kernel
def _rescale(s: Floats, sums: Floats, strength: float) -> None:
    count, weight = len(s), np.float32(strength)
    for t in range(count):
        row, upper, lower = s[t], sums[t], sums[count + t]
        for j in range(len(row)):
            value = row[j] * upper[j] / (weight / np.sqrt(row[j] + _FLOOR) + lower[j] + _FLOOR)
            row[j] = value if value > _FLOOR else np.float32(0)


def update_activities(x: Floats, s: Floats, atoms: Floats, strength: float, sums: Floats | None = None) -> None:
    """Equation 14, in place.

    The numerator and the denominator of equation 16, from the same v and the earlier s, are added to `sums`,
    which is (2, atoms, bins).
    """
    buffer = np.empty((2 * RUN, x.shape[1]), np.float32)
    for start in range(0, len(x), RUN):
        observed = x[start : start + RUN]
        activities = s[start : start + RUN]
        both = buffer[: 2 * len(observed)]
        _quotients(observed, activities @ atoms, both)
        if sums is not None:
            sums += activities.T @ both.reshape(2, len(observed), -1)
        _rescale(activities, both @ atoms.T, strength)


def updated_dictionary(atoms: Floats, sums: Floats, step: float) -> Floats:
    """Equations 16 and 17, with p = 1."""
    atoms = atoms * ((sums[0] + _FLOOR) / (sums[1] + _FLOOR)) ** np.float32(step)
    return np.maximum(atoms / atoms.sum(axis=1, keepdims=True), _FLOOR)
