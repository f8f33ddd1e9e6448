"""A musical key: its scale, and how it spells notes; and the keys of a whole piece.

Spelling counts along the line of fifths, on which F is -1, C is 0, G is 1, F# is 6 and Bb is -2.
"""

import math
import re
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from ...errors import NoteliftError
from ...units import name_to_pitch

MAJOR, MINOR = "major", "minor"


class Scale(NamedTuple):
    steps: tuple[int, ...]  # semitones above the tonic
    tonic_fifths: int  # how many fifths its tonic lies above that of the major key with the same signature


SCALES = {
    MAJOR: Scale((0, 2, 4, 5, 7, 9, 11), 0),
    MINOR: Scale((0, 2, 3, 5, 7, 8, 10), 3),
    "natural minor": Scale((0, 2, 3, 5, 7, 8, 10), 3),
    "harmonic minor": Scale((0, 2, 3, 5, 7, 8, 11), 3),
    "melodic minor": Scale((0, 2, 3, 5, 7, 9, 11), 3),
    "dorian": Scale((0, 2, 3, 5, 7, 9, 10), 2),
    "phrygian": Scale((0, 1, 3, 5, 7, 8, 10), 4),
    "lydian": Scale((0, 2, 4, 6, 7, 9, 11), -1),
    "mixolydian": Scale((0, 2, 4, 5, 7, 9, 10), 1),
    "locrian": Scale((0, 1, 3, 5, 6, 8, 10), 5),
    "major pentatonic": Scale((0, 2, 4, 7, 9), 0),
    "minor pentatonic": Scale((0, 3, 5, 7, 10), 3),
    "blues": Scale((0, 3, 5, 6, 7, 10), 3),
}
WELL_SUNG_SEMITONES = 0.35  # a note this near to the leading note of a minor key is meant as that
FAMILIAR_FIFTHS = range(-6, 11)  # Gb to A#: no Cb, no E# and no double sign

_LETTERS = "FCGDAEB"
_KEY_PATTERN = re.compile(r"([a-g](?:[#♯♭]|b(?!lues))?) ?(.*)")
_OTHER_NAMES = {
    "": MAJOR,
    "maj": MAJOR,
    "ionian": MAJOR,
    "m": MINOR,
    "min": MINOR,
    "aeolian": "natural minor",
    "pentatonic": "major pentatonic",
    "pentatonic major": "major pentatonic",
    "pentatonic minor": "minor pentatonic",
    "m pentatonic": "minor pentatonic",
    "minor blues": "blues",
}


