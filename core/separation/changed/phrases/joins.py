"""Listening to where one note meets the next, to tell a glide from a fresh start, and so finding the phrases."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ....data.change import NoteChange
from ....data.layer_names import VOICE
from ....transforms.pitch_curve import HOP_S, WINDOW_PERIODS, pitch_curve
from ....transforms.stretch.attacks import loudening
from ....units import pitch_to_hz
from ..excerpt import Excerpt, around, mixed
from ..lines import Run
from ..note_sounds import NoteSounds
from ..times import join_s
from .timing import moved_s

NEIGHBOUR_S = 0.4  # so much of an unchanged neighbour is looked at
LISTENING_S = 0.12  # on either side of a join
TOGETHER_S = 0.01  # notes that are moved further against each other are no longer one line
ATTACK_DB = 6.0  # a rise of this within `RISE_HOPS` is a fresh start
RISE_HOPS = 6
STOPPED_DB = 9.0  # a dip this far under both notes shows that the first has stopped
GLIDING = 0.6  # the least periodicity of a glide
SILENCE_DB = 30.0  # a singer who is this quiet
SILENCE_S = 0.025  # for this long has stopped
SHARP_CUT_S = 0.006
SOFT_CUT_S = 0.02


@dataclass(frozen=True)
class Member:
    """A note of a phrase, and its sound as it was played. A neighbour is there only to make its join smooth."""

    change: NoteChange
    sound: Excerpt
    is_neighbour: bool = False


@dataclass(frozen=True)
class _Join:
    """Two notes stay one line; or else the first gives way to the second in a time range; or else it rings on."""

    glides: bool = False
    cut_s: tuple[float, float] | None = None


def phrases_of(run: Run, sounds: NoteSounds) -> Iterator[list[Member]]:
    """Yield a run's notes in groups that glide into each other, with the neighbours that they glide from and to."""
    near_s = (run.changes[0].note.onset_s - NEIGHBOUR_S, run.changes[-1].note.offset_s + NEIGHBOUR_S)
    members = []
    for change in run.members:
        is_neighbour = change is run.before or change is run.after
        sound = sounds.of(change.note, near_s) if is_neighbour and change.does_nothing else sounds.of(change.note)
        members.append(Member(change, sound, is_neighbour))

    phrases = [[members[0]]]
    for earlier, later in pairwise(members):
        join = _listen(earlier, later, sounds.view.tuning_cents)
        if join.glides:
            phrases[-1].append(later)
        elif join.cut_s:
            phrases[-1][-1], later = _divided(phrases[-1][-1], later, join.cut_s)
            phrases.append([later])
        else:
            phrases.append([later])
    return (phrase for phrase in phrases if not all(member.is_neighbour for member in phrase))


def _listen(earlier: Member, later: Member, tuning_cents: float) -> _Join:
    first, second = earlier.change.note, later.change.note
    time_s = join_s(first, second)
    together = abs(moved_s(earlier.change, time_s) - moved_s(later.change, time_s)) <= TOGETHER_S
    both = mixed([earlier.sound, later.sound])
    if first.source_layer == VOICE:  # sung notes come divided by time already
        gap = both.between(first.offset_s - LISTENING_S, second.onset_s + LISTENING_S)
        return _Join(glides=together and not _falls_silent(gap))

    both = both.between(time_s - LISTENING_S, time_s + LISTENING_S)
    hops = round(LISTENING_S / HOP_S)
    guide = np.repeat([first.curve()[-1], second.curve()[0]], hops) + tuning_cents / 100
    curve = pitch_curve(both.audio, both.rate_hz, guide)
    levels_db = 10 * np.log10(curve.powers + 1e-6 * curve.powers.max() + 1e-40)
    period_hops = 1 / pitch_to_hz(float(guide.min())) / HOP_S
    rise_hops = min(max(RISE_HOPS, round(WINDOW_PERIODS * period_hops)), hops)
    rises_db = levels_db[rise_hops:] - levels_db[:-rise_hops]
    same_key = first.pitch == second.pitch
    if rises_db.max() < ATTACK_DB:
        if same_key or curve.periodicity[hops // 2 : -hops // 2].min() > GLIDING:
            return _Join(glides=together, cut_s=around(time_s, SOFT_CUT_S))
        return _Join()

    dip = int(rises_db.argmax())
    weaker_note_db = min(levels_db[: dip + 1].max(), levels_db[dip:].max())
    has_stopped = levels_db[dip : dip + rise_hops].min() < weaker_note_db - STOPPED_DB
    if not (same_key or has_stopped):
        return _Join()
    dip_s = time_s - LISTENING_S + dip * HOP_S
    rising = both.between(dip_s, dip_s + (rise_hops + 2) * HOP_S)
    attack_s = (rising.start + loudening(rising.audio)) / both.rate_hz
    return _Join(cut_s=(attack_s - SHARP_CUT_S, attack_s))


def _falls_silent(sound: Excerpt) -> bool:
    """Return whether the middle third of a sound has a moment that is far quieter than both of the outer ones."""
    size = max(round(SILENCE_S * sound.rate_hz), 1)
    powers = np.add.reduceat(np.square(sound.audio, dtype=float).sum(axis=0), np.arange(0, sound.audio.shape[1], size))
    third = max(len(powers) // 3, 1)
    outer = min(powers[:third].max(), powers[-third:].max())
    return bool(powers[third:-third].min(initial=np.inf) < outer * 10 ** (-SILENCE_DB / 10))


def _divided(earlier: Member, later: Member, cut_s: tuple[float, float]) -> tuple[Member, Member]:
    """Divide two notes' sound anew by time alone, which is sharper than any mask."""
    both = mixed([earlier.sound, later.sound])
    return replace(earlier, sound=both.faded(None, cut_s)), replace(later, sound=both.faded(cut_s, None))
