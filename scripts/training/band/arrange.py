"""Random parts for a band. Parts at one tempo share a grid, and those of one song share its chords and accents."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from studio import LEAD_S, STEM_S

TEMPOS_BPM = (66, 76, 85, 93, 101, 109, 117, 124, 132, 143, 156, 172)
SWUNG_BPM = (85, 132)
END_S = LEAD_S + STEM_S
BAR = 16  # sixteenths


class Event(NamedTuple):
    onset_s: float
    length_s: float
    pitch: int
    strength: float  # 0 to 1


class Stroke(NamedTuple):
    onset_s: float
    drum: str
    strength: float


def grid_s(bpm: int) -> np.ndarray:
    """Return the times of the sixteenths, until well after the end."""
    beats = np.arange(int(END_S * bpm / 15) + 3 * BAR) / 4
    if bpm in SWUNG_BPM:
        beats = beats // 1 + np.interp(beats % 1, [0, 0.5, 1], [0, 0.65, 1])
    return 0.03 + beats * 60 / bpm


@dataclass
class Song:
    times_s: np.ndarray
    roots: np.ndarray  # a pitch class for each sixteenth
    thirds: np.ndarray
    riff: np.ndarray  # the sixteenths at which players who double each other strike

    @classmethod
    def random(cls, rng: Generator, bpm: int) -> "Song":
        times_s = grid_s(bpm)
        held = rng.choice([2, 4, 8, 16, 32], p=[0.1, 0.15, 0.3, 0.35, 0.1])
        chords = np.arange(len(times_s)) // held
        degrees = rng.choice([0, 0, 2, 3, 4, 5, 5, 7, 7, 9, 10], len(times_s))
        thirds = rng.choice([3, 4], len(times_s))
        return cls(times_s, (rng.integers(12) + degrees[chords]) % 12, thirds[chords], rhythm(rng, len(times_s)))


def rhythm(rng: Generator, steps: int) -> np.ndarray:
    """Return the sixteenths at which a part plays: a pulse, or a syncopated bar over and over."""
    if rng.random() < 0.5:
        return np.arange(0, steps, rng.choice([1, 2, 4, 8, 16], p=[0.1, 0.5, 0.2, 0.12, 0.08]))
    bar = rng.random(BAR) < np.tile([0.7, 0.12, 0.5, 0.2], 4) * rng.uniform(0.5, 1.3)
    bar[0] = True
    return np.flatnonzero(np.resize(bar, steps))


def _strikes(rng: Generator, song: Song) -> list[tuple[int, float, float]]:
    """Return the sixteenth, onset and length of each of a part's notes or chords."""
    steps = song.riff if rng.random() < 0.4 else rhythm(rng, len(song.times_s))
    legato = rng.choice([1.0, rng.uniform(0.8, 1), rng.uniform(0.35, 0.8)], p=[0.55, 0.3, 0.15])
    onsets_s = song.times_s[steps] + rng.normal(0, 0.006) + rng.normal(0, rng.uniform(0, 0.012), len(steps))
    strikes = []
    for step, onset_s, gap_s in zip(steps, onsets_s, np.diff(onsets_s), strict=False):
        if onset_s < END_S and (rng.random() < 0.96 or not strikes):
            strikes.append((int(step), max(onset_s, 0), max(gap_s * legato * rng.uniform(0.96, 1), 0.05)))
    return strikes


def _above(lowest: int, pitch_class: int) -> int:
    return int(lowest + (pitch_class - lowest) % 12)


def line(rng: Generator, song: Song, lowest: int, wandering: float) -> list[Event]:
    """One note at a time: the chord's root, or with the chance `wandering` a note around it."""
    events = []
    for step, onset_s, length_s in _strikes(rng, song):
        pitch = _above(lowest, song.roots[step])
        if rng.random() < wandering:
            pitch += rng.choice([-2, 2, song.thirds[step], 5, 7, 7, 9, 10, 12])
        events.append(Event(onset_s, length_s, int(pitch), rng.uniform(0.65, 1)))
    return events


