"""A change to how a note sounds, as opposed to a correction of how it was detected."""

from dataclasses import dataclass

from ..units import db_to_gain
from .note import Note


@dataclass(frozen=True)
class NoteChange:
    """The defaults leave the note as it was played. Its pitch is tuned first and then shifted.

    move_s             how much later it starts
    stretch            a factor on its length, from its onset
    snap               from 0 to 1: how far its centre is pulled towards `snap_to_cents`
    snap_to_cents      where it would be in tune, counted from `note.pitch` under the recording's tuning
    vibrato            a factor on the quick wobble of its pitch
    drift              a factor on the slow wander of its pitch; 0 is straight
    formant_semitones  how far its formants move; 0 keeps the timbre whatever the shift
    """

    note: Note
    shift_semitones: float = 0.0
    gain_db: float = 0.0
    muted: bool = False
    move_s: float = 0.0
    stretch: float = 1.0
    snap: float = 0.0
    snap_to_cents: float = 0.0
    vibrato: float = 1.0
    drift: float = 1.0
    formant_semitones: float = 0.0

    @property
    def gain(self) -> float:
        return 0.0 if self.muted else db_to_gain(self.gain_db)

    @property
    def onset_s(self) -> float:
        """When the changed note starts."""
        return self.note.onset_s + self.move_s

    @property
    def offset_s(self) -> float:
        return self.onset_s + self.stretch * (self.note.offset_s - self.note.onset_s)
