"""What the refit is told: which pitches sound when, and whose they are.

A *tone* is a stretch of one key with one owner. A part's tones come from its mask, and the rest's from the notes
that no part covers, however faint, since each would otherwise leave its partials to a part.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..analysis.layer_view import LayerView
from ..data.note import Note
from ..data.region import Region
from ..data.span import Span
from ..units import KEYS, LEVELS_PER_DB, LOWEST_PITCH, ROWS, ROWS_PER_KEY, Bools, Floats, Ints, Levels

SNAP_FRAMES = 9  # a hand's error: a mask that ends this near a note's edge means that edge
GLIDE_FRAMES, GLIDE_DROP_DB = 25, 12  # how long a glide can be, and how far under its note
# A glide stops at a note in its own right: one this certain, or fairly likely and this long.
CERTAIN, LIKELY, LONG_FRAMES = 0.8, 0.5, 15
DOUBT = 2.0  # the rest's notes start in proportion to their confidence to this power


@dataclass(frozen=True)
class Tones:
    """Parallel arrays. Frames count from the start of the span; the rest is the last owner."""

    owners: Ints
    keys: Ints
    starts: Ints
    stops: Ints
    weights: Floats  # from 0 to 1: how sure it is that the tone is there
    of_rest: Bools

    def between(self, start_frame: int, stop_frame: int) -> "Tones":
        """Return the tones that sound in a range, in order of their starts."""
        kept = np.flatnonzero((self.stops > start_frame) & (self.starts < stop_frame))
        return Tones(*(column[kept[self.starts[kept].argsort(kind="stable")]] for column in vars(self).values()))


def tones_in(view: LayerView, regions: Sequence[Region], span: Span) -> Tones:
    return _runs(*_claims(view, regions, span))


def _claims(view: LayerView, regions: Sequence[Region], span: Span) -> tuple[Floats, Bools]:
    """Return each owner's weight on (KEYS, frames), and where notes start."""
    count = span.frame_count
    masks = [region.mask(span.start_frame, span.stop_frame) for region in regions]
    weights = np.zeros((len(masks) + 1, KEYS, count), np.float32)
    onsets = np.zeros((KEYS, count), bool)
    for weight, mask in zip(weights, masks, strict=False):
        weight[_deliberate(mask[1::ROWS_PER_KEY])] = 1
    ends: list[tuple[int, int, int, int]] = []  # of notes in parts: owner, row, frame, and the way out in time
    settled = np.zeros((KEYS, count), bool)
    for note in view.every_note.between(span.start_s, span.stop_s - 0.01):
        key, start = note.pitch - LOWEST_PITCH, max(note.start_frame - span.start_frame, 0)
        frames = np.arange(start, min(note.stop_frame - span.start_frame, count))
        rows = _rows_of(note)[frames + span.start_frame - note.start_frame]
        free = np.ones(len(frames), bool)
        for owner, (weight, mask) in enumerate(zip(weights, masks, strict=False)):
            owned = _snapped(mask[rows, frames] | mask[key * ROWS_PER_KEY + 1, frames])
            weight[key, frames[owned]] = np.maximum(weight[key, frames[owned]], note.confidence)
            free &= ~owned
            ends += [(owner, rows[end], frames[end], way) for end, way in ((0, -1), (-1, 1)) if owned[end]]
        weights[-1, key, frames[free]] = note.confidence**DOUBT
        settled[key, frames] |= note.confidence > (LIKELY if len(frames) > LONG_FRAMES else CERTAIN)
        onsets[key, start] = True
    if ends:
        _add_glides(weights, view.roll(span.start_frame, span.stop_frame), settled, *np.array(ends).T)
    return weights, onsets


def _runs(weights: Floats, onsets: Bools) -> Tones:
    """Cut the claims into tones: at their own ends, and at onsets that are not next to one."""
    count = weights.shape[2]
    inside = np.pad(weights > 0, ((0, 0), (0, 0), (1, 1)))
    cut = np.zeros((len(weights), KEYS, count + 1), bool)
    cut[..., SNAP_FRAMES : count - SNAP_FRAMES] = (
        onsets[:, SNAP_FRAMES:-SNAP_FRAMES]
        & inside[..., 1 : -2 * SNAP_FRAMES - 1]
        & inside[..., 2 * SNAP_FRAMES + 1 : -1]
    )
    owners, keys, starts = np.nonzero(inside[..., 1:] & (~inside[..., :-1] | cut))
    stops = np.nonzero(inside[..., :-1] & (~inside[..., 1:] | cut))[2]
    return Tones(owners, keys, starts, stops, weights[owners, keys, (starts + stops) // 2], owners == len(weights) - 1)


def _add_glides(
    weights: Floats, roll: Levels, settled: Bools, owners: Ints, rows: Ints, frames: Ints, ways: Ints
) -> None:
    """Follow the roll's ridge out of each end of a selected note, for the scoops and falls that belong to it."""
    roll, steps = roll.astype(int), np.arange(-2, 3)[:, None]
    inward = (frames - ways * np.arange(10)[:, None]).clip(0, roll.shape[1] - 1)
    needed = roll[(rows + steps).clip(0, ROWS - 1)[:, None], inward].max(axis=(0, 1)) - LEVELS_PER_DB * GLIDE_DROP_DB
    going = np.ones(len(rows), bool)
    for _ in range(GLIDE_FRAMES):
        frames, near = (frames + ways).clip(0, roll.shape[1] - 1), (rows + steps).clip(0, ROWS - 1)
        levels = roll[near, frames]
        rows = near[(levels - np.abs(steps)).argmax(axis=0), np.arange(len(rows))]
        keys = rows // ROWS_PER_KEY
        free = ~settled[keys, frames] & ~weights[:-1, keys, frames].any(axis=0)
        going &= (levels.max(axis=0) > np.maximum(needed, 0)) & (free | (weights[owners, keys, frames] > 0))
        weights[owners[going], keys[going], frames[going]] = 1
        weights[-1, keys[going], frames[going]] *= settled[keys[going], frames[going]]


def _deliberate(keys: Bools) -> Bools:
    """Keep the strokes of one or two keys, which paint a note in. A taller area only takes the notes inside it."""
    padded = np.pad(keys, ((2, 2), (0, 0)))
    three = padded[:-2] & padded[1:-1] & padded[2:]
    return keys & ~(three[:-2] | three[1:-1] | three[2:])


def _rows_of(note: Note) -> Ints:
    return np.clip(np.rint((note.curve() - LOWEST_PITCH) * ROWS_PER_KEY).astype(int) + 1, 0, ROWS - 1)


def _snapped(covered: Bools) -> Bools:
    """Given which of a note's frames a mask covers, ignore slivers that it takes or leaves."""
    taken = np.count_nonzero(covered)
    if taken in (0, len(covered)):
        return covered
    if taken < min(SNAP_FRAMES, len(covered) / 2):
        return np.zeros_like(covered)
    edges = np.flatnonzero(np.diff(~covered, prepend=False, append=False)).reshape(-1, 2)
    for start, stop in edges[edges[:, 1] - edges[:, 0] < SNAP_FRAMES]:
        covered[start:stop] = True
    return covered
