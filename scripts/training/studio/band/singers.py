"""Singers: spoken syllables from `speech`, held on a melody's notes and sounded again by the WORLD vocoder."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyworld
import soxr
from numpy.random import Generator
from scipy import ndimage

from notelift.core.units import pitch_to_hz
from studio.band import desk
from studio.band.desk import LEAD_S, RATE_HZ, SAMPLES, TIMES_S, filtered, log_uniform
from studio.band.speech import FRAME_S, SPEECH_RATE_HZ
from studio.expression import Performance, Timeline

FRAMES = int(SAMPLES / RATE_HZ / FRAME_S) + 2
SILENT_DB = -70
NOISY = 0.9  # a frame whose lows are this aperiodic is a consonant


@dataclass(frozen=True)
class Throat:
    """What makes one singer of a speaker."""

    speaker: int
    size: float  # formants are moved up by this ratio
    effort: float  # from 0, crooning, to 1, belting
    breath: float
    roughness: float

    @classmethod
    def random(cls, rng: Generator, centre_pitch: float) -> "Throat":
        is_man = rng.random() < np.interp(centre_pitch, (55, 70), (0.9, 0.2))
        speaker = 0 if is_man and rng.random() < 0.7 else int(rng.integers(1, 3))
        size = rng.uniform(0.82, 0.95) if is_man and speaker else rng.uniform(0.92, 1.15)
        return cls(speaker, size, rng.random(), log_uniform(rng, 0.002, 0.25), rng.random() * (rng.random() < 0.35))


class Singers:
    def __init__(self, speech: Path) -> None:
        with np.load(speech) as spoken:
            self._levels_db, self._noise, self._syllables = spoken["levels_db"], spoken["noise"], spoken["syllables"]
        self._hz = np.linspace(0, SPEECH_RATE_HZ / 2, self._levels_db.shape[1], dtype=np.float32)

    def sing(self, rng: Generator, timeline: Timeline, played: Performance, throat: Throat, words: int) -> np.ndarray:
        """Return mono audio. Singers with the same `words`, a seed, and the same speaker sing the same syllables."""
        places, gains_db = self._words(np.random.default_rng(words), played, throat)
        bins = np.minimum(np.arange(len(self._hz)) / throat.size, len(self._hz) - 1).astype(int)
        levels_db = self._levels_db[places][:, bins].astype(np.float32)
        levels_db = ndimage.uniform_filter1d(levels_db, 3, axis=0) + self._colour_db(rng, throat)
        aperiodic = self._noise[places][:, bins].astype(np.float32)
        is_voiced = aperiodic[:, 10] < NOISY
        # Singing is clearer than speech, and then has breath of its own.
        clear = aperiodic ** np.float32(rng.uniform(1, 2.5)) + throat.breath * np.minimum(self._hz / 2000, 1)
        aperiodic[is_voiced] = clear[is_voiced].clip(0.001, 0.99)

        times_s = np.arange(FRAMES) * FRAME_S - LEAD_S
        jitter = rng.normal(0, 0.02 + 0.15 * throat.roughness, FRAMES)
        hz = pitch_to_hz(np.interp(times_s, timeline.times_s, played.pitches) + jitter)
        gains_db += np.interp(times_s, timeline.times_s, timeline.wander(rng, 0.1)) * rng.uniform(1, 3)
        powers = np.exp((levels_db + gains_db[:, None].astype(np.float32)) * np.float32(np.log(10) / 10))
        sounding_hz = np.where(is_voiced & (gains_db > SILENT_DB + 10), hz, 0)
        envelopes, aperiodic = (np.ascontiguousarray(each, float) for each in (powers, aperiodic))
        audio = pyworld.synthesize(sounding_hz, envelopes, aperiodic, SPEECH_RATE_HZ, 1000 * FRAME_S)
        audio = soxr.resample(audio.astype(np.float32), SPEECH_RATE_HZ, RATE_HZ, "MQ")[:SAMPLES]
        return _with_air(rng, _roughened(rng, audio, hz, throat.roughness))

    def _words(self, rng: Generator, played: Performance, throat: Throat) -> tuple[np.ndarray, np.ndarray]:
        """Return for each frame the spoken frame that it repeats, and its gain. Consonants come before the beat."""
        syllables = self._syllables[self._syllables[:, 0] == throat.speaker, 1:]
        places = np.zeros(FRAMES, int)
        gains_db = np.full(FRAMES, float(SILENT_DB))
        index = rng.integers(len(syllables))
        spans = _syllable_frames(rng, played)
        for (first, stop), before in zip(spans, [None, *spans], strict=False):
            index = (index + 1) % len(syllables)
            start, vowel_start, vowel_stop, end = syllables[index]
            room = first if before is None else (first - before[0]) // 3
            lead = min(vowel_start - start, room)
            coda = min(end - vowel_stop, (stop - first) // 5)
            frames = np.arange(first - lead, min(stop + coda // 2, FRAMES))
            knots = [first - lead, first, stop - coda, stop + coda // 2]
            places[frames] = np.interp(frames, knots, [start, vowel_start, vowel_stop, end]).round()
            vowel_db = 10 * np.log10(
                np.sum(10 ** (self._levels_db[(vowel_start + vowel_stop) // 2].astype(float) / 10))
            )
            fading_db = np.linspace(0, 1, len(frames)) ** 3 * rng.uniform(0, 9)
            gains_db[frames] = rng.normal(0, 2.5) - vowel_db - fading_db
        return places, ndimage.gaussian_filter1d(gains_db, 1)

    def _colour_db(self, rng: Generator, throat: Throat) -> np.ndarray:
        """Effort weakens the lowest partials and adds a ring near 3 kHz."""
        lows_db = -throat.effort * rng.uniform(6, 20) / (1 + (self._hz / rng.uniform(350, 600)) ** 4)
        ring_db = throat.effort * rng.uniform(0, 10) * np.exp(-(((self._hz - rng.uniform(2400, 3400)) / 800) ** 2))
        return (lows_db + ring_db).astype(np.float32)


def _syllable_frames(rng: Generator, played: Performance) -> list[tuple[int, int]]:
    """Return each syllable's first frame and its stop. One syllable may run over several notes."""
    melisma_share = rng.uniform(0, 0.25)
    spans: list[tuple[int, int]] = []
    for event, slid in zip(played.events, played.slid, strict=True):
        first, stop = (int((time_s + LEAD_S) / FRAME_S) for time_s in event[:2])
        if slid and rng.random() < melisma_share:
            first = spans.pop()[0]
        spans.append((first, stop))
    return spans


