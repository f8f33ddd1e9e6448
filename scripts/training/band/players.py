"""The pitched members of a band: basses, guitars, keys, orchestral players and a singer. Each returns (2, SAMPLES)."""

import arrange
import numpy as np
import soxr
import studio
from arrange import Event, Song
from fonts import Fonts
from numpy.random import Generator
from scipy import ndimage
from studio import RATE_HZ, SAMPLES, TIMES_S, filtered, gain, log_uniform, noise, rms

from notelift.core.units import pitch_to_hz

BASSES = (32, 32, 33, 33, 33, 34, 34, 35, 36, 37, 38, 39)
GUITARS = (24, 25, 25, 25, 26, 27, 27, 27, 28, 29, 30)
KEYS = (0, 0, 0, 0, 1, 2, 3, 4, 4, 5, 6, 7, 16, 17, 18, 19, 21, 48, 49, 50, 61, 62, 81, 88, 89, 90)
SOLOISTS = (0, 8, 9, 11, 12, 13, 22, 40, 41, 42, 45, 45, 46, 47, 56, 57, 60, 64, 65, 66, 68, 70, 71, 73, 80, 81, 105)
STRING_RATE_HZ = 8000  # basses have little above its half, and sums of sines are costly


def plucked(rng: Generator, events: list[Event], rate_hz: int, tuning: float) -> np.ndarray:
    """A stiff string under a pickup: partials that decay the faster the higher they are, after a thump."""
    numbers = np.arange(1, 25, dtype=np.float32)[:, None]
    pluck, pickup = rng.uniform(0.07, 0.35), rng.uniform(0.05, 0.25)
    levels = np.sin(np.pi * numbers * pluck) * np.sin(np.pi * numbers * pickup) / numbers ** rng.uniform(1, 2.6)
    if rng.random() < 0.2:  # a synthesiser's saw, square or near-sine
        levels = (1 - rng.integers(2) * (numbers % 2 == 0)) / numbers ** rng.choice([1, 1.5, 2, 4])
    stiffness = log_uniform(rng, 1e-5, 4e-4)
    loss = log_uniform(rng, 0.2, 4)
    loss_per_hz = log_uniform(rng, 0.0005, 0.02)
    attack_s = log_uniform(rng, 0.002, 0.015)
    release_s = log_uniform(rng, 0.008, 0.05)
    thump = gain(rng.uniform(-30, -4))
    audio = np.zeros(SAMPLES * rate_hz // RATE_HZ, np.float32)
    for event in events:
        first = int(event.onset_s * rate_hz)
        times_s = np.arange(min(int((event.length_s + 0.15) * rate_hz), len(audio) - first), dtype=np.float32) / rate_hz
        hz = pitch_to_hz(event.pitch + tuning + rng.normal(0, 0.04)) * numbers * np.sqrt(1 + stiffness * numbers**2)
        slide = rng.choice([rng.uniform(0, 0.015), rng.normal(0, 0.1)], p=[0.92, 0.08])
        warped_s = times_s + np.float32(slide * 0.06) * (1 - np.exp(-times_s / 0.06))
        amplitudes = levels * np.exp(rng.normal(0, 0.2, levels.shape)) * (hz < rate_hz / 2)
        decays = np.exp(-np.minimum((loss + loss_per_hz * hz).astype(np.float32) * times_s, 20))
        note = amplitudes.astype(np.float32)[:, 0] @ (np.sin((2 * np.pi * hz).astype(np.float32) * warped_s) * decays)
        knock = ndimage.uniform_filter1d(noise(rng, len(times_s)), rate_hz // 500) * np.exp(-times_s / 0.012)
        note += 2 * thump * np.abs(levels).max() * knock
        note *= np.minimum(times_s / attack_s, 1) * np.exp(-np.maximum(times_s - event.length_s, 0) / release_s)
        audio[first : first + len(note)] += event.strength * note
    return soxr.resample(audio, rate_hz, RATE_HZ, "LQ")[:SAMPLES]


def _sampled(rng: Generator, fonts: Fonts, programs: tuple[int, ...], events: list[Event], tuning: float) -> np.ndarray:
    return fonts.play(int(rng.choice(fonts.ids)), int(rng.choice(programs)), events, int(rng.integers(-4, 6)), tuning)


def bass(rng: Generator, fonts: Fonts, song: Song, tuning: float) -> np.ndarray:
    events = arrange.line(rng, song, int(rng.choice([24, 28, 28, 28, 31, 33, 36, 38])), rng.choice([0, 0.2, 0.6]))
    if rng.random() < 0.5:
        audio = _sampled(rng, fonts, BASSES, events, tuning)
    else:
        audio = plucked(rng, events, STRING_RATE_HZ, tuning)
    if rng.random() < 0.3:
        audio += 0.4 * rms(audio) * filtered(_handling(rng, song, events), "lowpass", 2500)
    if rng.random() < 0.5:
        audio = studio.driven(rng, audio, log_uniform(rng, 0.5, 12))
    audio = filtered(audio, "bandpass", (log_uniform(rng, 22, 100), log_uniform(rng, 350, 7000)))
    audio = studio.equalised(rng, audio, 5)[None]
    if rng.random() < 0.6:
        audio = studio.compressed(rng, audio)
    if rng.random() < 0.2:
        return studio.in_room(audio, studio.room(rng, rng.uniform(-24, -8)))
    return np.repeat(audio, 2, axis=0)


def guitar(rng: Generator, fonts: Fonts, song: Song, tuning: float) -> np.ndarray:
    if rng.random() < 0.8:
        events = arrange.chords(rng, song, int(rng.choice([38, 40, 40, 40, 45, 52])), log_uniform(rng, 0.002, 0.015))
    else:
        events = arrange.line(rng, song, int(rng.integers(40, 68)), rng.uniform(0.2, 0.9))
    if rng.random() < 0.8:
        audio = _sampled(rng, fonts, GUITARS, events, tuning)
    else:
        audio = plucked(rng, events, STRING_RATE_HZ, tuning)
    if rng.random() < 0.5:  # strings are never quite in tune with each other
        level = rng.uniform(0.3, 1) * rms(audio)
        audio += level * _unit(_sampled(rng, fonts, GUITARS, events, tuning + rng.normal(0, 0.1)))
    audio += rms(audio) * _handling(rng, song, events)
    if rng.random() < 0.65:
        hum = gain(rng.uniform(-60, -30)) * rms(audio) * noise(rng, SAMPLES)
        audio = studio.amplified(rng, audio + hum, log_uniform(rng, 0.5, 80))
    return _produced(rng, audio)


def _unit(audio: np.ndarray) -> np.ndarray:
    return audio / rms(audio)


def _handling(rng: Generator, song: Song, events: list[Event]) -> np.ndarray:
    """The noises of playing, which must not pass for drums: the pick's scrape, the body's thump, muted strums."""
    times_s = TIMES_S[: RATE_HZ // 6]
    scrapes = _unit(filtered(noise(rng, SAMPLES), "bandpass", (log_uniform(rng, 150, 2500), 9000), 1))
    thumps = _unit(filtered(noise(rng, SAMPLES), "bandpass", (rng.uniform(60, 110), rng.uniform(150, 400))))
    strokes = np.zeros(SAMPLES, np.float32)
    decay = np.exp(-times_s / log_uniform(rng, 0.004, 0.03))
    for event in events:
        studio.add_at(strokes, event.onset_s, decay * event.strength)
    if rng.random() < 0.3:
        for time_s in song.times_s[rng.random(len(song.times_s)) < 0.25]:
            studio.add_at(strokes, time_s, 3 * decay * np.minimum(times_s / 0.008, 1))
    return strokes * (gain(rng.uniform(-28, -3)) * scrapes + gain(rng.uniform(-28, -4)) * thumps)


def recorded_guitar(rng: Generator, takes: list[np.ndarray]) -> np.ndarray:
    """A stretch of a real guitar track, at another speed."""
    while True:
        take = takes[rng.integers(len(takes))]
        first = rng.integers(len(take) - 2 * SAMPLES)
        stretch = take[first : first + 2 * SAMPLES]
        if rms(stretch[:SAMPLES]) > 0.3 * rms(take[::50]):
            audio = soxr.resample(stretch, RATE_HZ * 2 ** rng.uniform(-0.15, 0.45), RATE_HZ, "LQ")
            return _produced(rng, audio[:SAMPLES])


def keys(rng: Generator, fonts: Fonts, song: Song, tuning: float) -> np.ndarray:
    events = arrange.chords(rng, song, int(rng.integers(43, 62)), rng.uniform(0, 0.003))
    if rng.random() < 0.3:
        events += arrange.line(rng, song, int(rng.integers(33, 46)), 0.2)
    return _produced(rng, _sampled(rng, fonts, KEYS, events, tuning))


def soloist(rng: Generator, fonts: Fonts, song: Song, tuning: float) -> np.ndarray:
    events = arrange.line(rng, song, int(rng.integers(45, 76)), 0.8)
    return _produced(rng, _sampled(rng, fonts, SOLOISTS, events, tuning))


def oscillator(rng: Generator, song: Song, tuning: float) -> np.ndarray:
    """A plain synthesiser whose notes may switch on and off with a click."""
    if rng.random() < 0.5:
        events = arrange.chords(rng, song, int(rng.integers(48, 66)), 0)
    else:
        events = arrange.line(rng, song, int(rng.integers(48, 80)), 0.8)
    numbers = np.arange(1, rng.choice([2, 4, 9, 20]), dtype=np.float32)
    levels = numbers ** -rng.uniform(0.7, 2)
    edge_s = log_uniform(rng, 0.0001, 0.02)
    decay_s = log_uniform(rng, 0.05, 10)
    audio = np.zeros(SAMPLES, np.float32)
    for event in events:
        times_s = TIMES_S[: int(event.length_s * RATE_HZ)]
        hz = numbers * float(pitch_to_hz(event.pitch + tuning))
        note = (levels * (hz < RATE_HZ / 2)) @ np.sin(2 * np.pi * hz[:, None] * times_s)
        envelope = np.minimum(np.minimum(times_s, times_s[::-1]) / edge_s, 1) * np.exp(-times_s / decay_s)
        studio.add_at(audio, event.onset_s, note * envelope)
    return _produced(rng, audio) if rng.random() < 0.5 else np.stack([audio, audio])


def singer(rng: Generator, song: Song, tuning: float) -> np.ndarray:
    """A buzz that glides between notes, through new formants and after a consonant for each syllable."""
    events = arrange.line(rng, song, int(rng.integers(45, 66)), 0.7)
    pitches = np.full(SAMPLES, float(events[0].pitch))
    for event in events:
        pitches[int(event.onset_s * RATE_HZ) :] = event.pitch + rng.normal(tuning, 0.2)
    pitches = ndimage.uniform_filter1d(pitches, int(rng.uniform(0.04, 0.15) * RATE_HZ))
    pitches += rng.uniform(0.05, 0.5) * np.sin(2 * np.pi * rng.uniform(4.5, 6.5) * TIMES_S)
    saw = np.cumsum(pitch_to_hz(pitches) / RATE_HZ) % 1 - 0.5
    buzz = filtered(saw + 0.03 * noise(rng, SAMPLES), "lowpass", 5000)
    audio = np.zeros(SAMPLES, np.float32)
    for event in events:
        vowel = buzz[int(event.onset_s * RATE_HZ) :][: int(event.length_s * RATE_HZ)]
        if len(vowel) < 1000 or rng.random() < 0.15:
            continue
        formants_hz = (rng.uniform(280, 850), rng.uniform(900, 2200), rng.uniform(2400, 3500))
        vowel = 0.15 * vowel + sum(filtered(vowel, "bandpass", (0.88 * hz, 1.12 * hz), 1) for hz in formants_hz)
        studio.add_at(audio, event.onset_s, event.strength * vowel * np.hanning(len(vowel)) ** 0.4)
        hiss = noise(rng, int(rng.uniform(0.02, 0.14) * RATE_HZ))
        hiss = filtered(hiss * np.hanning(len(hiss)), "bandpass", (log_uniform(rng, 1500, 7000), 12000))
        studio.add_at(audio, event.onset_s - len(hiss) / RATE_HZ, hiss * rms(vowel) * rng.uniform(0, 1) ** 2)
    return studio.in_room(studio.equalised(rng, audio, 4), studio.room(rng, rng.uniform(-24, -6)))


def _produced(rng: Generator, audio: np.ndarray) -> np.ndarray:
    audio = filtered(studio.equalised(rng, audio, 4), "highpass", log_uniform(rng, 30, 180))
    audio = studio.chorused(rng, audio) if rng.random() < 0.2 else audio[None]
    if rng.random() < 0.3:
        audio = studio.compressed(rng, audio)
    return studio.in_room(audio, studio.room(rng, rng.uniform(-28, -2)))
