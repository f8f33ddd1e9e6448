"""Notes that the analysis found on the next key, but which are really the sound of a note that the user marked."""

from collections.abc import Sequence

from ...analysis.layer_view import LayerView
from ...data.note import Note, keys_of

COVER = 0.8  # so much of a stray lies alongside the marked note
PIECE_CENTS = 25  # a piece of a note that was also found on its own key is bent at least this far back towards it
RENAMED_CENTS = 45  # a note that was found only on the next key is this far, by its own tuning or by A = 440 Hz
NEAR_S = 0.1
LIKELY = 0.3  # confidence


def strays_of(view: LayerView, notes: Sequence[Note]) -> list[Note]:
    """Left in the rest, these would take half of the notes' sound."""
    found = view.every_note
    keys = keys_of(notes)
    known = {note.id for note in notes}
    strays = []
    for side in (-1, 1):
        beside = found.where(found.covered_by(keys.transposed(side)) >= COVER)
        for note in beside:
            if note.id not in known and note not in view.fixed and _belongs(view, note, note.pitch - side):
                strays.append(note)
    return strays


def _belongs(view: LayerView, note: Note, pitch: int) -> bool:
    towards = pitch - note.pitch
    lean_cents = towards * note.centre_cents
    near = view.reading.candidates.between(note.onset_s - NEAR_S, note.offset_s + NEAR_S)
    if any(other.pitch == pitch and other.confidence >= LIKELY for other in near):
        return lean_cents >= PIECE_CENTS
    return max(lean_cents, lean_cents + towards * view.tuning_cents) >= RENAMED_CENTS
