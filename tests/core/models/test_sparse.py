import numpy as np
import pytest
from sounds import STRING, analysed, found, hz, play

from notelift.core.models import sparse_updates as updates
from notelift.core.models.spectral import BIN_HZ, BINS, comb_pitches


def test_the_updates_match_the_equations():
    rng, strength, step = np.random.default_rng(0), 0.4, 0.5
    x, s, atoms = (rng.random(shape, np.float32) + 0.05 for shape in ((700, 6), (700, 4), (4, 6)))
    a, expected_s = atoms.T.astype(float), np.zeros(s.shape)
    for t, j in np.ndindex(s.shape):
        v, phi = a @ s[t], strength / np.sqrt(s[t, j])
        expected_s[t, j] = s[t, j] * sum(a[:, j] * x[t] / v**2) / (phi + sum(a[:, j] / v))  # 14
    v, expected_a = s @ a.T, np.zeros(a.shape)
    for i, j in np.ndindex(a.shape):
        quotient = sum(s[:, j] * x[:, i] / v[:, i] ** 2) / sum(s[:, j] / v[:, i])
        expected_a[i, j] = a[i, j] * quotient**step  # 16
    expected_a /= expected_a.sum(axis=0)  # 17

    updates.update_activities(x, s, atoms, strength, sums := np.zeros((2, 4, 6), np.float32))
    np.testing.assert_allclose(s, expected_s, rtol=1e-4)
    learned = updates.updated_dictionary(atoms, sums, step)
    np.testing.assert_allclose(learned, expected_a.T, rtol=1e-4)


def test_inference_lowers_the_objective_of_equation_12():
    rng = np.random.default_rng(1)
    x, s, atoms = (rng.exponential(size=shape).astype(np.float32) for shape in ((20, 30), (20, 8), (8, 30)))
    values = []
    for _ in range(30):
        v = s.astype(float) @ atoms
        values.append((x / v - 1 + np.log(v / x)).sum() + 2 * 0.5 * np.sqrt(s).sum())
        updates.update_activities(x, s, atoms, 0.5)
    assert np.diff(values).max() < 1e-3
    assert values[-1] < values[0] / 2


def test_atoms_are_told_apart_and_given_their_pitch():
    hertz = np.arange(BINS) * BIN_HZ
    notes = [sum(np.exp(-(((hertz - n * hz(p)) / 12) ** 2)) / n for n in range(1, 7)) for p in (45, 64, 88)]
    candidates_hz = hz(np.arange(21, 108, 0.1))
    found_hz, pitchedness = comb_pitches(np.array([*notes, np.exp(-hertz / 900)]), BIN_HZ, candidates_hz)
    np.testing.assert_allclose(found_hz[:3], hz(np.array([45, 64, 88])), rtol=0.01)
    assert pitchedness[:3].min() > 0.6 > 0.2 > pitchedness[3]


@pytest.mark.parametrize(("start", "needed"), [("pitched", 1.0), ("random", 0.8)])
def test_two_struck_voices_are_transcribed(start, needed):
    upper = [(0.3 + 0.4 * n, 0.68 + 0.4 * n, p) for n, p in enumerate([67, 70, 74, 72, 70, 69, 67, 66] * 2)]
    lower = [(0.5 + 0.8 * n, 1.28 + 0.8 * n, p) for n, p in enumerate([52, 56, 49, 59] * 2)]
    project = analysed(play(upper + lower, STRING, 7.5, decay=3), model="sparse", settings={"dictionary": start})
    assert found(project.notes, upper + lower) >= needed * 24
    assert len(project.notes) <= 24 / needed**2 + 2
    assert "unpitched" in project.analysis.model.templates().labels
