from itertools import pairwise

import numpy as np
import pytest

from notelift.core.analysis.layer_view import visible
from notelift.core.analysis.notes.bass_line import one_at_a_time
from notelift.core.data.note import Note, NoteList


def note(start, stop, pitch, confidence=0.8):
    return Note(start / 100, stop / 100, pitch, -10, confidence, (0,) * (stop - start))


def shown(notes):
    fitted = visible(NoteList(one_at_a_time(notes)), 0.5)
    return [(each.start_frame, each.stop_frame, each.pitch) for each in fitted]


def test_a_note_ends_as_the_next_begins():
    notes = [note(0, 60, 60), note(50, 100, 67)]
    assert shown(notes) == [(0, 50, 60), (50, 100, 67)]


def test_a_long_note_goes_on_after_an_ornament():
    notes = [note(0, 150, 60), note(20, 30, 62, 0.9), note(30, 40, 59, 0.9)]
    assert shown(notes) == [(0, 20, 60), (20, 30, 62), (30, 40, 59), (40, 150, 60)]


def test_a_long_note_is_not_lost_to_a_grace_note_at_its_start():
    assert shown([note(0, 150, 60), note(2, 12, 62, 0.9)]) == [(2, 12, 62), (12, 150, 60)]


@pytest.mark.parametrize("seed", range(10))
def test_rivals_never_sound_together_and_no_two_candidates_share_a_cell(seed):
    rng = np.random.default_rng(seed)
    notes = []
    for pitch in range(60, 66):
        edges = np.cumsum(rng.integers(5, 80, 20)).reshape(-1, 2).tolist()
        notes += [note(start, stop, pitch, rng.uniform(0.5, 1)) for start, stop in edges]
    line = shown(notes)
    assert len(line) > 5
    assert all(earlier[1] <= later[0] for earlier, later in pairwise(line))
    fitted = one_at_a_time(notes)
    cells = [(each.pitch, frame) for each in fitted for frame in range(each.start_frame, each.stop_frame)]
    assert len(cells) == len(set(cells))
