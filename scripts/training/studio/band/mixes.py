"""Mixing a song's stems as audio, and opening the mix as the product would."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy import ndimage

from notelift.core.data.audio.recording import Recording
from notelift.core.data.layer_names import BASS, DRUMS, OTHER, VOICE
from notelift.core.layers.split import SONG, Layers, song_layers
from notelift.core.layers.voice.model.files import is_installed
from studio.band import desk, songs
from studio.band.desk import RATE_HZ

PLAYING_SHARES = {
    "drums": 0.92,
    "bass": 0.92,
    "guitar": 0.85,
    "track": 0.3,
    "keys": 0.35,
    "soloist": 0.25,
    "lead": 0.75,
    "backing": 1,
}
LEVELS_DB = {DRUMS: -1.5, BASS: 0, VOICE: 0, OTHER: -2.5}
WIDE_SHARE = 0.3  # of the players in `other`


@dataclass(frozen=True)
class Mix:
    stems: list[songs.Stem]  # as they sound in it: (channels, samples) of floats
    recording: Recording

    def layers(self, rng: Generator) -> Layers:
        """Half of the time the voice model makes the voice, if it is installed."""
        by_model = is_installed() and rng.random() < 0.5
        has_voice = any(stem.layer == VOICE for stem in self.stems)
        return song_layers(self.recording, SONG, has_voice=has_voice, has_band=True, by_model=by_model)


def _widened(rng: Generator, left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Return a player as two microphones, or a short delay, spread it: each partial gets a place of its own."""
    longest = round(rng.choice([0.002, 0.008, 0.025]) * RATE_HZ)
    channels = []
    for sound in (left, right):
        paths = zip(rng.integers(longest, size=4), [1, *rng.normal(0, 0.4, 3)], strict=True)
        channels.append(desk.unit(sum(gain * np.pad(sound, (delay, 0))[: len(sound)] for delay, gain in paths)))
    return np.array(channels)


def mixed(rng: Generator, stems: list[songs.Stem]) -> Mix:
    """Choose who plays, level and pan them, and limit the sum."""
    playing = [stem for stem in stems if rng.random() < PLAYING_SHARES[stem.role]]
    if not any(stem.role == "lead" for stem in playing):
        playing = [stem for stem in playing if stem.layer != VOICE]
    width = rng.choice([0, 0.5, 1], p=[0.15, 0.15, 0.7])
    pans = iter(rng.permutation(np.linspace(-1, 1, 5)).tolist() * 2)
    stage = rng.uniform(0.3, 1)
    placed = []
    for stem in playing:
        pan = (
            stage * next(pans) + rng.normal(0, 0.08)
            if stem.layer == OTHER or stem.role == "backing"
            else rng.normal(0, 0.02)
        )
        left, right = desk.equalised(rng, songs.stereo(stem), 2)
        mid, side = (left + right) / 2, (left - right) / 2
        pan = float(np.clip(width * pan, -1, 1))
        side = pan * mid + width * rng.choice([0, rng.uniform(0.3, 1.2)], p=[0.2, 0.8]) * side
        audio = np.stack([mid + side, mid - side]) if width else mid[None]
        if width and stem.layer == OTHER and rng.random() < WIDE_SHARE:
            audio = _widened(rng, left, right) * np.array([[1 + pan / 3], [1 - pan / 3]])
        level_db = LEVELS_DB[stem.layer] - 5 * (stem.role == "backing") + rng.normal(0, 2.5)
        placed.append(stem._replace(audio=(desk.unit(audio) * desk.gain(level_db)).astype(np.float32)))
    total = sum(stem.audio for stem in placed)
    peaks = ndimage.uniform_filter1d(ndimage.maximum_filter1d(np.abs(total).max(axis=0), RATE_HZ // 20), RATE_HZ // 40)
    gains = np.minimum(peaks.max() * rng.uniform(0.5, 1.3) / (peaks + 1e-9), 1).astype(np.float32) / peaks.max()
    hiss = desk.noise(rng, *total.shape) * desk.gain(rng.uniform(-80, -50))
    return Mix(
        [stem._replace(audio=stem.audio * gains) for stem in placed], Recording((total * gains + hiss).T, RATE_HZ)
    )
