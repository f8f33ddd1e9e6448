"""How far a note's sound reaches, and where it meets the next note's."""

from ...data.layer_names import SNARE, nearest_piece
from ...data.note import Note

BEFORE_S = 0.14  # a note's sound reaches this far before it, for its attack or its consonant
AFTER_S = 0.29  # and this far after it, for its tail
RELEASE_S = 0.04  # of a gap between two notes, the first has at least this much
LEAD_IN_S = 0.09  # and the second at most this much
TRANSITION_S = 0.12  # on either side of a join


def reach_s(note: Note) -> tuple[float, float]:
    """Return the time range that holds a note with its attack and its tail, or a drum hit with its ring."""
    stop_s = note.offset_s + AFTER_S
    if note.is_hit:
        from ..hits import RINGING_S

        _, ring_s = RINGING_S[nearest_piece(note.pitch) or SNARE]
        stop_s = max(stop_s, note.onset_s + ring_s)
    return note.onset_s - BEFORE_S, stop_s


def join_s(earlier: Note, later: Note) -> float:
    """Return when a note gives way to the next. A gap is mostly the next one's: its consonant or its scoop."""
    gap_s = later.onset_s - earlier.offset_s
    return max(earlier.offset_s + min(gap_s / 2, RELEASE_S), later.onset_s - LEAD_IN_S)


def transition_s(earlier: Note, later: Note) -> tuple[float, float]:
    """Return the time range in which a join may be smoothed. It stays within both notes' reaches and nearer halves."""
    time_s = join_s(earlier, later)
    start_s = max(time_s - TRANSITION_S, later.onset_s - BEFORE_S, (earlier.onset_s + earlier.offset_s) / 2)
    stop_s = min(time_s + TRANSITION_S, earlier.offset_s + AFTER_S, (later.onset_s + later.offset_s) / 2)
    return start_s, stop_s
