"""Pitched notes as arrays, and which pitch classes they sound in each cell of time."""

from dataclasses import dataclass, fields, replace
from typing import NamedTuple

import numpy as np

from ...data.layer_names import VOICE
from ...data.note import NoteList
from ...units import Bools, Floats, Ints, frame_to_seconds

MIDI_KEYS = 128
VOICE_WEIGHT = 0.3  # a tune passes through many notes that are not in the chord
BASS_FADES = (55, 72)  # the lowest note is surely a bass up to the first pitch, and none from the second
SLICES = 4  # the lowest note is sought in so many parts of a cell
BLOCK_CELLS = 2000


class Chroma(NamedTuple):
    """Each is (cells, 12): how much of the cell each pitch class sounds at all, and as the lowest note."""

    sounding: Floats
    bass: Floats


@dataclass(frozen=True)
class Tones:
    """`weights` say how much each note tells about the harmony; a sure one has about 1."""

    starts_s: Floats
    stops_s: Floats
    pitches: Ints
    weights: Floats
    are_sung: Bools

    @classmethod
    def of(cls, notes: NoteList) -> "Tones":
        """Return the notes as they were played, in their order. Drum hits are among them, with no weight."""
        weights = notes.confidences * ~notes.are_hits
        starts_s, stops_s = frame_to_seconds(notes.start_frames), frame_to_seconds(notes.stop_frames)
        return cls(starts_s, stops_s, notes.pitches, weights, notes.layers == VOICE)

    def __len__(self) -> int:
        return len(self.pitches)

    def subset(self, chosen: Bools) -> "Tones":
        return Tones(*(getattr(self, field.name)[chosen] for field in fields(self)))

    def tune(self) -> "Tones":
        """Return the sung notes alone, at their full weight."""
        sung = self.subset(self.are_sung)
        return replace(sung, are_sung=~sung.are_sung)

    def plus(self, other: "Tones") -> "Tones":
        return Tones(*(np.r_[getattr(self, field.name), getattr(other, field.name)] for field in fields(self)))

    def chroma(self, edges_s: Floats) -> Chroma:
        """Describe the cells between rising edges."""
        firsts = range(0, len(edges_s) - 1, BLOCK_CELLS)
        blocks = [self._chroma(edges_s[first : first + BLOCK_CELLS + 1]) for first in firsts]
        return Chroma(*(np.concatenate(column) for column in zip(*blocks, strict=True)))

    def sound_in(self, starts_s: Floats, stops_s: Floats) -> Bools:
        """Return for each range whether any of the notes reaches into it."""
        return np.searchsorted(np.sort(self.starts_s), stops_s) > np.searchsorted(
            np.sort(self.stops_s), starts_s, "right"
        )

    def apart_from(self, other: "Tones") -> "Tones":
        return self.subset(~other.sound_in(self.starts_s, self.stops_s))

    def _chroma(self, edges_s: Floats) -> Chroma:
        cells = len(edges_s) - 1
        slices_s = np.interp(np.arange(cells * SLICES + 1) / SLICES, np.arange(cells + 1), edges_s)
        played = self._held(slices_s, self.weights * ~self.are_sung)
        sung = self._held(slices_s, self.weights * self.are_sung)
        present = np.minimum(played, 1)
        nothing_below = np.cumprod(np.pad(1 - present[:, :-1], ((0, 0), (1, 0)), constant_values=1), axis=1)
        lowest = present * nothing_below * np.interp(np.arange(MIDI_KEYS), BASS_FADES, (1, 0))
        classes = np.eye(12)[np.arange(MIDI_KEYS) % 12]
        sounding = np.sqrt((played + VOICE_WEIGHT * sung) ** 2 @ classes)  # an octave's doubling adds little
        return Chroma(*(each.reshape(cells, SLICES, 12).mean(axis=1) for each in (sounding, lowest @ classes)))

    def _held(self, edges_s: Floats, weights: Floats) -> Floats:
        """Return (cells, MIDI_KEYS): the weights, times the share of each cell for which their notes are held."""
        steps = np.zeros((len(edges_s) + 1, MIDI_KEYS))
        keys = np.clip(self.pitches, 0, MIDI_KEYS - 1)
        for times_s, sign in ((self.starts_s, 1), (self.stops_s, -1)):
            cells, shares = np.divmod(np.interp(times_s, edges_s, np.arange(len(edges_s))), 1)
            np.add.at(steps, (cells.astype(int), keys), sign * weights * (1 - shares))
            np.add.at(steps, (cells.astype(int) + 1, keys), sign * weights * shares)
        return np.maximum(np.cumsum(steps, axis=0)[:-2], 0)
