import numpy as np
import pytest
from scipy import signal

from notelift.core.transforms.peaks import peaks_apart, prominence


@pytest.mark.parametrize(("seed", "distance"), [(0, 1), (1, 3), (2, 8), (3, 500)])
def test_peaks_and_their_prominences_are_those_of_scipy(seed, distance):
    curve = np.random.default_rng(seed).normal(size=200).cumsum()
    places, found = signal.find_peaks(curve, distance=distance, prominence=0)
    assert peaks_apart(curve, distance).tolist() == places.tolist()
    assert [prominence(curve, place) for place in places] == pytest.approx(found["prominences"])


def test_a_level_curve_has_no_peaks():
    assert peaks_apart(np.zeros(9), 2).tolist() == []
