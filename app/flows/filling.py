"""Following an analysis block by block."""

import time
from collections.abc import Callable

from ...core.analysis.result import Analysis
from ...core.data.layer_names import UNSPLIT
from ...core.data.mask import Mask
from ...core.data.region import Region
from ...core.data.span import Span
from ...core.project import Project
from ..roll.viewport import FIRST_VIEW_S
from ..state.document import Pyramids
from ..state.pyramid import pyramids_of_beginning

SHOWING_EVERY_S = 0.4  # blocks that are out of view are shown in batches


class Filling:
    """Keeps the pyramids up with an analysis, on the job's thread, and says when it is worth showing.

    `show` is also given the blocks that have been read in every layer.
    """

    def __init__(self, focus_s: Callable[[], float], show: Callable[[Analysis, Pyramids, list[Span]], None]) -> None:
        self._focus_s = focus_s
        self._show = show
        self.pyramids: Pyramids = {}
        self._read: list[Span] = []
        self._next_showing = 0.0

    def add(self, so_far: Analysis, layer: str, span: Span) -> None:
        if not self.pyramids:
            self.pyramids = pyramids_of_beginning(so_far, 0)
        if layer in self.pyramids:
            self.pyramids[layer].update(span.start_frame, span.stop_frame)
        if layer != so_far.layers.names[-1]:
            return
        self._read.append(span)
        if time.monotonic() > self._next_showing or abs(span.start_s - self._focus_s()) < FIRST_VIEW_S:
            self._next_showing = time.monotonic() + SHOWING_EVERY_S
            self._show(so_far, self.pyramids, self._read.copy())


def blocks_under_work(project: Project) -> list[Span]:
    """Return the blocks from the first to the last in which there is work, or notes that should not vanish."""
    notes = project.notes
    cells = project.work.cells()
    if len(notes):
        cells |= Mask({UNSPLIT: Region.from_runs(0, notes.start_frames.min(), notes.stop_frames.max())})
    start_frame, stop_frame = cells.frame_range()
    blocks = project.recording.span.blocks()
    return [block for block in blocks if block.stop_frame > start_frame and block.start_frame < stop_frame]
