"""The runs of many changes, and where in time each one matters."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

import numpy as np

from ...analysis.layer_view import LayerView
from ...data.change import NoteChange
from ...data.note import Note, NoteList
from ...data.span import Span
from ...units import KEYS
from .lines import Run, runs_of
from .strays import strays_of
from .times import reach_s

SLACK_S = 0.1  # a join between stretched notes may lie a little beyond either


class Plan:
    """A changed note may glide from or into the other notes of its layer, if that is among the `views`."""

    def __init__(self, changes: Iterable[NoteChange], views: Mapping[str, LayerView]) -> None:
        by_layer = defaultdict(list)
        for change in changes:
            by_layer[change.note.layer].append(change)
        self._runs: list[Run] = []
        for layer, inside in by_layer.items():
            unchanged = _others(views[layer], [change.note for change in inside]) if layer in views else NoteList()
            self._runs += runs_of(inside, unchanged)
        self._reaches_s = np.array([_reaches_s(run) for run in self._runs]).reshape(-1, 2, 2)

    def runs_in(self, span: Span) -> list[Run]:
        """Return the runs that take sound from a span or put sound there."""
        touching = (self._reaches_s[..., 0] < span.stop_s) & (self._reaches_s[..., 1] > span.start_s)
        return [self._runs[index] for index in np.flatnonzero(touching.any(axis=1))]

    def runs_of_layer(self, layer: str) -> list[Run]:
        return [run for run in self._runs if run.layer == layer]


def _others(view: LayerView, changed: list[Note]) -> NoteList:
    taken = NoteList([*changed, *strays_of(view, changed)])
    notes = view.notes
    return notes.subset(~np.isin(notes.start_frames * KEYS + notes.keys, taken.start_frames * KEYS + taken.keys))


def _reaches_s(run: Run) -> list[tuple[float, float]]:
    """Return the time ranges of a run's old sound and of its new sound."""
    old_s = []
    new_s = []
    for change in run.changes:
        start_s, stop_s = reach_s(change.note)
        old_s += [start_s, stop_s]
        slowing = max(change.stretch, 1)
        new_s.append(change.onset_s - slowing * (change.note.onset_s - start_s))
        new_s.append(change.offset_s + slowing * (stop_s - change.note.offset_s))
    return [(min(times_s) - SLACK_S, max(times_s) + SLACK_S) for times_s in (old_s, new_s)]
