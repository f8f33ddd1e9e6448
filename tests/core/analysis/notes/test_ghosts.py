import pytest

from notelift.core.analysis.notes.ghosts import with_ghosts_hidden
from notelift.core.data.note import Note

CHORD = [Note(1.0, 2.0, 45, -8, 0.8), Note(1.01, 2.0, 52, -7, 0.95)]


@pytest.mark.parametrize(
    ("note", "is_shown"),
    [
        (Note(1.02, 1.98, 57, -26, 0.7), False),  # an overtone
        (Note(1.02, 1.98, 64, -26, 0.7), False),
        (Note(1.02, 1.98, 57, -12, 0.7), True),  # loud enough to be played
        (Note(1.02, 1.5, 57, -26, 0.7), True),  # with an end of its own
        (Note(1.3, 1.98, 57, -26, 0.7), True),  # with a start of its own
    ],
)
def test_only_what_other_notes_explain_is_hidden(note, is_shown):
    *others, judged = with_ghosts_hidden([*CHORD, note])
    assert others == CHORD
    assert (judged.confidence >= 0.45) == is_shown
