"""Finding the keys of a piece from its chords, its bass and its tune."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from ...data.music.chord import Chord
from ...data.music.harmony import ChordSpan
from ...data.music.key import ALL_KEYS, Key, KeyChange, Keys
from ...data.note import NoteList
from ...units import Floats
from .evidence import Evidence
from .idioms import IDIOMS, chord_odds
from .sequence import best_labels, runs_of
from .tones import Tones

FEWEST_PITCH_CLASSES = 3
NOTE_WEIGHT, TUNE_WEIGHT, CHORD_WEIGHT, TONIC_BASS_WEIGHT = 3.0, 2.0, 0.3, 2.5  # for each second
CHANGE_COST = 12.0
SHORTEST_KEY_S = 12.0  # anything shorter is a passing visit

# The states of the path are each idiom on each tonic.
_STATES = [(tonic, idiom) for idiom in IDIOMS.values() for tonic in range(12)]
_KEYS = [Key(tonic, idiom.mode) for tonic, idiom in _STATES]


def guess_key(notes: NoteList) -> Key | None:
    """Return the key that the notes alone suggest, while the chords are not known; None for too few notes."""
    tones = Tones.of(notes)
    if not _has_enough(tones):
        return None
    heard = np.bincount(tones.pitches % 12, tones.weights * (tones.stops_s - tones.starts_s), 12)
    return ALL_KEYS[int(np.argmax(heard @ _note_odds()[:, : len(ALL_KEYS)]))]


def find_keys(evidence: Evidence, spans: Sequence[ChordSpan]) -> Keys:
    """Return the best path through the keys. A key can change only where a chord does."""
    if not _has_enough(evidence.tones) or not spans:
        return Keys()
    edges_s = np.array([*(span.start_s for span in spans), spans[-1].stop_s])
    scores = _scores(evidence, [span.chord for span in spans], edges_s)
    labels = best_labels(scores, np.full(len(spans), CHANGE_COST))
    runs = [(first, stop) for first, stop in runs_of(labels) if edges_s[stop] - edges_s[first] >= SHORTEST_KEY_S]
    if not runs:
        return Keys.of(_KEYS[int(scores.sum(axis=0).argmax())])
    changes = [KeyChange(spans[first].start_s, _KEYS[labels[first]]) for first, _ in runs]
    return Keys.of(changes[0].key, changes[1:])


def _scores(evidence: Evidence, chords: list[Chord | None], edges_s: Floats) -> Floats:
    """Return (chords, states) of log odds."""
    notes, heard = evidence.chroma(edges_s)
    tune = evidence.tones.tune().chroma(edges_s).sounding
    played = notes.sounding / np.maximum(notes.sounding.sum(axis=1, keepdims=True), 1)
    rates = (NOTE_WEIGHT * played + TUNE_WEIGHT * tune) @ _note_odds()
    rates += TONIC_BASS_WEIGHT * np.tile(heard.bass, len(IDIOMS)) - [idiom.rarity for _, idiom in _STATES]
    for index, chord in enumerate(chords):
        if chord is not None:
            rates[index] += CHORD_WEIGHT * _chord_odds(chord)
    return np.diff(edges_s)[:, None] * rates


def _has_enough(tones: Tones) -> bool:
    return len(np.unique(tones.pitches[tones.weights > 0] % 12)) >= FEWEST_PITCH_CLASSES


@cache
def _note_odds() -> Floats:
    """Return (12, states): the logarithm of each pitch class's share."""
    profiles = np.array([np.roll(idiom.notes, tonic) for tonic, idiom in _STATES]).T
    return np.log(profiles / profiles.sum(axis=0))


@cache
def _chord_odds(chord: Chord) -> Floats:
    return np.array([chord_odds(chord, tonic, idiom) for tonic, idiom in _STATES])
