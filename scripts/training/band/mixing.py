"""Mixing rendered stems into training examples, in the spectrogram, where it costs next to nothing.

The low bins are summed with their phases. The wide bands above them are summed as powers.
"""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from band.voice import SUNG_PITCHES
from notelift.core.data.layer_names import SONG_LAYERS
from notelift.core.data.span import Span
from notelift.core.layers.band import spectra
from notelift.core.layers.band.spectra import (
    BANDS,
    BIN_HZ,
    CENTRES_HZ,
    FINE_BINS,
    MENDED_BINS,
    SINGLE_BINS,
    power_of,
    real_product,
)
from notelift.core.transforms.stft import Stft
from studio.band import songs
from studio.band.arrange import TEMPOS_BPM
from studio.band.desk import RATE_HZ, STEM_S, gain, log_uniform
from studio.expression import Timeline

COLUMNS = 128
VOICE, DRUMS, BASS, OTHER = range(4)
OCTAVES = np.log2(np.maximum(CENTRES_HZ, 25) / 400)
KNOTS = np.stack([np.interp(OCTAVES, np.linspace(-4, 5.2, 12), knot) for knot in np.eye(12)])
TO_UPPER_BINS = spectra.triangles(np.arange(SINGLE_BINS, FINE_BINS) * BIN_HZ, CENTRES_HZ).T


class Example(NamedTuple):
    """A network's input, and what its squared error follows from: |mask · mix - source|² expands into these."""

    low: np.ndarray  # (2, columns, FINE_BINS): the mid's real and imaginary parts
    powers: np.ndarray  # (3, columns, BANDS), as from `band_powers`
    shared: np.ndarray  # (layers, mid and side, columns, BANDS): Re(source · conj(mix))
    own: np.ndarray  # (layers, BANDS): each source's energy
    heard: np.ndarray  # (2, columns): whether a kit plays, and whether someone sings
    sung: np.ndarray  # (columns, SUNG_PITCHES): 1 at a singer's pitch
    mids: np.ndarray  # (layers, real and imaginary, columns, MENDED_BINS)


class Odds(NamedTuple):
    """The shares of the examples that differ between the two networks."""

    drums: float
    voice_removed: float
    scattered: float  # early stereo put anyone anywhere


class Spectra(NamedTuple):
    """A stem, with columns on the last axis but one."""

    layer: int
    low: np.ndarray  # (mid and side, columns, SINGLE_BINS)
    high: np.ndarray  # (3, columns, the other bands), as from `band_powers`
    upper: np.ndarray  # the mid's bins from there to FINE_BINS, as pairs of half floats
    pitches: np.ndarray  # (columns, 1) of a singer, and 0 in rests


def spectra_of(stem: songs.Stem, stft: Stft) -> Spectra:
    columns = STEM_S * RATE_HZ // stft.hop
    left, right = np.pad(songs.stereo(stem), ((0, 0), (RATE_HZ, RATE_HZ)))
    both = stft.forward(np.stack([left + right, left - right]) / 2, Span(0, STEM_S))[:, 1 : columns + 1]
    high = spectra.band_powers(both[0], both[1:], stft)[..., SINGLE_BINS:].copy()
    upper = both[0, :, SINGLE_BINS:FINE_BINS].view(np.float32).astype(np.float16)
    layer = SONG_LAYERS.index(stem.layer)
    pitches = np.zeros((columns, 1), np.float32)
    times_s = np.arange(columns) * stft.hop / RATE_HZ
    timeline = Timeline(STEM_S)
    for event in stem.played.events if layer == VOICE else ():
        inside = (times_s >= event.onset_s) & (times_s < event.offset_s)
        pitches[inside, 0] = stem.played.pitches_at(timeline, event, times_s[inside])
    return Spectra(layer, both[..., :SINGLE_BINS].copy(), high, upper, pitches)


