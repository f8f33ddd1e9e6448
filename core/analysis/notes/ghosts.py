"""Notes that are better explained as overtones of other notes."""

from collections import defaultdict
from dataclasses import replace

from ...data.note import Note
from .habits import HIDDEN_CONFIDENCE

TOGETHER_FRAMES = 5  # edges this near are the same
GHOST_SEMITONES = (12, 19)  # the second and third harmonics
OVERTONE_DB = 14  # under its fundamental's note
OVERTONE_LENGTH = 0.7  # of that note's, at least, unless its own confidence is under `DOUBTFUL`
DOUBTFUL = 0.55
OVERTONE_CONFIDENCE = 0.85  # a surer note is believed however faint


def with_ghosts_hidden(notes: list[Note]) -> list[Note]:
    by_pitch_and_time: dict[tuple[int, int], list[Note]] = defaultdict(list)
    for note in notes:
        if note.confidence > HIDDEN_CONFIDENCE:
            by_pitch_and_time[note.pitch, note.start_frame // TOGETHER_FRAMES].append(note)

    def starting_with(note: Note, semitones: int) -> Note | None:
        slot = note.start_frame // TOGETHER_FRAMES
        for near in (slot, slot - 1, slot + 1):
            for other in by_pitch_and_time.get((note.pitch + semitones, near), ()):
                if abs(other.start_frame - note.start_frame) <= TOGETHER_FRAMES:
                    return other
        return None

    def is_ghost(note: Note) -> bool:
        return any(_is_overtone(note, starting_with(note, -interval)) for interval in GHOST_SEMITONES)

    out = []
    for note in notes:
        is_hidden = note.confidence > HIDDEN_CONFIDENCE and is_ghost(note)
        out.append(replace(note, confidence=HIDDEN_CONFIDENCE) if is_hidden else note)
    return out


def _is_overtone(note: Note, lower: Note | None) -> bool:
    if lower is None or note.confidence > min(OVERTONE_CONFIDENCE, lower.confidence):
        return False
    least_share = 0 if note.confidence < DOUBTFUL else OVERTONE_LENGTH
    earliest_end = lower.start_frame + least_share * (lower.stop_frame - lower.start_frame)
    ends_with_it = earliest_end <= note.stop_frame <= lower.stop_frame + TOGETHER_FRAMES
    return ends_with_it and note.energy_db < lower.energy_db - OVERTONE_DB
