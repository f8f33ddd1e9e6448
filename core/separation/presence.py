"""Who sounds when in a layer, by which the layer is divided among its notes.

A harmonic model leaves out consonants, breath and the pick's noise. A layer holds one kind of source, so all of that
belongs to whichever of its notes is nearest.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..analysis.layer_view import LayerView
from ..data.layer_names import BASS, VOICE
from ..data.note import keys_of
from ..data.region import Region
from ..data.span import Span
from ..units import FRAMES_PER_S, KEYS, MIDDLE_ROWS, Floats, Ints, level_to_amplitude, rows_by_key
from .refit.tones import Tones, tones_in

SURE = 0.2  # the least weight of a tone of the rest that has a claim of its own
FAINTEST = 1e-3  # amplitude: a painted tone has this much even where the roll shows nothing
CONTEST_DB = 25  # an owner this far under the loudest is no rival
CONTEST_FRAMES = 9  # over which a contest begins and ends
COVERED = 0.3  # of a note lies an octave from a stroke that means it
OCTAVES = np.array([-13, -12, -11, 11, 12, 13])  # in keys, give or take a bend


@dataclass(frozen=True)
class Reach:
    """How far a note's claim extends before and after it, and how fast it weakens there against its neighbours'."""

    lead_frames: int
    tail_frames: int
    lead_db_per_frame: float
    tail_db_per_frame: float


SUNG = Reach(30, 60, 2.0, 2.5)  # a syllable begins with its consonants
PLAYED = Reach(6, 40, 8.0, 3.0)


@dataclass(frozen=True)
class Presence:
    """For the frames of a span and its margins.

    shares     (regions, frames) of the layer's sound; the remainder is the rest's
    contested  (frames,) from 0 to 1: how far the notes of several owners sound at once
    """

    shares: Floats
    contested: Floats


def presence_in(view: LayerView, regions: Sequence[Region], padded: Span, tones: Tones | None = None) -> Presence:
    """Pass the regions' `tones` in that span if they are at hand."""
    powers = _powers(view, tones or tones_in(view, regions, padded), len(regions) + 1, padded)
    reach = SUNG if view.name == VOICE else PLAYED
    claims, nearness = _spread(powers, reach)
    shares = claims / (claims.sum(axis=0) + 1e-300) * nearness
    rivals = np.count_nonzero(powers > powers.max(axis=0) * 10 ** (-CONTEST_DB / 10), axis=0)
    overlapping = (rivals > 1) & powers[:-1].any(axis=0)
    contested = np.convolve(overlapping, np.full(CONTEST_FRAMES, 2 / CONTEST_FRAMES), "same").clip(0, 1)
    return Presence(shares[:-1].astype(np.float32), contested.astype(np.float32))


def at_samples(values: Floats, span: Span, rate_hz: int) -> Floats:
    """Interpolate a value for each frame of `span.padded()` to one for each sample of the span."""
    frames = np.arange(span.length_s * rate_hz) * (FRAMES_PER_S / rate_hz) - 0.5
    lead_frames = span.start_frame - span.padded().start_frame
    return np.interp(frames + lead_frames, np.arange(len(values)), values).astype(np.float32)


def _powers(view: LayerView, tones: Tones, owner_count: int, span: Span) -> Floats:
    """Return (owners, frames): the power that the roll shows under each owner's tones."""
    roll = level_to_amplitude(view.roll(span.start_frame, span.stop_frame))
    by_key = rows_by_key(roll).sum(axis=1)
    beside = np.pad(by_key, ((1, 1), (0, 0)))
    amplitudes = np.maximum(by_key, 0.5 * np.maximum(beside[:-2], beside[2:])) + FAINTEST  # a curve leaves its key
    owners = _owners_across_octaves(view, tones, owner_count, span) if view.name in (VOICE, BASS) else tones.owners
    powers = np.zeros((owner_count, span.frame_count))
    for index in np.flatnonzero(~tones.of_rest | (tones.weights >= SURE)):
        frames = slice(tones.starts[index], tones.stops[index])
        powers[owners[index], frames] += amplitudes[tones.keys[index], frames] ** 2
    return powers


def _owners_across_octaves(view: LayerView, tones: Tones, owner_count: int, span: Span) -> Ints:
    """A rough voice or a bass can be heard in either octave. So paint where no note shows takes one an octave away."""
    notes = view.notes.between(span.start_s, span.stop_s)
    shown = keys_of(notes).mask(span.start_frame, span.stop_frame)[MIDDLE_ROWS]
    beside = np.pad(shown, ((1, 1), (0, 0)))
    is_empty = ~(shown | beside[:-2] | beside[2:])
    strokes = np.zeros((owner_count, KEYS, span.frame_count), bool)
    for index in np.flatnonzero(~tones.of_rest):
        cells = tones.keys[index], slice(tones.starts[index], tones.stops[index])
        strokes[tones.owners[index]][cells] = is_empty[cells]
    owners = tones.owners.copy()
    for index in np.flatnonzero(tones.of_rest & (tones.weights >= SURE)):
        keys = (tones.keys[index] + OCTAVES).clip(0, KEYS - 1)
        covered = strokes[:, keys, tones.starts[index] : tones.stops[index]].any(axis=1).mean(axis=1)
        if covered.max() >= COVERED:
            owners[index] = covered.argmax()
    return owners


def _spread(powers: Floats, reach: Reach) -> tuple[Floats, Floats]:
    """Return each owner's claim on each frame, and from 0 to 1 whether one of its notes is near enough at all."""
    claims = powers.copy()
    sounding = (powers > 0).astype(float)
    nearness = sounding.copy()
    for backwards in (False, True):
        frames = reach.lead_frames if backwards else reach.tail_frames
        db_per_frame = reach.lead_db_per_frame if backwards else reach.tail_db_per_frame
        for away in range(1, frames):
            source, target = (np.s_[:, away:], np.s_[:, :-away]) if backwards else (np.s_[:, :-away], np.s_[:, away:])
            claims[target] = np.maximum(claims[target], powers[source] * 10 ** (-db_per_frame * away / 10))
            fading = min(2 * (1 - away / frames), 1)
            nearness[target] = np.maximum(nearness[target], sounding[source] * fading)
    return claims, nearness
