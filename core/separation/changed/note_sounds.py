"""The sounds of many single notes of one layer, separated together so that no two hold the same sound.

A separator returns a whole span for each region, so the notes are dealt into a few *lanes*, each a region of notes
that lie far apart or were sung in one line. A note's sound is then cut from its lane by time.
"""

import heapq
from collections.abc import Iterable, Sequence
from functools import partial
from itertools import pairwise

import numpy as np

from ...analysis.layer_view import LayerView
from ...data.layer_names import UNSPLIT
from ...data.note import Note, region_of
from ...data.span import Span
from ...runtime.memo import Memo
from ...runtime.progress import Progress
from ...units import Floats
from ..layer import LayerSeparator
from .excerpt import Excerpt, around
from .strays import strays_of
from .times import join_s, reach_s

FADE_IN_S = 0.04
FADE_OUT_S = 0.12
DIVIDING_S = 0.02  # between two notes of a group
LANE_GAP_S = 0.2  # between the reaches of two notes in one lane
BLOCK_S = 3  # separating always by the same blocks makes a note's sound the same whoever asks

Blocks = Memo[tuple[object, int], dict[int, Floats]]  # each block's sounding lanes; one serves all layers


def block_memo(most_bytes: int) -> Blocks:
    return Memo(lambda lanes: sum(lane.nbytes for lane in lanes.values()), most_bytes)


class NoteSounds:
    """Threads may share it. The notes come in the groups of `lines.sharing_of`.

    `only` is for a caller who wants nothing beyond a short span, and wants it soon.
    """

    def __init__(
        self,
        view: LayerView,
        groups: Sequence[list[Note]],
        blocks: Blocks,
        *,
        refit: bool,
        progress: Progress,
        only: Span | None = None,
    ) -> None:
        lanes = _dealt(groups)
        self.view = view
        self._recording = view.recording
        self._lane_of = {note.id: index for index, lane in enumerate(lanes) for note in lane}
        self._earlier = {later.id: earlier for group in groups for earlier, later in pairwise(group)}
        self._later = {earlier.id: later for group in groups for earlier, later in pairwise(group)}
        self._regions = [region_of([*lane, *strays_of(view, lane)]) for lane in lanes]
        sections = [only.padded()] if only else None
        self._separator = LayerSeparator(view, self._regions, refit=refit, progress=progress, sections=sections)
        self._blocks = blocks
        self._only = only
        self._name = object()

    def of(self, note: Note, within_s: tuple[float, float] = (-np.inf, np.inf)) -> Excerpt:
        """Return a note as it was played, or as much of it as lies in a time range."""
        rate_hz = self._recording.rate_hz
        start_s, stop_s = reach_s(note)
        start = round(max(start_s, within_s[0]) * rate_hz)
        stop = max(round(min(stop_s, within_s[1]) * rate_hz), start)
        audio = np.zeros((self._recording.channels, stop - start), np.float32)
        for span in self._spans_for(start / rate_hz, stop / rate_hz):
            lane = self._block(span).get(self._lane_of[note.id])
            if lane is not None:
                Excerpt(lane, span.start_s * rate_hz, rate_hz).add_to(audio, start)
        earlier = self._earlier.get(note.id)
        later = self._later.get(note.id)
        rise_s = around(join_s(earlier, note), DIVIDING_S) if earlier else (start_s, start_s + FADE_IN_S)
        fall_s = around(join_s(note, later), DIVIDING_S) if later else (stop_s - FADE_OUT_S, stop_s)
        return Excerpt(audio, start, rate_hz).faded(rise_s, fall_s)

    def _spans_for(self, start_s: float, stop_s: float) -> list[Span]:
        if self._only:
            return [self._only]
        wanted = Span.around(max(start_s, 0), stop_s)
        end_s = self._recording.span.stop_s
        starts_s = range(wanted.start_s // BLOCK_S * BLOCK_S, min(wanted.stop_s, end_s), BLOCK_S)
        return [Span(start_s, min(start_s + BLOCK_S, end_s)) for start_s in starts_s]

    def _block(self, span: Span) -> dict[int, Floats]:
        return self._blocks.get((self._name, span.start_s), partial(self._separate, span))

    def _separate(self, span: Span) -> dict[int, Floats]:
        from .leftovers import with_leftovers

        lanes = self._separator.parts(span)
        if self.view.name == UNSPLIT:  # any other layer is already divided whole
            lanes = with_leftovers(self.view, self._regions, lanes, span)
        return {index: lane.copy() for index, lane in enumerate(lanes) if lane.any()}


def _dealt(groups: Iterable[list[Note]]) -> list[list[Note]]:
    """Put each group in the first lane that is free."""
    lanes: list[list[Note]] = []
    free: list[int] = []
    busy: list[tuple[float, int]] = []  # until when, and which lane
    for group in sorted(groups):
        start_s, _ = reach_s(group[0])
        _, stop_s = reach_s(group[-1])
        while busy and busy[0][0] <= start_s:
            heapq.heappush(free, heapq.heappop(busy)[1])
        if not free:
            free.append(len(lanes))
            lanes.append([])
        index = heapq.heappop(free)
        lanes[index] += group
        heapq.heappush(busy, (stop_s + LANE_GAP_S, index))
    return lanes
