"""What the selection network is shown of one part, and the estimates of the part among which it chooses.

In each band of each column it blends five estimates, or silence:

    notes     the part as its notes' partials divide the layer
    layer     all of the layer
    song      all of the song
    aimed at the layer, and aimed at the song: those two, less what stands elsewhere in the stereo image

It sees their products with each other, from which the error of any blend follows too.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from ...data.layer_names import BASS, DRUMS, VOICE
from ...layers.band.spectra import BIN_HZ, power_of
from ...transforms import place
from ...units import LOWEST_PITCH, ROWS, Bools, Floats, Ints, pitch_to_hz, pitches_to_rows, row_to_pitch
from ..refit.tones import Tones
from .bands import BINS, band_weights, product

NOTES, LAYER, SONG, AIMED_AT_LAYER, AIMED_AT_SONG = ESTIMATES = range(5)
PAIRS = tuple(combinations_with_replacement(ESTIMATES, 2))
LENDERS = (VOICE, DRUMS, BASS)  # layers whose power it is told; that of the others follows
PLANES = len(PAIRS) + 2 + len(LENDERS) + 4
FACTS = 8
ONSET_COLUMNS = 3
FEW_NOTES = 5  # in a section
LEAD_COLUMNS, TAIL_COLUMNS = 5, 15  # how far their sound may go beyond them; it fades over the second half
FLOOR = 1e-10  # of power, the song's peak being 1


@lru_cache(maxsize=2)
def combs(tuning_cents: float) -> Floats:
    """Return (2, ROWS, BINS): the partials of a tone on each row, and its fundamental alone."""
    spacing = pitch_to_hz(row_to_pitch(np.arange(ROWS))[:, None], tuning_cents) / BIN_HZ
    bins = np.arange(BINS)
    numbers = np.maximum(np.round(bins / spacing), 1)
    lobes = np.exp(-np.minimum(0.5 * (bins - numbers * spacing) ** 2 / (1 + (0.008 * bins) ** 2), 30))
    return np.array([lobes / np.sqrt(numbers), lobes * (numbers == 1)], np.float32)


@dataclass(frozen=True)
class Song:
    """The spectra of a section, each (channels, columns, BINS), with the song's peak at 1."""

    name: str  # of the layer in which the parts lie
    layer: np.ndarray
    whole: np.ndarray
    lenders: Mapping[str, Floats]  # the power of the other layers, (columns, BANDS)


@dataclass(frozen=True)
class Evidence:
    """One part in one section.

    planes     (PLANES, columns, BANDS): first the products of `PAIRS`, over the exponential of the last plane
    facts      (FACTS, columns, 1)
    reach      (columns, 1) from 0 to 1: where the part may sound at all
    estimates  spectra that are turned to `angle`. The aimed ones have only the first channel
    """

    planes: Floats
    facts: Floats
    reach: Floats
    estimates: list[np.ndarray]
    angle: float | None


class Rolls(NamedTuple):
    own: Floats  # (columns, ROWS): a part's tones
    rivals: Floats  # all others
    onsets: Floats  # (columns,): how many of its own have just started


def evidence_of(
    song: Song, by_notes: np.ndarray, rolls: Rolls, tuning_cents: float, known_angle: float | None
) -> Evidence:
    """`by_notes` are the part's spectra by its notes. `known_angle` is where its player stands in the whole song."""
    own, rivals, onsets = rolls
    partials, fundamentals = combs(tuning_cents)
    pattern = own @ partials
    estimates = [by_notes, song.layer, song.whole]
    found, angle = place.MIDDLE, None
    if len(song.layer) == 2:
        found = _place_of(song, by_notes, pattern, known_angle)
        angle = found.angle
        estimates = [place.turned(each, angle) for each in estimates]
        estimates += [(along - place.leakage(along, across) * across)[None] for along, across in estimates[LAYER:]]
    else:
        estimates += estimates[LAYER:]

    powers = [product(estimates[first], estimates[second]) for first, second in PAIRS]
    for whole in estimates[LAYER : SONG + 1]:
        powers.append(product(whole[1:], whole[1:]) if angle is not None else np.zeros_like(powers[0]))
    powers += [song.lenders.get(name, np.zeros_like(powers[0])) for name in LENDERS]
    scale = powers[PAIRS.index((LAYER, LAYER))] + powers[PAIRS.index((SONG, SONG))] + FLOOR
    means = band_weights() / band_weights().sum(axis=0)
    patterns = [pattern @ means, own @ (fundamentals @ means), rivals @ (partials @ means)]
    planes = np.array([*(np.clip(power / scale, -4, 4) for power in powers), *patterns, np.log(scale)], np.float32)

    steady = [song.name == VOICE, song.name == BASS, found.share, found.lead, abs(np.cos(2 * found.angle))]
    facts = np.stack(np.broadcast_arrays(own.sum(axis=1), rivals.sum(axis=1), onsets, *steady))
    reach = _reach(own.sum(axis=1) > 0, onsets)
    return Evidence(planes, facts[..., None].astype(np.float32), reach[:, None], estimates, angle)


def _reach(sounding: Bools, onsets: Floats) -> Floats:
    """A few notes mean only themselves. The network mostly knows that, but can take them for all of a player."""
    if onsets.sum() > FEW_NOTES * ONSET_COLUMNS or not sounding.any():
        return np.ones(len(sounding), np.float32)
    ages = np.arange(len(sounding))[:, None] - np.flatnonzero(sounding)
    away = np.maximum(ages / TAIL_COLUMNS, -ages / LEAD_COLUMNS).min(axis=1)
    return (2 - 2 * away).clip(0, 1).astype(np.float32)


def _place_of(song: Song, by_notes: np.ndarray, pattern: Floats, known_angle: float | None) -> place.Place:
    """Places are read from the song, since a layer's masks bend them."""
    indices, weights = place.cell_places(song.whole)
    whole, layer, part = (power_of(spectra).sum(axis=0) for spectra in (song.whole, song.layer, by_notes))
    in_layer = weights * np.minimum(layer / (whole + np.float32(1e-20)), 1)
    taken = np.minimum(part / (layer + np.float32(1e-20)), 1)
    return place.likeliest_place(indices, in_layer, in_layer * taken * np.minimum(pattern, 1), known_angle)


def rolls_of(tones: Tones, owner: int, frames: Ints) -> Rolls:
    """`frames` give the tones' frame for each column."""
    own, rivals = np.zeros((2, len(frames), ROWS), np.float32)
    onsets = np.zeros(len(frames), np.float32)
    for index, (first, stop) in enumerate(zip(*np.searchsorted(frames, (tones.starts, tones.stops)), strict=True)):
        columns = np.arange(first, stop)
        bends = tones.bends[index][frames[columns] - tones.starts[index]]
        rows = pitches_to_rows(LOWEST_PITCH + tones.keys[index] + bends).clip(0, ROWS - 1)
        if tones.owners[index] == owner:
            own[columns, rows] = tones.weights[index]
            onsets[first : first + ONSET_COLUMNS] += 1
        else:
            rivals[columns, rows] = tones.weights[index]
    return Rolls(own, rivals, onsets)
