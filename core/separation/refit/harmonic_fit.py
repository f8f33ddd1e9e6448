"""Fitting tones to a magnitude STFT by Kullback-Leibler updates.

Each tone has a gain and a fundamental in every column, and one spectral envelope. The blind analysis cannot know
whose a shared partial is. Here a tone borrows that partial's level from its owner's other tones on the same key,
where it stood alone.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from ...data.indices import joined_ranges
from ...runtime.progress import Progress
from ...units import KEYS, LOWEST_PITCH, ROWS, ROWS_PER_KEY, Floats, Ints, pitch_to_hz
from . import partials
from .partials import PAD, Atoms
from .tones import Tones

PARTIALS = 40
ITERATIONS = 14
ATTACK_COLUMNS, TAIL_COLUMNS = 2, 4  # by which a tone reaches beyond its note
ATTACK_DECAY, TAIL_DECAY = 0.55, 0.72  # per column, of the most that it may keep there
EDGE_START, EDGE_CAP = 0.3, 1.5  # relative to the gain at the note's edge
START_FLOOR = 0.09  # of a column's sound, so that a note that the roll lacks can be painted in
START_SLOPE = 1.4  # envelopes start as h ** -START_SLOPE
JITTER = 0.007  # relative blur of any fundamental
MOTION_BLUR = 0.8  # of what the fundamental moves over two columns
PITCH_STEP = 1.5  # EM's own step on a fundamental is timid
PITCH_RANGE = 0.8  # in semitones, around a tone's curve
PART_TRUST, REST_TRUST = 0.67, 0.23  # in the owner's envelope, against 1 for a partial that stands alone
KEY_SPREAD = 0.35  # in semitones, over which envelopes are shared
WIDE_SHARE = 0.01  # and the little that is shared further
NOISE_BANDS, NOISE_START, NOISE_DECAY = 16, 0.05, 0.4  # left to itself, smooth noise would take the notes' skirts


@dataclass
class HarmonicFit:
    tones: Tones
    atoms: Atoms
    beyond: Ints  # for each atom, the columns by which it precedes (negative) or follows its note
    gains: Floats  # (atoms,)
    envelopes: Floats  # (tones, PARTIALS), each summing to 1
    shared: Floats  # the same shape: the owner's envelope at that key
    purity: Floats  # the same shape, from 0 to 1: how far each partial stands alone
    noise: Floats  # (columns, NOISE_BANDS)


def noise_bands(bins: int, bin_hz: float) -> Floats:
    """Return (NOISE_BANDS, padded bins) triangles that are evenly spaced in log frequency and sum to 1."""
    place = np.log1p(np.arange(bins) * bin_hz / 150)
    triangles = 1 - np.abs(place / place[-1] * (NOISE_BANDS - 1) - np.arange(NOISE_BANDS)[:, None])
    return np.pad(triangles.clip(0), ((0, 0), (PAD, PAD))).astype(np.float32)


def kinship(tones: Tones, spread: float, wide_share: float = 0.0) -> Floats:
    """Return (tones, tones) weights, by closeness in pitch, with which each tone sums values over its owner's."""
    closeness = _closeness(spread, wide_share)[tones.keys][:, tones.keys]
    return closeness * (tones.owners[:, None] == tones.owners)


@cache
def _closeness(spread: float, wide_share: float) -> Floats:
    apart = np.abs(np.arange(KEYS)[:, None] - np.arange(KEYS))
    closeness = np.exp(-0.5 * (apart / spread) ** 2) + wide_share * np.exp(-apart / 3)
    return np.where(closeness > 1e-6, closeness, 0).astype(np.float32)  # less would make slow denormals


def _lay_out(tones: Tones, frames: Ints) -> tuple[Ints, Ints, Ints]:
    """Return each atom's tone and column, and how far it lies beyond its note."""
    stops = np.maximum(np.searchsorted(frames, tones.stops), np.searchsorted(frames, tones.starts) + 1)
    stops = stops.clip(1, len(frames))
    starts = np.minimum(np.searchsorted(frames, tones.starts), stops - 1)
    firsts = np.maximum(starts - ATTACK_COLUMNS, 0)
    lengths = np.minimum(stops + TAIL_COLUMNS, len(frames)) - firsts
    tone_of = np.repeat(np.arange(len(lengths)), lengths)
    columns = joined_ranges(firsts, lengths)
    return tone_of, columns, columns - columns.clip(starts[tone_of], stops[tone_of] - 1)


def neighbours(tone_of: Ints, distance: int) -> Ints:
    """Return the index of the atom so many columns later, or earlier, staying within each tone."""
    firsts = np.searchsorted(tone_of, tone_of)
    stops = np.searchsorted(tone_of, tone_of, "right")
    return (np.arange(len(tone_of)) + distance).clip(firsts, stops - 1)


