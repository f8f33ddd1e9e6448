"""What a player or a singer hands over: the sound, and the notes as they were performed."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from studio.band import guitars
from studio.band.arrange import Event
from studio.band.desk import LEAD_S, STEM_S
from studio.chamber import compose
from studio.chamber.compose import Synth, Track
from studio.expression import Performance, Timeline, perform

TIMELINE = Timeline(STEM_S)


@dataclass(frozen=True)
class Take:
    """(2, SAMPLES) of audio from `LEAD_S` before time 0, and what was played. A recorded track has no notes."""

    audio: np.ndarray
    played: Performance


def _written(events: list[Event]) -> list[compose.Event]:
    return sorted(
        compose.Event(each.onset_s - LEAD_S, each.offset_s - LEAD_S, each.pitch, int(30 + 95 * each.strength))
        for each in guitars.stopped_by_repeats(events)
    )


def as_played(events: list[Event], tuning: float) -> Performance:
    written = _written(events)
    return Performance(written, [False] * len(written), None, tuning)


def as_line(rng: Generator, program: int | Synth, events: list[Event], tuning: float) -> Performance:
    played = perform(rng, TIMELINE, Track(program, _written(events), monophonic=True))
    return replace(played, pitches=played.pitches + tuning)
