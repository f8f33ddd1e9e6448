"""Where the players of a song's layer stand between the loudspeakers, and at whose place each note sounds.

Guitars on the same chords make one note of each key, whose timbre is that of both. But some of its partials, at
some moments, belong to one of them alone, and those show the places.

A player who was recorded with two microphones, or through a chorus, is *wide*: each partial has another place. Such
a player gets whatever lies at no one else's.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ...data.audio.recording import Recording
from ...data.note import NoteList
from ...data.span import Span
from ...layers.band.spectra import band_stft, power_of
from ...layers.derived import prepare
from ...runtime.progress import Progress
from ...runtime.threads import in_parallel
from ...transforms.peaks import peaks_apart, prominence
from ...transforms.place import BLUR_PLACES, NEAR_PLACES, PLACES, cell_places, steps_from
from ...units import FRAMES_PER_S, Bools, Floats, Ints, pitch_to_hz
from ..notes.lines import by_chords_and_runs

TOP_HZ = 4000
PARTIALS = np.arange(1, 13)
SHARE_POWER = 3  # of the layer's share in a cell, so that what leaks in from the middle makes no player
LEAST_PROMINENCE = 0.05  # of a place, against the strongest
OWN_PLACES = 8  # either side of a player's place, within which its cells stray
WIDE_SHARE = 0.6  # of a note lies at no one's place if it is a wide player's
LEAST_WIDE_NOTES = 0.05  # of all notes


@dataclass(frozen=True)
class Stage:
    """`strengths` is (notes, places), with the most prominent place first. Each place's sum over the notes is 1."""

    strengths: Floats
    prominences: Floats
    angles: Floats
    are_wide: Bools  # the notes of the wide player, if there is one

    @property
    def place_count(self) -> int:
        return int(np.count_nonzero(self.prominences >= LEAST_PROMINENCE))

    @property
    def player_count(self) -> int:
        return self.place_count + bool(self.are_wide.any())

    def has_wide_among(self, count: int) -> bool:
        """Whether one of so many players is the wide one, who comes after those with a prominent place."""
        return self.place_count < self.player_count <= count

    def shares(self, count: int) -> Floats:
        """Return (notes, count): how each note divides among the first places."""
        strengths = self.strengths[:, :count] + 1e-12
        return strengths / strengths.sum(axis=1, keepdims=True)


def measure_stage(song: Recording, layer: Recording, notes: NoteList, tuning_cents: float, progress: Progress) -> Stage:
    """Places are read from the song, since a layer's masks bend them. Only a stereo song has any."""
    if song.channels != 2:
        return Stage(np.zeros((len(notes), 0)), np.zeros(0), np.zeros(0), np.zeros(len(notes), bool))
    stft = band_stft(song.rate_hz)
    bins = stft.bins_up_to(TOP_HZ)
    partial_bins = np.rint(pitch_to_hz(notes.pitches[:, None], tuning_cents) * PARTIALS / stft.bin_hz).astype(int)

    def listen(span: Span) -> Floats:
        prepare(layer, span.padded(), progress)
        whole, own = (stft.forward(sound.normalised(span.padded()), span, bins) for sound in (song, layer))
        places, weights = cell_places(whole)
        shares = power_of(own).sum(axis=0) / (power_of(whole).sum(axis=0) + np.float32(1e-20))
        weights *= np.minimum(shares, 1) ** SHARE_POWER
        firsts, stops = np.searchsorted(stft.times_s(span) * FRAMES_PER_S, (notes.start_frames, notes.stop_frames))
        found = np.zeros((len(notes), PLACES), np.float32)
        for index in np.flatnonzero(stops > firsts):
            cells = slice(firsts[index], stops[index]), partial_bins[index][partial_bins[index] < bins]
            found[index] = np.bincount(places[cells].ravel(), weights[cells].ravel(), PLACES)
        return found

    by_note = np.zeros((len(notes), PLACES), np.float32)
    blocks = song.span.blocks()
    for done, found in enumerate(in_parallel(listen, blocks, progress), 1):
        by_note += found
        progress.update(done / len(blocks))
    return _stage_of(by_note, notes)


def _stage_of(by_note: Floats, notes: NoteList) -> Stage:
    overall = ndimage.gaussian_filter1d(by_note.sum(axis=0), BLUR_PLACES, mode="wrap")
    lowest = int(overall.argmin())  # the circle is cut open there
    opened = np.roll(overall, -lowest)
    peaks = peaks_apart(opened, NEAR_PLACES)
    prominences = np.array([prominence(opened, peak) for peak in peaks])
    order = np.argsort(-prominences)
    places, prominences = (peaks[order] + lowest) % PLACES, prominences[order] / (overall.max() + 1e-30)
    near = ndimage.gaussian_filter1d(by_note, NEAR_PLACES, axis=1, mode="wrap")[:, places]
    are_wide = _wide_notes(by_note, notes, places[prominences >= LEAST_PROMINENCE])
    return Stage(near / (near.sum(axis=0) + 1e-30), prominences, places * np.pi / PLACES, are_wide)


def _wide_notes(by_note: Floats, notes: NoteList, places: Ints) -> Bools:
    """Return the notes that lie mostly away from some places, unless those are only a few, or all.

    Reverberation lies there too, but it is only a part of every note.
    """
    are_free = np.ones(PLACES, bool)
    for index in places:
        are_free &= np.abs(steps_from(index)) > OWN_PLACES
    away = by_note[:, are_free].sum(axis=1)
    are_away = by_chords_and_runs(away / (by_note.sum(axis=1) + 1e-30), notes) > WIDE_SHARE
    return are_away & (LEAST_WIDE_NOTES * len(notes) <= are_away.sum() < len(notes))
