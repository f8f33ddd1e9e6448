"""A small song in four stems. The voice's stem also holds a guitar lick, as if it had leaked there."""

import numpy as np
from scipy import signal
from sounds import RATE_HZ, REED, play, write
from voices import during, sing

LENGTH_S = 6
SYLLABLES = [(0.5, 1.2, 64), (1.6, 2.3, 67), (2.7, 3.4, 69)]
CONSONANT_S = 0.08
LICK = (4.4, 5.2, 76)
BASS_LINE = [(0.3, 1.9, 40), (2.1, 3.7, 43), (4.1, 5.5, 38)]
CHORD = [(0.3, 5.5, 55), (0.3, 5.5, 59)]
KICKS_S, SNARES_S = (0.5, 1.5, 2.5, 3.5, 4.5), (1.0, 2.0, 3.0, 4.0, 5.0)


def _noise(length_s, band_hz, seed):
    band = signal.butter(2, band_hz, "bandpass", fs=RATE_HZ, output="sos")
    noise = signal.sosfilt(band, np.random.default_rng(seed).normal(size=round(length_s * RATE_HZ)))
    return noise / noise.std()


def _placed(sound, start_s):
    out = np.zeros(LENGTH_S * RATE_HZ, np.float32)
    out[during(start_s, LENGTH_S)][: len(sound)] = sound
    return out


def syllable(index):
    """A hiss, and then a vowel."""
    onset_s = SYLLABLES[index][0]
    hiss = 0.03 * _noise(CONSONANT_S, (4000, 7000), index)
    return sing([SYLLABLES[index]], LENGTH_S) + _placed(hiss, onset_s - CONSONANT_S)


def lick():
    return play([LICK], REED, LENGTH_S)


def kick(time_s):
    age_s = np.arange(round(0.3 * RATE_HZ)) / RATE_HZ
    thump = np.sin(2 * np.pi * np.cumsum(52 + 90 * np.exp(-age_s / 0.02)) / RATE_HZ) * np.exp(-age_s / 0.06)
    return _placed(0.4 * thump + 0.05 * _noise(0.3, (1000, 4000), 7) * np.exp(-age_s / 0.004), time_s)


def snare(time_s):
    age_s = np.arange(round(0.3 * RATE_HZ)) / RATE_HZ
    shell = np.sin(2 * np.pi * 195 * age_s) * np.exp(-age_s / 0.04)
    return _placed(0.25 * shell + 0.12 * _noise(0.3, (400, 6000), 8) * np.exp(-age_s / 0.05), time_s)


def stems():
    return {
        "vocals": sum(syllable(index) for index in range(len(SYLLABLES))) + lick(),
        "drums": sum(map(kick, KICKS_S)) + sum(map(snare, SNARES_S)),
        "bass": play(BASS_LINE, length_s=LENGTH_S),
        "guitar": 0.6 * play(CHORD, length_s=LENGTH_S),
    }


def write_song(folder):
    """Write song.wav, and all stems but the guitar's in stems/. Returns the song's path."""
    sounds = stems()
    (folder / "stems").mkdir()
    for name in ("vocals", "drums", "bass"):
        write(folder / "stems" / f"{name}.wav", sounds[name])
    return write(folder / "song.wav", sum(sounds.values()))
