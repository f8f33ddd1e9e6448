"""A small synthetic band, made otherwise than the one that the networks learned from."""

from functools import cache

import numpy as np
import sounds
from scipy import signal

from notelift.core.data.audio.recording import LazySamples
from notelift.core.data.layer_names import CYMBALS, HI_HAT, KICK, SNARE

RATE_HZ = 22050
LENGTH_S = 4
BEAT = {
    KICK: [0.0, 1.0, 1.25, 2.0, 3.0],
    SNARE: [0.5, 1.5, 2.5, 3.5],
    HI_HAT: [step / 4 for step in range(16)],
}


def stroke(key, rate_hz):
    times_s = np.arange(3 * rate_hz) / rate_hz
    hiss = np.random.default_rng(key).normal(size=len(times_s)) * np.sqrt(rate_hz / RATE_HZ)

    def above(hz):
        return signal.sosfilt(signal.butter(2, hz, "highpass", fs=rate_hz, output="sos"), hiss)

    if key == KICK:
        cycles = 55 * times_s + 1.5 * (1 - np.exp(-times_s / 0.02))
        return np.sin(2 * np.pi * cycles) * np.exp(-times_s / 0.06) + 0.1 * hiss * np.exp(-times_s / 0.004)
    if key == SNARE:
        head = np.sin(2 * np.pi * 190 * times_s) + 0.4 * np.sin(2 * np.pi * 335 * times_s)
        wires = signal.sosfilt(signal.butter(1, (400, 4000), "bandpass", fs=rate_hz, output="sos"), hiss)
        return 0.5 * head * np.exp(-times_s / 0.04) + 0.25 * wires * np.exp(-times_s / 0.06)
    if key == CYMBALS:
        return 0.1 * above(2500) * np.exp(-times_s / 0.7)
    return 0.15 * above(5500) * np.exp(-times_s / 0.025)


def track(key, onsets_s, rate_hz=RATE_HZ):
    audio = np.zeros((LENGTH_S + 3) * rate_hz, np.float32)
    sound = stroke(key, rate_hz)
    for onset_s in onsets_s:
        first = round(onset_s * rate_hz)
        audio[first : first + len(sound)] += sound
    return audio[: LENGTH_S * rate_hz]


@cache
def drums(rate_hz=RATE_HZ):
    return sum(track(key, onsets_s, rate_hz) for key, onsets_s in BEAT.items())


@cache
def band(rate_hz=RATE_HZ):
    """Return drums, bass and chords, each about as loud as the others."""
    roots = list(enumerate([33, 38, 36, 31]))
    line = [(second, second + 0.95, root) for second, root in roots]
    chords = [(second, second + 0.95, root + step) for second, root in roots for step in (24, 28, 31)]
    bass = sounds.play(line, [1, 0.6, 0.25, 0.1], LENGTH_S, rate_hz)
    other = sounds.play(chords, length_s=LENGTH_S, rate_hz=rate_hz)
    kit = drums(rate_hz)
    return kit, bass * kit.std() / bass.std(), other * kit.std() / other.std()


class Looped(LazySamples):
    """Mono audio over and over, which remembers what was read."""

    def __init__(self, audio, length):
        self.audio = np.float32(audio)
        self.shape = (length, 1)
        self.ranges = []

    def read(self, first, stop):
        self.ranges.append((first, stop))
        return self.audio[np.arange(first, stop) % len(self.audio), None]
