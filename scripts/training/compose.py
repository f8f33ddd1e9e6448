"""Random tonal music for training: chorales, piano pieces, chamber music and songs."""

from dataclasses import dataclass

import numpy as np

SCENE_S = 8
SCALES = ((0, 2, 4, 5, 7, 9, 11), (0, 2, 3, 5, 7, 8, 10), (0, 2, 3, 5, 7, 8, 11))

# General MIDI programs that sound at their written pitch, with a range in which they are played.
SUSTAINED = {
    40: (55, 96), 41: (48, 84), 42: (36, 74), 43: (28, 55), 56: (54, 84), 57: (40, 72), 58: (29, 58), 60: (41, 77),
    64: (56, 86), 65: (49, 80), 66: (44, 75), 67: (36, 68), 68: (58, 89), 69: (52, 80), 70: (34, 72), 71: (50, 90),
    72: (74, 102), 73: (60, 96), 74: (60, 93), 22: (55, 88), 59: (55, 82), 53: (48, 79), 52: (43, 79), 48: (36, 88),
    80: (45, 90), 81: (40, 84),
}  # fmt: skip
COMMON_SUSTAINED = (40, 40, 41, 42, 56, 60, 65, 66, 68, 70, 70, 71, 71, 73)
PIANOS = (0, 0, 0, 0, 1, 2)
CHORDAL = (0, 1, 4, 5, 6, 11, 12, 20, 21, 24, 24, 25, 25, 26, 27, 29, 45, 46, 48, 50, 61, 89)
BASSES = (32, 33, 34, 35, 38)
SINGER, BOWED, STRUCK, DRUMS = -1, -2, -3, -4  # not in a sound font's melodic bank

Event = tuple[float, float, int, int]  # onset and offset in seconds, pitch, velocity


@dataclass
class Track:
    program: int
    events: list[Event]
    monophonic: bool = False
    gain_db: float = 0.0