def chords(rng: Generator, song: Song, lowest: int, strum_s: float) -> list[Event]:
    """Struck, strummed or broken chords."""
    shapes = (
        [0, 7],
        [0, 7, 12],
        [0, 7, 12, 16, 19, 24],
        [0, 4, 7, 12],
        [0, 7, 12, 16],
        [0, 12, 16, 19, 22],
        [4, 7, 12],
    )
    shape = shapes[rng.integers(len(shapes))]
    broken = rng.random() < 0.2
    events = []
    for step, onset_s, length_s in _strikes(rng, song):
        root = _above(lowest, song.roots[step])
        pitches = [root + interval + (song.thirds[step] - 4) * (interval % 12 == 4) for interval in shape]
        if broken:
            pitches = [rng.choice(pitches)]
            length_s *= 3
        elif step % 4:
            pitches.reverse()
        strength = rng.uniform(0.6, 1)
        for index, pitch in enumerate(pitches):
            events.append(Event(onset_s + index * strum_s, length_s, int(pitch), strength * rng.uniform(0.85, 1)))
    return events


def groove(rng: Generator, bpm: int) -> list[Stroke]:
    """A beat with ghost notes, crashes and fills."""
    times_s = grid_s(bpm)
    kicks = rng.random(BAR) < np.tile([0.8, 0.05, 0.35, 0.2, 0.1, 0.05, 0.35, 0.15], 2) * rng.uniform(0.5, 1.3)
    kicks[0] = True
    if rng.random() < 0.2:
        kicks = np.arange(BAR) % 4 == 0
    backbeats = ([4, 12], [4, 12], [4, 12], [4, 12], [8], [4, 6, 12], [2, 6, 10, 14], [0, 4, 8, 12], [3, 6, 12], [])
    snares = backbeats[rng.integers(len(backbeats))]
    snare = rng.choice(["snare", "stick", "clap"], p=[0.86, 0.07, 0.07])
    keeper = rng.choice(["closed", "open", "ride", "crash", "tom3", "shaker"], p=[0.5, 0.16, 0.2, 0.04, 0.05, 0.05])
    pulse = 4 if keeper == "crash" else rng.choice([1, 2, 4], p=[0.15, 0.6, 0.25])
    ghosts = rng.choice([0, 0.05, 0.25])
    hands = rng.random(BAR) < rng.choice([0, 0.4], p=[0.88, 0.12])
    hand_drum = rng.choice(["conga", "shaker"])
    accent = rng.uniform(0.4, 1)
    looseness_s = rng.uniform(0, 0.009)
    fill_start = rng.integers(2 * len(times_s) // 3) if rng.random() < 0.45 else -BAR
    fill_stop = fill_start + rng.choice([2, 4, 8, 12])

    strokes = []
    for step, time_s in enumerate(times_s[times_s < END_S]):
        played = {}
        if kicks[step % BAR] != (rng.random() < 0.02):
            played["kick"] = 1.0
        if fill_start <= step < fill_stop:
            if rng.random() < 0.85:
                played[rng.choice(["snare", "snare", "tom1", "tom2", "tom3"])] = rng.uniform(0.6, 1)
        else:
            if step % BAR in snares:
                played[snare] = 1.0
            elif rng.random() < ghosts:
                played["snare"] = rng.uniform(0.12, 0.45)
            if step == fill_stop or (step % BAR == 0 and rng.random() < 0.15):
                played["crash"] = 1.0
            elif step % pulse == 0:
                drum = "open" if keeper == "closed" and rng.random() < 0.07 else keeper
                played[drum] = accent if step % 4 else 1.0
        if hands[step % BAR]:
            played[hand_drum] = rng.uniform(0.5, 1)
        for drum, strength in played.items():
            onset_s = max(time_s + rng.normal(0, looseness_s), 0)
            strokes.append(Stroke(onset_s, str(drum), strength * rng.uniform(0.72, 1)))
    return strokes
