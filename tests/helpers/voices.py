"""A synthetic singer, and ways to measure changed notes that share no code with the product."""

import numpy as np
from scipy import signal
from sounds import RATE_HZ, hz

VOWEL = ((700, 130, 1), (1150, 150, 0.7), (2800, 250, 0.3))  # each formant's centre and width in Hz, and its level


def sing(score, length_s=3, vibrato=0.0, drift_per_s=0.0, glide_s=0.06):
    """Sing adjoining (onset in s, offset in s, pitch) in one breath, gliding from each to the next."""
    times_s = np.arange(int(length_s * RATE_HZ)) / RATE_HZ
    corners_s = [time_s for on, off, _ in score for time_s in (on + glide_s / 2, off - glide_s / 2)]
    pitches = np.interp(times_s, corners_s, np.repeat([pitch for _, _, pitch in score], 2))
    start_s, stop_s = score[0][0], score[-1][1]
    pitches += vibrato * np.sin(2 * np.pi * 5.5 * times_s) + drift_per_s * (times_s - (start_s + stop_s) / 2)
    phase = 2 * np.pi * np.cumsum(hz(pitches)) / RATE_HZ
    audio = 0
    for number in range(1, int(5000 / hz(pitches.max()))):
        level = 0.1 + sum(gain / (1 + ((number * hz(pitches) - centre) / width) ** 2) for centre, width, gain in VOWEL)
        audio = audio + level * np.sin(number * phase + number**2)
    shape = np.clip(np.minimum((times_s - start_s) / 0.015, (stop_s - times_s) / 0.03), 0, 1)
    return (0.08 * shape * audio).astype(np.float32)


def singer(rate_hz):
    """Six seconds of syllables, which scoop up to their notes, under formants that move."""
    times_s = np.arange(6 * rate_hz) / rate_hz
    ages_s = times_s % 0.5
    pitches = np.array([57, 61, 59, 64, 62, 61, 59, 57])[(2 * times_s).astype(int) % 8].astype(float)
    pitches += 0.3 * np.sin(2 * np.pi * 5.5 * times_s) - 2 * np.exp(-ages_s / 0.05) - 8 * ages_s**3
    phase = 2 * np.pi * np.cumsum(hz(pitches)) / rate_hz
    formants_hz = (600 + 250 * np.sin(2 * np.pi * 1.3 * times_s), 1500 + 500 * np.sin(2 * np.pi * 1.7 * times_s), 2800)
    audio = 0
    for number in range(1, 20):
        level = 0.03 + sum(1 / (1 + ((number * hz(pitches) - centre) / 120) ** 2) for centre in formants_hz)
        audio = audio + level / number**0.7 * np.sin(number * phase)
    return 0.1 * audio * np.clip(np.minimum(ages_s / 0.03, (0.45 - ages_s) / 0.05), 0, 1)


def centroid_hz(audio):
    powers = abs(np.fft.rfft(audio * np.hanning(len(audio)))) ** 2
    return np.average(np.fft.rfftfreq(len(audio), 1 / RATE_HZ), weights=powers)


def partial_near(audio, pitch, width_hz=25):
    """Return the amplitude and the pitch, at every sample, of what lies within a band around a pitch."""
    turning = audio * np.exp(-2j * np.pi * hz(pitch) * np.arange(len(audio)) / RATE_HZ)
    slow = 2 * signal.sosfiltfilt(signal.butter(4, width_hz, fs=RATE_HZ, output="sos"), turning)
    ratios = 1 + np.gradient(np.unwrap(np.angle(slow))) * RATE_HZ / (2 * np.pi * hz(pitch))
    return abs(slow), pitch + 12 * np.log2(np.maximum(ratios, 0.01))


def edges_s(audio, pitch):
    """Return when the partial at a pitch first and last has half of its greatest amplitude."""
    amplitudes, _ = partial_near(audio, pitch, 45)
    return np.flatnonzero(amplitudes > amplitudes.max() / 2)[[0, -1]] / RATE_HZ


def during(start_s, stop_s):
    return slice(round(start_s * RATE_HZ), round(stop_s * RATE_HZ))


def level_db(audio):
    return 10 * np.log10(np.mean(np.square(audio, dtype=float)) + 1e-30)