class Stems:
    def __init__(self, folder: Path, odds: Odds, stft: Stft) -> None:
        self._stft = stft
        self._folder = folder
        self._odds = odds
        self._songs: dict[int, dict[str, list[Spectra]]] = {}
        self._seeds: dict[str, list[int]] = defaultdict(list)  # of the songs that have each role

    def __len__(self) -> int:
        return len(self._songs)

    def load_new(self) -> None:
        for path in songs.song_paths(self._folder):
            if (seed := int(path.stem)) not in self._songs:
                self._songs[seed] = defaultdict(list)
                for stem in songs.read_song(path):
                    self._songs[seed][stem.role].append(spectra_of(stem, self._stft))
                    self._seeds[stem.role].append(seed)

    def example(self, rng: Generator) -> Example:
        low = np.zeros((4, 2, COLUMNS, SINGLE_BINS), np.complex64)
        high = np.zeros((4, 3, COLUMNS, BANDS - SINGLE_BINS), np.float32)
        upper = np.zeros((COLUMNS, FINE_BINS - SINGLE_BINS), np.complex64)
        sung = np.zeros((COLUMNS, len(SUNG_PITCHES)), np.float32)
        start = rng.integers(2, STEM_S * RATE_HZ // self._stft.hop - COLUMNS - 2)
        width = rng.choice([0, rng.uniform(0.2, 1), 1], p=[0.3, 0.2, 0.5])
        master_db = rng.normal(0, 2, len(KNOTS)) @ KNOTS + rng.normal(0, 0.7) * OCTAVES
        if rng.random() < 0.15:
            master_db -= 100 * (rng.choice([4000, 5500, 8000, 8000, 11000]) < CENTRES_HZ)
        if rng.random() < 0.1:
            master_db -= 12 * np.maximum(rng.uniform(-2.5, -1) - OCTAVES, 0)
        for stem, level_db, pan in self._line_up(rng):
            stem_low, stem_high, stem_upper, pitches = (part[..., start : start + COLUMNS, :] for part in stem[1:])
            curve_db = level_db + master_db + rng.normal(0, 2.5, len(KNOTS)) @ KNOTS
            gains = (10 ** (curve_db / 20) / np.sqrt(1 + (pan * width) ** 2)).astype(np.float32)
            spread = float(width * rng.uniform(0.3, 1.4) * rng.choice([-1, 1]))
            _add_panned(low[stem.layer], high[stem.layer], stem_low, stem_high, gains, float(pan * width), spread)
            upper += stem_upper.astype(np.float32).view(np.complex64) * (gains @ TO_UPPER_BINS)
            np.maximum(sung, np.exp(-0.5 * np.minimum(((SUNG_PITCHES - pitches) / 0.3) ** 2, 50)), out=sung)
        if rng.random() < 0.5:
            _add_noise(rng, low[OTHER], high[OTHER], master_db)
        if rng.random() < 0.3:
            _limit(rng, low, high, upper)
        if high[VOICE].any() and rng.random() < self._odds.voice_removed:
            _remove_voice(rng, low, high, upper)
            sung *= 0.3
        turn = np.complex64(np.exp(2j * np.pi * rng.random()))
        return _summed(low * turn, high, upper * turn, sung, gain(rng.uniform(-36, -12)))

    def _stem(self, rng: Generator, role: str, seed: int, loyalty: float) -> Spectra:
        """Return a stem of this song with the chance `loyalty`, and else of another, if possible at its tempo."""
        if not self._songs[seed][role] or rng.random() > loyalty:
            seeds = np.array(self._seeds[role])
            in_time = seeds[(seeds - seed) % len(TEMPOS_BPM) == 0]
            seed = rng.choice(in_time if len(in_time) else seeds)
        stems = self._songs[seed][role]
        return stems[rng.integers(len(stems))]

    def _line_up(self, rng: Generator) -> Iterator[tuple[Spectra, float, float]]:
        """Choose the players: for each its stem, level in dB and pan."""
        seed = rng.choice(self._seeds["lead"])
        has_drums = rng.random() < self._odds.drums
        scatter = 0.8 if rng.random() < self._odds.scattered else 0.04
        rhythm_pan = np.clip(rng.normal(0, 2 * scatter), -1, 1) if scatter > 0.1 else 0
        if has_drums:
            yield self._stem(rng, "drums", seed, 0), rng.normal(-1.5, 3.5), rhythm_pan + rng.normal(0, 0.04)
        if rng.random() < (0.9 if has_drums else 0.3):
            yield self._stem(rng, "bass", seed, 0.8), rng.normal(0, 3), rhythm_pan + rng.normal(0, scatter / 2)
        roles = ["guitar", "track", "keys", "soloist"]
        odds = [0.6, 0.1, 0.18, 0.12] if has_drums else [0.2, 0.02, 0.23, 0.55]
        count = rng.choice(5, p=[0.03, 0.3, 0.4, 0.2, 0.07] if has_drums else [0, 0.35, 0.25, 0.2, 0.2])
        level_db = rng.normal(-1.5, 3)
        taken: list[Spectra] = []
        for role in rng.choice(roles, count, p=odds):
            stem = self._stem(rng, role, seed, 0.8)
            if any(stem is other for other in taken):
                stem = self._stem(rng, role, seed, 0)
            taken.append(stem)
            yield stem, level_db + rng.normal(0, 3), rng.uniform(-1, 1) * rng.choice([0.1, 0.6, 1])
        if rng.random() < (0.8 if has_drums else 0.45):
            level_db = rng.normal(0, 3)
            yield self._stem(rng, "lead", seed, 1), level_db, np.clip(rng.normal(0, scatter), -1, 1)
            for stem in self._songs[seed]["backing"]:
                yield stem, level_db - rng.uniform(1, 10), rng.normal(0, 0.3)


def _add_panned(
    low: np.ndarray,
    high: np.ndarray,
    stem_low: np.ndarray,
    stem_high: np.ndarray,
    gains: np.ndarray,
    pan: float,
    spread: float,
) -> None:
    """Add a stem whose side becomes pan · mid + spread · side."""
    mid, side = stem_low * gains[:SINGLE_BINS]
    low[0] += mid
    low[1] += pan * mid + spread * side
    mid, side, product = stem_high * gains[SINGLE_BINS:] ** 2
    high[0] += mid
    high[1] += pan**2 * mid + spread**2 * side + 2 * pan * spread * product
    high[2] += pan * mid + spread * product


def _add_noise(rng: Generator, low: np.ndarray, high: np.ndarray, master_db: np.ndarray) -> None:
    """Add steady hiss and rumble, which are neither cymbals nor a bass."""
    curve_db = rng.uniform(-65, -28) + master_db + rng.uniform(-5, 0) * OCTAVES + rng.normal(0, 3, len(KNOTS)) @ KNOTS
    gains = (10 ** (curve_db / 20)).astype(np.float32)
    width = rng.choice([0, 1]) * rng.random()
    white = rng.standard_normal((2, COLUMNS + 3, 2 * SINGLE_BINS + 2), np.float32).view(np.complex64)
    # Overlapping windows make neighbouring cells alike, each bin turning a quarter further than the one below.
    turns = (1j ** np.arange(SINGLE_BINS + 1)).astype(np.complex64)
    white = sum(white[:, lag : lag + COLUMNS] * weight * turns**-lag for lag, weight in enumerate((0.1, 0.5, 0.5, 0.1)))
    low += (white[..., 1:] - white[..., :-1]) * gains[:SINGLE_BINS] * np.float32([[[0.7]], [[0.7 * width]]])
    bins = np.gradient(CENTRES_HZ)[SINGLE_BINS:] / BIN_HZ
    hiss = rng.gamma(bins / 1.5, 1.5, (2, COLUMNS, len(bins))) * gains[SINGLE_BINS:] ** 2
    high[0] += hiss[0]
    high[1] += hiss[1] * width**2


def _limit(rng: Generator, low: np.ndarray, high: np.ndarray, upper: np.ndarray) -> None:
    """A limiter on the whole mix, which ducks every player under the loudest moments."""
    loudness = power_of(low[:, 0]).sum(axis=(0, 2)) + high[:, 0].sum(axis=(0, 2)) + 1e-12
    gains = ((1 + loudness / loudness.mean()) ** -rng.uniform(0.1, 0.4))[:, None]
    low *= gains
    high *= gains**2
    upper *= gains


def _remove_voice(rng: Generator, low: np.ndarray, high: np.ndarray, upper: np.ndarray) -> None:
    """Imitate the voice model, whose mask is blurred and now too bold, now too shy: it leaves residue and holes."""
    powers = np.concatenate([power_of(low[:, 0]), high[:, 0]], axis=-1)
    doubt = np.exp(rng.normal(-0.3, 1, (COLUMNS // 8, len(KNOTS))) @ KNOTS).repeat(8, axis=0)
    voice = powers[VOICE] * doubt
    voice[:, 1:-1] += log_uniform(rng, 0.01, 0.3) * (voice[:, 2:] + voice[:, :-2])
    rest = powers[DRUMS:].sum(axis=0) + log_uniform(rng, 0.01, 0.2) * powers[VOICE] + 1e-20
    kept = (rest / (rest + voice)).astype(np.float32)
    low *= kept[:, :SINGLE_BINS]
    high *= kept[:, SINGLE_BINS:] ** 2
    upper *= kept @ TO_UPPER_BINS


def _summed(low: np.ndarray, high: np.ndarray, upper: np.ndarray, sung: np.ndarray, level: float) -> Example:
    low, high = low * level, high * level**2
    mid, side = mix = low.sum(axis=0)
    low_powers = np.stack([power_of(mid), power_of(side), real_product(mid, side)])
    own = [power_of(low).sum(axis=(1, 2)), high[:, :2].sum(axis=(1, 2))]
    fine = np.hstack([mid, upper * level])
    return Example(
        np.stack([fine.real, fine.imag]),
        np.concatenate([low_powers, high.sum(axis=0)], axis=-1),
        np.concatenate([real_product(low, mix), high[:, :2]], axis=-1),
        np.concatenate(own, axis=-1),
        np.stack([np.full(COLUMNS, high[DRUMS].any(), np.float32), sung.max(axis=1)]),
        sung,
        np.stack([low.real, low.imag], axis=1)[:, :, 0, :, :MENDED_BINS],
    )
