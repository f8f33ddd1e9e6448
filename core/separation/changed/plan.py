"""The runs of many changes, and where in time each one matters."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

import numpy as np

from ...data.change import NoteChange
from ...data.note import NoteList
from ...data.span import Span
from .lines import Run, runs_of
from .times import reach_s

SLACK_S = 0.1  # a join between stretched notes may lie a little beyond either


class Plan:
    """`notes` gives, by layer, the notes that a changed one may glide from or into."""

    def __init__(self, changes: Iterable[NoteChange], notes: Mapping[str, NoteList]) -> None:
        by_layer = defaultdict(list)
        for change in changes:
            by_layer[change.note.layer].append(change)
        self._runs: list[Run] = []
        for layer, inside in by_layer.items():
            changed = {change.note.id for change in inside}
            others = notes.get(layer, NoteList())
            unchanged = others.subset(np.array([note.id not in changed for note in others], bool))
            self._runs += runs_of(inside, unchanged)
        self._reaches_s = np.array([_reaches_s(run) for run in self._runs]).reshape(-1, 2, 2)

    def runs_in(self, span: Span) -> list[Run]:
        """Return the runs that take sound from a span or put sound there."""
        touching = (self._reaches_s[..., 0] < span.stop_s) & (self._reaches_s[..., 1] > span.start_s)
        return [self._runs[index] for index in np.flatnonzero(touching.any(axis=1))]

    def runs_of_layer(self, layer: str) -> list[Run]:
        return [run for run in self._runs if run.layer == layer]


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
