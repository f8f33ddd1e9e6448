"""Telling a note from its shadow: the fainter trace that it leaves on the same key in another layer."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..data.layer_names import BASS, OTHER, VOICE
from ..data.note import NoteList, keys_of
from ..units import ROWS_PER_KEY
from .layer_view import visible
from .locating import strengths
from .result import Reading

COVERED = 0.7  # of a shadow's length lies under notes of the other layer
SAME_EDGE_FRAMES = 4  # two players are hardly ever this close at both ends of a note
SHADOW_CONFIDENCE = 0.3  # under the default threshold, so a higher sensitivity or a click still finds it


def with_shadows_doubted(readings: Mapping[str, Reading]) -> dict[str, Reading]:
    """Lower the confidence of shadows in layers that we split. The voice keeps its notes, even in a unison."""
    doubted = dict(readings)
    for name in readings.keys() & {BASS, OTHER}:
        notes = readings[name].candidates
        stretches = notes.keys * ROWS_PER_KEY + 1, notes.start_frames, notes.stop_frames
        own = strengths(readings[name].roll, *stretches)
        are_shadows = np.zeros(len(notes), bool)
        for other in (reading for other_name, reading in readings.items() if other_name != name):
            are_under = notes.covered_by(keys_of(visible(other.candidates, 0.5))) >= COVERED
            are_shadows |= are_under & (strengths(other.roll, *stretches) > own)
        if VOICE in readings:
            are_shadows |= _twins(notes, visible(readings[VOICE].candidates, 0.5))
        doubted[name] = replace(readings[name], candidates=_doubted(notes, are_shadows))
    return doubted


def _twins(notes: NoteList, sung: NoteList) -> np.ndarray:
    """Return which notes begin and end with a sung one on the same key, however loud they are."""
    are_twins = np.zeros(len(notes), bool)
    for key in np.unique(sung.keys):
        here = np.flatnonzero(notes.keys == key)
        starts = sung.start_frames[sung.keys == key]
        stops = sung.stop_frames[sung.keys == key]
        nearest = np.searchsorted(starts, notes.start_frames[here] - SAME_EDGE_FRAMES).clip(0, len(starts) - 1)
        apart = np.maximum(
            abs(starts[nearest] - notes.start_frames[here]), abs(stops[nearest] - notes.stop_frames[here])
        )
        are_twins[here] = apart <= SAME_EDGE_FRAMES
    return are_twins


def _doubted(notes: NoteList, chosen: np.ndarray) -> NoteList:
    lowered = [replace(note, confidence=min(note.confidence, SHADOW_CONFIDENCE)) for note in notes.where(chosen)]
    return notes.subset(~chosen).plus(lowered)
