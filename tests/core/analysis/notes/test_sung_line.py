from itertools import pairwise

import numpy as np
import pytest

from notelift.core.analysis.notes.sung_line import with_scoops_joined, with_the_overshadowed_doubted
from notelift.core.data.note import Note


def sung(start, stop, pitch, rise_cents=0, energy_db=-10.0, confidence=0.8):
    bend = np.linspace(-rise_cents / 2, rise_cents / 2, stop - start).astype(int)
    return Note(start / 100, stop / 100, pitch, energy_db, confidence, tuple(bend.tolist()))


def test_a_scoop_becomes_the_beginning_of_its_note_and_keeps_its_curve():
    scoop, held = sung(10, 25, 60, rise_cents=60), sung(25, 80, 62)
    (note,) = with_scoops_joined([scoop, held])
    assert (note.start_frame, note.stop_frame, note.pitch) == (10, 80, 62)
    np.testing.assert_allclose(note.curve(), np.r_[scoop.curve(), held.curve()])


@pytest.mark.parametrize(
    "first",
    [sung(10, 25, 60), sung(0, 25, 60, 60), sung(10, 25, 58, 60), sung(10, 18, 60, 60), sung(10, 25, 64, 60)],
    ids=["level", "long", "a third below", "before a rest", "above"],
)
def test_other_notes_stay_notes(first):
    assert len(with_scoops_joined([first, sung(25, 80, 62)])) == 2


def test_a_quick_rising_run_keeps_its_notes():
    run = [sung(0, 25, 60), *(sung(25 + 15 * step, 40 + 15 * step, 62 + 2 * step, 20) for step in range(5))]
    assert sorted(with_scoops_joined(run)) == run


@pytest.mark.parametrize("seed", range(5))
def test_notes_on_one_key_never_come_to_overlap(seed):
    rng = np.random.default_rng(seed)
    notes = []
    for pitch in (60, 61, 62):
        edges = np.cumsum(rng.integers(6, 40, 200)).tolist()
        notes += [sung(*pair, pitch, 40, confidence=rng.random()) for pair in pairwise(edges) if rng.random() < 0.6]
    joined = sorted(with_scoops_joined(notes), key=lambda note: (note.pitch, note.start_frame))
    assert len(joined) < len(notes)
    assert all(a.stop_frame <= b.start_frame for a, b in pairwise(joined) if a.pitch == b.pitch)


def test_a_second_singer_is_believed_but_not_a_faint_sound_beside_the_first():
    notes = [sung(0, 100, 60), sung(0, 100, 64, energy_db=-13), sung(0, 100, 50, energy_db=-22)]
    notes.append(sung(100, 200, 50, energy_db=-22))
    assert [note.confidence for note in with_the_overshadowed_doubted(notes)] == [0.8, 0.8, 0.16, 0.8]