def _from_roll(roll: Floats, keys: Floats, frames: Ints) -> tuple[Floats, Floats]:
    """Return each atom's share of its frame's activations, and its pitch there. Pitches are counted in keys."""
    distance = np.arange(-2, 3)
    near = (frames + np.array([[-1], [0], [1]])).clip(0, roll.shape[1] - 1)
    middles = np.rint(keys * ROWS_PER_KEY).astype(int)
    rows = (middles + 1 + distance[:, None]).clip(0, ROWS - 1)
    ridge = roll[rows[:, None], near].mean(axis=1) * np.array([[0.5], [1], [1], [1], [0.5]])
    whole = roll.sum(axis=0)[near].mean(axis=0) + 1e-9
    shifts = distance @ ridge**2 / ((ridge**2).sum(axis=0) + (3e-4 * whole) ** 2)
    return ridge.sum(axis=0) / whole, (middles + shifts) / ROWS_PER_KEY


def fit_tones(
    v: Floats, bin_hz: float, frames: Ints, tones: Tones, roll: Floats, tuning_cents: float, progress: Progress
) -> HarmonicFit:
    """Fit (columns, padded bins) magnitudes. `frames` says where each column lies in the (ROWS, frames) roll."""
    tone_of, columns, beyond = _lay_out(tones, frames)
    inside = np.arange(len(beyond)) - beyond  # the nearest atom within the note
    before, after = neighbours(tone_of, -1), neighbours(tone_of, 1)
    edge = np.where(beyond < 0, ATTACK_DECAY, TAIL_DECAY) ** np.abs(beyond)
    caps = np.where(beyond == 0, 1, EDGE_CAP * edge).astype(np.float32)

    def bins_of(keys: Floats) -> Floats:
        return pitch_to_hz(keys + LOWEST_PITCH, tuning_cents) / bin_hz

    curves = tones.keys[tone_of] + tones.bends_at(tone_of, frames[columns])
    shares, ridges = _from_roll(roll, curves, frames[columns[inside]])
    key_bins = bins_of(tones.keys.astype(float))
    lowest = bins_of(curves - PITCH_RANGE)
    highest = bins_of(curves + PITCH_RANGE)
    f0_bins = bins_of(ridges).astype(np.float32)
    gains = v.sum(axis=1)[columns[inside]] * (shares + START_FLOOR) * tones.weights[tone_of]
    gains = (gains * np.where(beyond == 0, 1, EDGE_START * edge)).astype(np.float32)
    numbers = np.arange(1, PARTIALS + 1)
    usual = _normalised(numbers**-START_SLOPE * (key_bins[:, None] * numbers < v.shape[1] - 2 * PAD))
    bands = noise_bands(v.shape[1] - 2 * PAD, bin_hz)
    averaging = (bands / (bands.sum(axis=1, keepdims=True) + 1e-9)).T

    def placed() -> Atoms:
        blur_bins = np.hypot(JITTER * f0_bins, MOTION_BLUR * (f0_bins[after] - f0_bins[before]))
        return Atoms(tone_of, columns, f0_bins, blur_bins)

    def smoothed(x: Floats) -> Floats:
        return 0.5 * x + 0.25 * (x[before] + x[after])

    envelopes = shared = purity = usual
    noise = v @ averaging * np.float32(NOISE_START)
    one_plane = np.zeros_like(tones.owners)
    trust = np.where(tones.of_rest, REST_TRUST, PART_TRUST)[:, None]
    model = np.empty_like(v)
    ratio = np.empty_like(v)
    kin = kinship(tones, KEY_SPREAD, WIDE_SHARE)
    for _ in range(ITERATIONS):
        progress.check()
        atoms = placed()
        np.matmul(noise, bands, out=model)
        model += np.float32(1e-9)
        partials.draw_magnitudes(atoms, gains, envelopes, one_plane, model[None])
        np.divide(v, model, out=ratio)
        ratio[:, :PAD] = ratio[:, -PAD:] = 1
        (factors, pulls, weights), (found, expected, alone) = partials.expectations(
            atoms, gains, envelopes, ratio, model
        )

        noise = np.maximum(noise * (ratio @ averaging) * np.float32(NOISE_DECAY), 1e-9)
        gains = smoothed(gains * factors)
        gains = np.maximum(np.minimum(gains, caps * gains[inside]), 1e-9)
        f0_bins = (smoothed(weights * f0_bins + PITCH_STEP * pulls) + 1e-20 * f0_bins) / (smoothed(weights) + 1e-20)
        f0_bins = f0_bins.clip(lowest, highest).astype(np.float32)

        own = _normalised(envelopes * (found + 1e-12) / (expected + 1e-12))
        purity = (alone / (expected + 1e-12)).clip(1e-3, 1)
        votes = purity * np.sqrt(expected[:, :1] * (tones.stops - tones.starts)[:, None] + 1e-12)
        sums, counts = np.hsplit(kin @ np.hstack([votes * own, votes], dtype=np.float32), 2)
        shared = 0.99 * sums / counts + 0.01 * usual
        envelopes = _normalised((purity * own + trust * shared) / (purity + trust))
    return HarmonicFit(tones, placed(), beyond, gains, envelopes, shared, purity, noise)


def _normalised(envelopes: Floats) -> Floats:
    envelopes = envelopes + 1e-9
    return np.maximum(envelopes / envelopes.sum(axis=1, keepdims=True), 1e-8).astype(np.float32)
