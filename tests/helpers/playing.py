"""Music played from a text of beats and pitches, and scores of it. A beat lasts 0.6 s."""

from fractions import Fraction

import numpy as np

from notelift.core.data.listed_note import ListedNote
from notelift.core.data.music.grid import Grid, Metre
from notelift.core.data.music.harmony import Harmony
from notelift.core.notation.arranging import Music, arranged
from notelift.core.notation.instruments import Track
from notelift.core.notation.wishes import SheetWishes
from notelift.core.runtime.progress import Progress

BEAT_S = 0.6
PIANO, GUITAR, BASS, VOICE, FLUTE = 0, 25, 33, 53, 73


def grid_in(metre="4/4"):
    return Grid.steady(60 / BEAT_S, 120, metre=Metre.named(metre))


def played(notes, error_s=0.0, seed=0):
    """Each note is (start, stop, pitch), in beats."""
    errors_s = np.random.default_rng(seed).normal(0, error_s, len(notes))
    pairs = zip(notes, errors_s, strict=True)
    return tuple(ListedNote("", a * BEAT_S + error, b * BEAT_S + error, pitch) for (a, b, pitch), error in pairs)


def line(lengths, start=0, legato=0.9):
    """Return a tune with lengths in beats such as "1 1/2 -1/2", where a minus is a rest."""
    notes = []
    for index, length in enumerate(map(Fraction, lengths.split())):
        if length > 0:
            notes.append((float(start), float(start + legato * length), (72, 74, 76)[index % 3]))
        start += abs(length)
    return notes


def score_of(notes, program=FLUTE, metre="4/4", harmony=None, markers=(), error_s=0.0, **wishes):
    track = Track("Player", played(notes, error_s), program)
    music = Music([track], grid_in(metre), harmony or Harmony(), markers)
    return arranged(music, SheetWishes(**wishes), Progress())[0]


def rhythm_of(score, staff=0, voice=0):
    """Return text such as "4 8~ 8. r16 8t | 1": values with dots, ties, rests and triplets."""

    def text(value):
        marks = "." * value.is_dotted + "t" * bool(value.triplet) + "~" * value.tied_on
        return f"{'' if value.heads else 'r'}{value.denominator}{marks}"

    measures = score.players[0].staves[staff].measures
    return " | ".join(" ".join(map(text, (*each.voices, ())[voice])) or "-" for each in measures)


def heads_of(score, staff=0):
    """Return the heads of each struck chord."""
    measures = score.players[0].staves[staff].measures
    values = [value for measure in measures for voice in measure.voices for value in voice]
    return [value.heads for value in values if value.heads and not value.tied_from]
