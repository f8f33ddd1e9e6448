"""How a band's singers treat a tune. `singers` gives them their sound."""

from dataclasses import replace

import numpy as np
from numpy.random import Generator
from scipy import ndimage

from studio.band import arrange, guitars
from studio.band.arrange import Event, Song
from studio.band.singers import Singers, Throat, mixed_voice
from studio.band.takes import TIMELINE, Take, as_line
from studio.chamber.compose import Synth
from studio.expression import CONTROL_HZ, Performance

HARD_TUNED_SHARE = 0.12
SHORTEST_SCOOPED_S = 0.17


def _hard_tuned(played: Performance, tuning: float) -> Performance:
    onsets_s, _, pitches, _ = np.array(played.events).T
    sounding = (np.searchsorted(onsets_s, TIMELINE.times_s) - 1).clip(0)
    return replace(played, pitches=pitches[sounding] + tuning)


def _half_spoken(rng: Generator, played: Performance, looseness: float) -> Performance:
    """Let each note arch or sag, as the syllables of rock and pop do. `looseness` runs from 0 to 1."""
    bends = np.zeros(TIMELINE.steps)
    for event in played.events:
        steps = slice(TIMELINE.step(event.onset_s), TIMELINE.step(event.offset_s))
        along = np.linspace(-1, 1, steps.stop - steps.start)
        bends[steps] = rng.normal(0, 0.5) * along - abs(rng.normal(0, 1.2)) * along**4
    bends = ndimage.gaussian_filter1d(bends, 4) + 0.15 * TIMELINE.wander(rng, 0.03)
    return replace(played, pitches=played.pitches + looseness * bends)


def _scooped(rng: Generator, played: Performance, share: float) -> Performance:
    """Begin some notes a step or two too low, and stay there for a while. The note is still the one that is reached."""
    bends = np.zeros(TIMELINE.steps)
    for before, event in zip([None, *played.events], played.events, strict=False):
        length_s = event.offset_s - event.onset_s
        is_falling = before is not None and before.pitch > event.pitch and event.onset_s - before.offset_s < 0.1
        if length_s > SHORTEST_SCOOPED_S and rng.random() < share * (0.25 if is_falling else 1):
            steps = slice(TIMELINE.step(event.onset_s), TIMELINE.step(event.offset_s))
            halfway_s = event.onset_s + min(rng.uniform(0.05, 0.22), 0.5 * length_s)
            remaining = 0.5 - 0.5 * np.tanh((TIMELINE.times_s[steps] - halfway_s) / rng.uniform(0.015, 0.06))
            bends[steps] = -rng.normal(rng.choice([1, 2, 2, 2, 3]), 0.3) * remaining
    return replace(played, pitches=played.pitches + ndimage.gaussian_filter1d(bends, 3))


def _sluggish(rng: Generator, played: Performance) -> Performance:
    """The pitch follows the words a little late, and sags under some of their consonants."""
    pitches = played.pitches.copy()
    for event in played.events:
        ages_s = TIMELINE.times_s - event.onset_s + 0.02
        pitches -= max(rng.normal(0, 1), 0) * np.exp(-np.minimum((ages_s / 0.025) ** 2, 30))
    late = np.arange(TIMELINE.steps) - int(rng.uniform(0, 0.03) * CONTROL_HZ)
    return replace(played, pitches=pitches[late.clip(0)])


def vocals(rng: Generator, singers: Singers, song: Song) -> tuple[Take, Take | None]:
    """Return a lead singer, and perhaps a second who doubles the tune or sings in thirds."""
    centre = int(rng.integers(50, 72))
    tune = arrange.melody(rng, song, centre, is_sung=True)
    throat = Throat.random(rng, centre)
    words = int(rng.integers(2**31))
    is_tuned = rng.random() < HARD_TUNED_SHARE
    looseness = rng.random()
    scooped_share = rng.uniform(0, 0.6)

    def sung(events: list[Event], throat: Throat) -> Take:
        played = as_line(rng, Synth.SINGER, events, song.tuning)
        if is_tuned:
            played = _hard_tuned(played, song.tuning)
        else:
            played = _sluggish(rng, _scooped(rng, _half_spoken(rng, played, looseness), scooped_share))
        return Take(mixed_voice(rng, singers.sing(rng, TIMELINE, played, throat, words)), played)

    lead = sung(tune, throat)
    if rng.random() > 0.3:
        return lead, None
    second = guitars.doubled(rng, tune)
    if rng.random() < 0.6:
        thirds = [3 if (event.pitch + 3) % 12 in song.scale else 4 for event in second]
        second = [event._replace(pitch=event.pitch + third) for event, third in zip(second, thirds, strict=True)]
    return lead, sung(second, replace(throat, size=throat.size * rng.uniform(0.93, 1.07)))
