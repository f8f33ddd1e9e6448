"""The decomposition with semantic continuity (Smaragdis and Mysore, equations 3 to 14), with time first.

`weights[t]` holds P_t(a) P_t^(a)(z) for the target's atoms and then P_t(b) P_t^(b)(z) for the competing ones.
"""

import numpy as np

from ..units import ROWS_PER_KEY, Floats
from .example import Dictionary

TARGET_TO_OTHER = 0.5  # the paper's; from other to target it is 0
# The paper learns four competing atoms for each of the target's. We learn far fewer, so each is given the transition
# probability that it would have among this many. With its full share it would take the target too.
OTHERS_PER_ATOM = 2.0
FLOOR = np.float32(1e-12)  # keeps denormals out of the products


class Continuity:
    """Equations 11 to 14. Transitions depend on pitch alone, so they are applied between rows and not atoms."""

    def __init__(self, dictionary: Dictionary, others: int, c: float, sigma_semitones: float) -> None:
        rows, self._firsts, self._counts = np.unique(dictionary.rows, return_index=True, return_counts=True)
        closeness = np.exp(-np.abs(rows[:, None] - rows) / (ROWS_PER_KEY * sigma_semitones))
        nominal = OTHERS_PER_ATOM * len(dictionary.rows)
        # Entry [j, i] is P(z' = an atom of class i | z = an atom of class j); the last class is "other".
        transitions = np.zeros((len(rows) + 1, len(rows) + 1))
        transitions[:-1, :-1] = (1 - TARGET_TO_OTHER) * closeness / (closeness @ self._counts)[:, None]
        transitions[:-1, -1] = TARGET_TO_OTHER / nominal
        transitions[-1, -1] = 1 / nominal
        self._transitions = np.where(transitions > FLOOR, transitions, 0).astype(np.float32)
        self._firsts = np.r_[self._firsts, len(dictionary.rows)]
        self._counts = np.r_[self._counts, others]
        self._c = np.float32(c)

    def apply(self, weights: Floats) -> None:
        """Multiply normalised weights by C + F + B, in place."""
        by_class = np.add.reduceat(weights, self._firsts, axis=1)
        expected = np.full_like(by_class, self._c)
        expected[1:] += by_class[:-1] @ self._transitions
        expected[:-1] += by_class[1:] @ self._transitions.T
        weights *= np.repeat(expected, self._counts, axis=1)


def em_step(observed: Floats, atoms: Floats, weights: Floats, known: int, continuity: Continuity | None) -> None:
    """Update in place the weights and all but the first `known` atoms, given (T, F) spectra that each sum to 1."""
    ratio = observed / (weights @ atoms + FLOOR)
    learned = np.maximum(atoms[known:] * (weights[:, known:].T @ ratio), FLOOR)
    weights *= ratio @ atoms.T
    atoms[known:] = learned / learned.sum(axis=1, keepdims=True)
    if continuity is not None:
        continuity.apply(weights)  # they sum to 1 already, as the observed spectra do
    weights /= weights.sum(axis=1, keepdims=True) + FLOOR
    np.maximum(weights, FLOOR, out=weights)