def _roughened(rng: Generator, audio: np.ndarray, hz: np.ndarray, roughness: float) -> np.ndarray:
    """A growl is a modulation at half the fundamental, which comes and goes."""
    if not roughness:
        return audio
    depth = np.interp(TIMES_S, np.arange(0, TIMES_S[-1] + 1, 0.25), rng.normal(0, 0.4, 4 * int(TIMES_S[-1]) + 8))
    phase = np.cumsum(np.interp(TIMES_S, np.arange(FRAMES) * FRAME_S, hz)) * np.pi / RATE_HZ
    return (audio * (1 + roughness * depth.clip(0, 0.8) * np.sin(phase))).astype(np.float32)


def _with_air(rng: Generator, audio: np.ndarray) -> np.ndarray:
    """The speech stops at 11 kHz. Its top is copied upwards."""
    top = filtered(audio, "bandpass", (5500, 10500), 3) * np.cos(2 * np.pi * 5000 * TIMES_S.astype(float))
    return audio + filtered(top, "highpass", 10500, 4) * rng.uniform(0.3, 1.5)


def mixed_voice(rng: Generator, audio: np.ndarray) -> np.ndarray:
    """Return (2, SAMPLES): a mono voice after the microphone, a compressor and a room or an echo."""
    audio = filtered(desk.equalised(rng, audio, 3.5), "highpass", log_uniform(rng, 50, 220))[None]
    if rng.random() < 0.7:
        audio = desk.compressed(rng, audio)
    if rng.random() < 0.15:
        audio = desk.driven(rng, audio, log_uniform(rng, 0.3, 3))
    if rng.random() < 0.2:
        audio = desk.echoed(rng, audio)
    response = desk.room(rng, rng.uniform(-26, -4))
    return desk.in_room(audio, response[[0, 0]] if rng.random() < 0.25 else response)