class Composer:
    def __init__(self, rng: np.random.Generator) -> None:
        self.rng = rng
        self.beat_s = float(np.exp(rng.uniform(np.log(0.33), np.log(1.0))))
        self.lead_s = rng.uniform(0.1, 1) if rng.random() < 0.3 else -rng.uniform(0, 1)
        self.scale = (np.array(SCALES[rng.integers(3)]) + rng.integers(12)) % 12
        self.beats = int((SCENE_S + 1) / self.beat_s) + 1
        degrees = np.repeat(rng.integers(7, size=self.beats), rng.choice([1, 1, 2, 4]))
        sizes = rng.choice([3, 3, 3, 4], size=len(degrees))
        self.chords = [self.scale[(d + 2 * np.arange(n)) % 7] for d, n in zip(degrees, sizes, strict=True)]

    def _rhythm(self, lengths: list[float], rests: float) -> list[tuple[float, float]]:
        """Return (beat, length) pairs. Short notes come in runs that fill a beat."""
        beat, out = 0.0, []
        while beat < self.beats:
            length = float(self.rng.choice(lengths))
            silent = self.rng.random() < rests
            for _ in range(max(round(1 / length), 1)):
                if not silent and self.rng.random() > rests / 2 and beat < self.beats:
                    out.append((beat, max(length, 0.07 / self.beat_s)))
                beat += max(length, 0.07 / self.beat_s)
        return out

    def _event(self, beat: float, length: float, pitch: int, loudness: float) -> Event:
        onset_s = self.lead_s + beat * self.beat_s + self.rng.normal(0, 0.012)
        velocity = int(np.clip(loudness + 12 * np.sin(beat) + self.rng.normal(0, 8), 22, 125))
        return onset_s, onset_s + max(length * self.beat_s, 0.05), pitch, velocity

    def _pitches(self, classes: np.ndarray, low: int, high: int) -> np.ndarray:
        pitches = np.arange(low, high + 1)
        return pitches[np.isin(pitches % 12, classes)]

    def line(self, low: int, high: int, lengths: list[float], rests: float, legato: float) -> list[Event]:
        """One voice, which mostly steps and takes chord notes on the beat."""
        rng, events = self.rng, []
        pitch, loudness, leap = int(rng.integers(low, high + 1)), rng.uniform(45, 105), rng.choice([1.5, 2.5, 5])
        held, repeats = 1.0 if rng.random() < legato else rng.uniform(0.4, 0.95), rng.choice([0.1, 0.3, 1])
        for beat, length in self._rhythm(lengths, rests):
            classes = self.chords[int(beat)] if beat % 1 < 0.01 and rng.random() < 0.85 else self.scale
            options = self._pitches(np.arange(12) if rng.random() < 0.06 else classes, low, high)
            odds = np.exp(-abs(options - pitch) / leap) * np.where(options == pitch, repeats, 1)
            pitch = int(rng.choice(options, p=odds / odds.sum()))
            events.append(self._event(beat, length * held, pitch, loudness))
        return events

    def accompaniment(self, low: int, high: int) -> list[Event]:
        """Block chords or arpeggios."""
        rng, events = self.rng, []
        loudness, broken, held = rng.uniform(35, 95), rng.random() < 0.4, rng.choice([0.4, 0.7, 0.95, 1.0])
        for beat, length in self._rhythm([[0.25], [0.5], [1 / 3]][rng.integers(3)] if broken else [0.5, 1, 1, 2], 0.1):
            options = self._pitches(self.chords[int(beat)], low, high)
            chosen = rng.choice(options, 1 if broken else min(rng.integers(2, 5), len(options)), replace=False)
            events += [self._event(beat, length * held, int(pitch), loudness) for pitch in chosen]
        return events

    def _lengths(self) -> list[float]:
        return [[1, 1, 1, 0.5, 2], [0.5, 0.5, 1, 0.25], [0.25, 0.25, 0.5], [1, 2, 3], [1 / 3, 1, 1.5]][
            self.rng.integers(5)
        ]

    def piano(self) -> Track:
        rng = self.rng
        split = int(rng.integers(50, 72))
        events = self.accompaniment(split - rng.integers(12, 24), split + 3)
        if rng.random() < 0.85:
            melody = self.line(split, split + rng.integers(14, 36), self._lengths(), 0.1, 0.7)
            events += melody
            if rng.random() < 0.3:
                interval = int(rng.choice([12, 12, 3, 4, 8, 9]))
                events += [(on, off, pitch - interval, velocity - 8) for on, off, pitch, velocity in melody]
        if rng.random() < 0.5:
            events += self.line(max(split - 32, 22), split - 12, [1, 2, 2, 4], 0.1, 0.7)
        if rng.random() < 0.4:  # the pedal holds every note to the end of its bar
            bar_s = self.beat_s * rng.choice([1, 2])
            ends = [self.lead_s + np.ceil((off - self.lead_s - 0.05) / bar_s) * bar_s for _, off, _, _ in events]
            events = [(on, max(off, end), p, v) for (on, off, p, v), end in zip(events, ends, strict=True)]
        return Track(STRUCK if rng.random() < 0.2 else int(rng.choice(PIANOS)), events)

    def player(self, centre: int, lengths: list[float], rests: float, legato: float) -> Track:
        low, high = centre - 8, centre + 9
        pool = COMMON_SUSTAINED if self.rng.random() < 0.6 else tuple(SUSTAINED)
        fitting = [p for p in pool if SUSTAINED[p][0] <= low + 3 and SUSTAINED[p][1] >= high - 3]
        if not fitting or self.rng.random() < 0.3:
            program = SINGER if 48 < centre < 74 and self.rng.random() < 0.25 else BOWED
        else:
            program = int(self.rng.choice(fitting))
            low, high = max(low, SUSTAINED[program][0]), min(high, SUSTAINED[program][1])
        return Track(program, self.line(low, high, lengths, rests, legato), True, self.rng.normal(0, 3))

    def drums(self) -> Track:
        keys = (36, 36, 38, 38, 42, 42, 42, 46, 51, 49, 45, 54)
        hits = [self._event(beat, 0.2, int(self.rng.choice(keys)), 90) for beat, _ in self._rhythm([0.5, 0.25], 0.1)]
        return Track(DRUMS, hits, gain_db=self.rng.uniform(-12, 0))

    def scene(self) -> list[Track]:
        rng, style = self.rng, self.rng.random()
        if style < 0.27:
            return [self.piano()]
        if style < 0.57:
            centres = (np.array([48, 57, 64, 70]) + rng.integers(-5, 7))[rng.random(4) < 0.92]
            together = rng.random() < 0.7
            return [
                self.player(int(c), [1, 1, 1, 1, 0.5, 2] if together else self._lengths(), 0.04, 0.8) for c in centres
            ] or [self.piano()]
        soloists = [
            self.player(int(rng.integers(42, 86)), self._lengths(), 0.15, 0.6) for _ in range(rng.integers(1, 3))
        ]
        if style < 0.77:
            piano = self.piano()
            piano.gain_db = rng.uniform(-7, 2)
            return [piano, *soloists]
        if style < 0.81:
            return soloists
        centre = int(rng.integers(50, 72))
        tracks = [
            Track(SINGER, self.line(centre - 7, centre + 8, [0.5, 0.5, 1, 2], 0.15, 0.9), True, rng.uniform(0, 6)),
            Track(int(rng.choice(CHORDAL)), self.accompaniment(50, 78), gain_db=rng.uniform(-6, 0)),
            Track(int(rng.choice(BASSES)), self.line(28, 50, [0.5, 1, 2], 0.1, 0.5), gain_db=rng.uniform(-6, 2)),
        ]
        return tracks + soloists[: int(rng.random() < 0.3)] + [self.drums()] * (rng.random() < 0.7)