@dataclass(frozen=True)
class Key:
    """`tonic` is a pitch class, from 0 for C to 11 for B. `mode` is one of `SCALES`.

    `MINOR` is the key as musicians use it: the natural scale, with the leading note allowed beside it.
    """

    tonic: int = 0
    mode: str = MAJOR

    def __post_init__(self) -> None:
        if self.tonic not in range(12) or self.mode not in SCALES:
            raise NoteliftError(f"a key has a tonic from 0 to 11 and a known scale, got {self.tonic} {self.mode}")

    @classmethod
    def named(cls, name: str) -> "Key":
        """Read a name such as "Eb", "F# minor", "Am" or "D dorian"."""
        match = _KEY_PATTERN.fullmatch(re.sub(r"[\s_-]+", " ", name.strip().lower()))
        mode = _OTHER_NAMES.get(match[2], match[2]) if match else ""
        if match is None or mode not in SCALES:
            scales = ", ".join(SCALES)
            raise NoteliftError(f"{name!r} is not a key such as Eb major or F#m; the scales are {scales}")
        if match[2] == "m" and name.strip().endswith("M"):
            mode = MAJOR
        return cls(name_to_pitch(f"{match[1]}4") % 12, mode)

    @property
    def name(self) -> str:
        return f"{self.spell(self.tonic)} {self.mode}"

    @property
    def pitch_classes(self) -> tuple[int, ...]:
        """The notes of the scale, from the tonic up."""
        return tuple((self.tonic + step) % 12 for step in SCALES[self.mode].steps)

    @property
    def is_minor(self) -> bool:
        """Whether the tonic chord has a minor third."""
        return 3 in SCALES[self.mode].steps

    @property
    def sharps(self) -> int:
        """The key signature; flats count as negative. With six of either, it is F# major and Eb minor."""
        return fifths_from(-6 if self.is_minor else -5, self.tonic - 7 * SCALES[self.mode].tonic_fifths)

    @property
    def signature_name(self) -> str:
        """The major or minor key with the same signature, as MIDI names it: "Am" for D dorian."""
        return fifths_to_name(self.sharps + 3) + "m" if self.is_minor else fifths_to_name(self.sharps)

    def spell(self, pitch: int) -> str:
        """Name a pitch without its octave."""
        return fifths_to_name(self.fifths_of(pitch))

    def note_name(self, pitch: float) -> str:
        """Name the nearest key with its octave, which goes by the letter: the key under C4 is B3 or Cb4."""
        signs = (self.fifths_of(round(pitch)) + 1) // 7
        return f"{self.spell(round(pitch))}{(round(pitch) - signs) // 12 - 1}"

    def fifths_of(self, pitch: int) -> int:
        """Take the spelling nearest to the key's own notes. Minor keys lean sharp, for their raised 6th and 7th."""
        tonic = self.sharps + SCALES[self.mode].tonic_fifths
        lowest = tonic - {"locrian": 6, "blues": 6, "lydian": 4}.get(self.mode, 5 if self.is_minor else 4)
        fifths = fifths_from(lowest, pitch)
        is_own = pitch % 12 in self.pitch_classes or (pitch + 1) % 12 == self.tonic
        if fifths in FAMILIAR_FIFTHS or (is_own and -8 <= fifths <= 12):  # from Fb to B#
            return fifths
        return fifths - 12 if fifths > 0 else fifths + 12

    def transposed(self, semitones: int) -> "Key":
        return Key((self.tonic + semitones) % 12, self.mode)

    def nearest(self, pitch: float) -> int:
        """Return the pitch of the scale that a fractional pitch should be tuned to."""
        if self._is_leading_note(round(pitch)) and abs(pitch - round(pitch)) <= WELL_SUNG_SEMITONES:
            return round(pitch)
        near = range(math.floor(pitch) - 2, math.floor(pitch) + 3)
        return min((each for each in near if each % 12 in self.pitch_classes), key=lambda each: abs(each - pitch))

    def stepped(self, pitch: int, steps: int) -> int:
        """Return the pitch so many notes of the scale higher: in a scale of seven, 2 is a third and -5 a sixth below.

        A note outside the scale counts as the one that it is an alteration of, so the result is always in the scale.
        """
        if steps == 0:
            return pitch
        scale = SCALES[self.mode].steps
        octave, above_tonic = divmod(pitch - self.tonic, 12)
        degree = bisect_right(scale, above_tonic) - 1
        is_flattened = above_tonic not in scale and self.fifths_of(pitch) < self.sharps
        octaves, degree = divmod(degree + is_flattened + steps, len(scale))
        return self.tonic + 12 * (octave + octaves) + scale[degree]

    def _is_leading_note(self, pitch: int) -> bool:
        return self.mode == MINOR and (pitch + 1) % 12 == self.tonic


class KeyChange(NamedTuple):
    time_s: float
    key: Key


@dataclass(frozen=True)
class Keys:
    """The keys of a piece, in order of time. The first holds from the start. With none, it is false."""

    changes: tuple[KeyChange, ...] = ()

    @classmethod
    def of(cls, key: Key | None, later: Iterable[KeyChange] = ()) -> "Keys":
        """Return an opening key and what follows it. A change to the key that holds already is left out."""
        if key is None:
            return cls()
        changes = [KeyChange(0.0, key)]
        for time_s, new in sorted({max(time_s, 0.0): new for time_s, new in later}.items()):
            if time_s == 0:
                changes[0] = KeyChange(0.0, new)
            elif new != changes[-1].key:
                changes.append(KeyChange(time_s, new))
        return cls(tuple(changes))

    def __bool__(self) -> bool:
        return bool(self.changes)

    def at(self, time_s: float) -> Key | None:
        index = bisect_right(self.changes, time_s, key=lambda change: change.time_s)
        return self.changes[max(index - 1, 0)].key if self.changes else None

    def main(self, duration_s: float) -> Key | None:
        """Return the key that holds for longest."""
        lengths_s: dict[Key, float] = defaultdict(float)
        stop_s = duration_s
        for time_s, key in reversed(self.changes):
            lengths_s[key] += stop_s - time_s
            stop_s = time_s
        return max(lengths_s, key=lambda key: lengths_s[key], default=None)

    def transposed(self, semitones: int) -> "Keys":
        if not semitones:
            return self
        return Keys(tuple(KeyChange(time_s, key.transposed(semitones)) for time_s, key in self.changes))


def fifths_from(lowest: int, pitch: int) -> int:
    """Return the first place on the line of fifths, from `lowest` up, that has the pitch's class."""
    return lowest + (7 * pitch - lowest) % 12


def fifths_to_name(fifths: int) -> str:
    signs, letter = divmod(fifths + 1, 7)
    return _LETTERS[letter] + ("#" * signs or "b" * -signs)


ALL_KEYS = tuple(Key(tonic, mode) for mode in (MAJOR, MINOR) for tonic in range(12))
