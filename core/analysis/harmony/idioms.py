"""What the textbooks of classical and popular harmony expect of a key: its notes and its chords.

A major or a minor key can be played in several idioms. Degrees are in semitones above the tonic.
"""

import math
from typing import NamedTuple

from ...data.music.chord import QUALITIES, Chord
from ...data.music.key import MAJOR, MINOR


class Idiom(NamedTuple):
    mode: str
    rarity: float  # its cost in log odds, for each second
    notes: tuple[float, ...]  # how much each degree sounds: the tonic chord most, then the rest of the scale
    major_chords: dict[int, float]  # roughly what share of the time, in percent, the chord on each degree takes
    minor_chords: dict[int, float]


IDIOMS = {
    MAJOR: Idiom(
        MAJOR,
        0.0,
        (10, 0.5, 5, 0.7, 7, 5, 1, 8.5, 0.7, 4.5, 1.2, 3.8),
        {0: 32, 7: 19, 5: 19, 10: 3, 2: 2, 4: 1, 9: 1, 3: 1, 8: 1},
        {9: 8, 2: 7, 4: 3, 11: 1, 5: 0.7, 7: 0.7, 0: 0.7},
    ),
    MINOR: Idiom(  # with its seventh either way
        MINOR,
        0.0,
        (10, 0.7, 4.5, 7, 0.7, 5, 0.8, 8.5, 4, 1.2, 3.5, 2.5),
        {7: 10, 8: 10, 10: 10, 3: 7, 5: 3, 0: 1.5, 1: 1, 2: 0.7},
        {0: 36, 5: 11, 7: 5, 2: 3, 11: 1},
    ),
    "mixolydian": Idiom(
        MAJOR,
        0.15,
        (10, 0.5, 5, 0.7, 7, 5, 0.7, 8.5, 0.7, 4, 4, 1),
        {0: 45, 10: 18, 5: 18, 7: 3},
        {7: 5, 2: 4, 9: 4, 0: 0.7},
    ),
    "dorian": Idiom(
        MINOR,
        0.1,
        (10, 0.5, 4.5, 7, 0.7, 5.5, 0.7, 8.5, 0.8, 3.5, 5, 0.8),
        {5: 20, 10: 13, 3: 8, 7: 2, 0: 1.5},
        {0: 42, 7: 6, 2: 5},
    ),
    "blues": Idiom(  # a minor tune over major chords
        MINOR,
        0.1,
        (10, 0.7, 2.5, 5.5, 3, 5.5, 1.5, 8, 0.7, 2.5, 5, 1),
        {0: 40, 5: 22, 7: 10, 3: 4, 10: 4, 8: 1},
        {0: 14, 5: 1, 7: 1},
    ),
}
FOREIGN_SHARE = 0.3


def chord_odds(chord: Chord, tonic: int, idiom: Idiom) -> float:
    """Return the logarithm of a chord's share of the time. One without a third counts as the likelier kind."""
    degree, steps = (chord.root - tonic) % 12, QUALITIES[chord.quality].steps
    if_major = 0 if 3 in steps else idiom.major_chords.get(degree, 0)
    if_minor = 0 if 4 in steps else idiom.minor_chords.get(degree, 0)
    return math.log(max(if_major, if_minor, FOREIGN_SHARE) / 100)
