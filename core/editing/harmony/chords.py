"""Reading and correcting a project's chords. Spans are those of `project.harmony`; names are as they sound."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ...data.music.chord import Chord
from ...data.music.harmony import SHORTEST_CHORD_S, ChordSpan, Harmony
from ...data.music.key import Key, KeyChange, Keys
from ...data.work import Work
from ...errors import NoteliftError
from ...project import Project
from ...units import FRAMES_PER_S, Bools
from .finding import sounding_pitches

MOST_NAMED_NOTES = 64  # more than these are a passage, not a chord
BRIEF_SHARE = 0.15  # of the longest: a pitch class that sounds for less may be left out of a selection's chord


@dataclass(frozen=True)
class ListedChord:
    """`name` is as a musician writes it, such as "Bbm7/Db"; `label` is in Harte's syntax, such as "Bb:min7/b3"."""

    start_s: float
    stop_s: float
    name: str
    label: str


def sounding_harmony(project: Project) -> Harmony:
    return project.harmony.transposed(project.transposition)


def listed_chords(project: Project) -> list[ListedChord]:
    harmony = sounding_harmony(project)
    listed = []
    for span in harmony.chords:
        label = span.chord.harte(harmony.key_of(span)) if span.chord else "N"
        listed.append(ListedChord(span.start_s, span.stop_s, harmony.name_of(span), label))
    return listed


def sounding_name(project: Project, span: ChordSpan, capo: int = 0) -> str:
    """Name a span's chord as it sounds, or as the shape that gives it above a capo."""
    return _transposed_name(span, project.harmony.key_of(span), project.transposition - capo)


@lru_cache(maxsize=1024)  # the chord lane asks in every frame
def _transposed_name(span: ChordSpan, key: Key | None, semitones: int) -> str:
    return Harmony(keys=Keys.of(key).transposed(semitones)).name_of(span.transposed(semitones))


def span_at(project: Project, time_s: float) -> ChordSpan:
    """Return the chord at a time. Where none is known, it is a span without one, for the user to name."""
    duration_s = project.recording.duration_s
    time_s = min(max(time_s, 0), duration_s - 1e-6)
    spans = project.harmony.chords
    start_s = max((span.stop_s for span in spans if span.stop_s <= time_s), default=0.0)
    stop_s = min((span.start_s for span in spans if span.start_s > time_s), default=duration_s)
    return project.harmony.chord_at(time_s) or ChordSpan(start_s, stop_s, None)


def now_and_next(harmony: Harmony, time_s: float) -> tuple[ChordSpan | None, ChordSpan | None]:
    """Return the span at a time, and the next that has a chord."""
    now = harmony.chord_at(time_s)
    return now, next((span for span in harmony.between(time_s, math.inf) if span is not now and span.chord), None)


def notes_of(project: Project, span: ChordSpan) -> Bools:
    """Return which notes make a chord: those of its pitch classes that lie mostly in it, or are held through it."""
    starts_s, stops_s = project.places.start_frames / FRAMES_PER_S, project.places.stop_frames / FRAMES_PER_S
    shared_s = np.minimum(stops_s, span.stop_s) - np.maximum(starts_s, span.start_s)
    is_inside = shared_s >= 0.5 * np.minimum(stops_s - starts_s, span.stop_s - span.start_s)
    is_tone = np.isin(sounding_pitches(project) % 12, span.chord.pitch_classes if span.chord else ())
    return is_inside & is_tone & ~project.notes.are_hits


def selection_chord_name(project: Project) -> str:
    """Name the chord that the selected notes make, as it sounds; empty if they make none."""
    chosen = project.selected & ~project.notes.are_hits
    if not 2 <= np.count_nonzero(chosen) <= MOST_NAMED_NOTES:
        return ""
    pitches = sounding_pitches(project)[chosen] + project.transposition
    starts, stops = project.places.start_frames[chosen], project.places.stop_frames[chosen]
    lengths = np.bincount(pitches % 12, stops - starts, 12)
    lasting = pitches[lengths[pitches % 12] >= BRIEF_SHARE * lengths.max()]
    chord = Chord.made_of(lasting.tolist())
    key = project.keys.transposed(project.transposition).at(float(np.median(starts + stops)) / 2 / FRAMES_PER_S)
    return chord.name(key) if chord else ""


def retyped(project: Project, span: ChordSpan, name: str) -> Work:
    chord = Chord.named(name)
    return _with_chords(project, replace(span, chord=chord and chord.transposed(-project.transposition)))


def moved(project: Project, span: ChordSpan, start_s: float, stop_s: float) -> Work:
    """Give a chord other edges. Its neighbours make room, or fill what it leaves."""
    start_s, stop_s = max(start_s, 0.0), min(stop_s, project.recording.duration_s)
    if stop_s - start_s < SHORTEST_CHORD_S or (start_s, stop_s) == (span.start_s, span.stop_s):
        return project.work
    before, after = neighbours(project.harmony, span)
    spans = [replace(span, start_s=start_s, stop_s=stop_s)]
    if start_s > span.start_s:
        before = before or ChordSpan(span.start_s, span.start_s, None)
        spans.insert(0, replace(before, stop_s=min(start_s, span.stop_s)))
    if stop_s < span.stop_s:
        after = after or ChordSpan(span.stop_s, span.stop_s, None)
        spans.append(replace(after, start_s=max(stop_s, span.start_s)))
    return _with_chords(project, *spans)


def split(project: Project, span: ChordSpan, time_s: float) -> Work:
    if not span.start_s + SHORTEST_CHORD_S <= time_s <= span.stop_s - SHORTEST_CHORD_S:
        raise NoteliftError("A chord can be split only inside it.")
    return _with_chords(project, replace(span, stop_s=time_s), replace(span, start_s=time_s))


def joined(project: Project, span: ChordSpan) -> Work:
    """Let a chord go on through the next one."""
    _, after = neighbours(project.harmony, span)
    if after is None:
        raise NoteliftError("There is no chord after this one.")
    return _with_chords(project, replace(span, stop_s=after.stop_s))


def as_found(work: Work, start_s: float, stop_s: float) -> Work:
    """Drop the user's chords in a range."""
    return replace(work, own_harmony=work.own_harmony.without_chords(start_s, stop_s))


def neighbours(harmony: Harmony, span: ChordSpan) -> tuple[ChordSpan | None, ChordSpan | None]:
    return harmony.chord_at(span.start_s - SHORTEST_CHORD_S / 2), harmony.chord_at(span.stop_s + SHORTEST_CHORD_S / 2)


def with_key(project: Project, key: Key | None) -> Work:
    """Set one key, as it sounds, for the whole piece; or with None go back to the keys that were found."""
    return _with_keys(project.work, Keys.of(key).transposed(-project.transposition))


def with_key_from(project: Project, time_s: float, key: Key) -> Work:
    """Set a key, as it sounds, from a time up to the next change of key. The other keys become the user's too."""
    key = key.transposed(-project.transposition)
    changes = [*project.keys.changes, KeyChange(time_s, key)]
    return _with_keys(project.work, Keys.of(changes[0].key, changes))


def _with_keys(work: Work, keys: Keys) -> Work:
    return replace(work, key=keys.at(0), own_harmony=replace(work.own_harmony, key_changes=keys.changes[1:]))


def _with_chords(project: Project, *spans: ChordSpan) -> Work:
    return replace(project.work, own_harmony=project.work.own_harmony.with_chords(*spans))
