"""Tracking, on evidence that is made by hand."""

from itertools import pairwise

import numpy as np
import pytest

from notelift.core.analysis.notes.contours import salience_peaks
from notelift.core.analysis.notes.habits import PLAYED, SUNG
from notelift.core.analysis.notes.tracking import Evidence, track_notes
from notelift.core.runtime.progress import Progress
from notelift.core.units import KEYS, ROWS, row_to_pitch


def salience_of(pitches):
    distance_rows = 3 * (row_to_pitch(np.arange(ROWS))[:, None] - pitches)
    return np.exp(-0.5 * (distance_rows / 0.7) ** 2).astype(np.float32)


def evidence_of(salience):
    evidence = Evidence.silent(salience.shape[1])
    evidence.peaks[:], evidence.peak_cents[:] = salience_peaks(salience)
    return evidence


def test_a_peak_is_placed_to_the_cent_between_rows_and_keys():
    pitches = np.linspace(59, 62, 100)
    strengths, cents = salience_peaks(salience_of(pitches))
    assert (np.count_nonzero(strengths, axis=0) == 1).all()
    keys = strengths.argmax(axis=0)
    np.testing.assert_allclose(21 + keys + cents[keys, np.arange(100)] / 100, pitches, atol=0.011)


def test_a_contour_alone_is_cut_in_the_middle_of_its_slide_and_not_in_its_vibrato():
    frames = np.arange(200)
    pitches = np.interp(frames, [85, 115], [60, 66]) + 0.8 * np.sin(0.35 * frames) * (abs(frames - 100) > 26)
    first, second = sorted(track_notes(evidence_of(salience_of(pitches)), 0, PLAYED, Progress()))
    assert (first.pitch, second.pitch) == (60, 66)
    assert first.stop_frame == second.start_frame == pytest.approx(100, abs=8)
    np.testing.assert_allclose(np.r_[first.curve(), second.curve()], pitches, atol=0.011)


@pytest.mark.parametrize("habits", [PLAYED, SUNG])
@pytest.mark.parametrize("seed", range(3))
def test_notes_on_one_key_never_overlap_and_have_a_bend_for_each_frame(seed, habits):
    rng = np.random.default_rng(seed)
    walks = 64 + np.cumsum(rng.normal(0, 0.4, (4, 600)), axis=1)
    evidence = evidence_of(np.max([salience_of(walk) * rng.uniform(0.2, 1, 600).astype("f") for walk in walks], axis=0))
    evidence.sounding[:] = np.repeat(255 * rng.random((KEYS, 100)) ** 4, 6, axis=1)
    evidence.starting[:] = 255 * rng.random((KEYS, 600)) ** 30
    notes = sorted(track_notes(evidence, 0, habits, Progress()), key=lambda note: (note.pitch, note.onset_s))
    assert len(notes) > 20
    for note, following in pairwise(notes):
        assert note.pitch != following.pitch or note.stop_frame <= following.start_frame
        assert len(note.bend_cents) == note.stop_frame - note.start_frame
        assert max(np.abs(note.bend_cents)) <= 1200


@pytest.mark.parametrize(("tune", "meant"), [((60, 62, 64, 67, 69), 62), ((61, 63, 66, 68, 70), 63)])
def test_a_sung_pitch_between_two_keys_is_named_by_the_rest_of_the_tune(tune, meant):
    evidence = evidence_of(salience_of(np.repeat([*tune, 62.5], 40).astype(float)))
    evidence.sounding[:] = evidence.peaks
    evidence.peaks[:, 192:200] = evidence.sounding[:, 192:] = 0
    evidence.sounding[41:43, 200:] = 120  # the network cannot tell either
    assert max(track_notes(evidence, 0, SUNG, Progress())).pitch == meant


def test_a_singers_long_slide_leaves_no_note_on_the_way():
    pitches = np.interp(np.arange(200), [80, 120], [60, 65])
    evidence = evidence_of(salience_of(pitches))
    evidence.sounding[:] = evidence.peaks
    assert [note.pitch for note in sorted(track_notes(evidence, 0, SUNG, Progress()))] == [60, 65]
