"""Running a model over a whole recording, block by block."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ..data.layer_names import UNSPLIT
from ..data.note import Note, NoteList
from ..data.recording import Recording
from ..data.setting import Settings
from ..data.span import BLOCK_S, Span
from ..models import DEFAULT_MODEL, model_named
from ..models.base import Model
from ..runtime.progress import Progress
from ..runtime.threads import in_parallel
from ..units import ROWS, Levels


@dataclass(frozen=True, eq=False)
class Analysis:
    """A model and what it found.

    roll        (ROWS, frames) activations as levels (see `units.amplitude_to_level`), up to the next whole second
    candidates  every note that some sensitivity would show
    complete    false while blocks are missing; the roll is still being written then
    """

    model: Model
    roll: Levels
    candidates: NoteList
    complete: bool = True

    @property
    def tuning_cents(self) -> float:
        return self.model.tuning_cents

    @classmethod
    def empty(cls, recording: Recording, tuning_cents: float = 0.0) -> "Analysis":
        """Stand in until the first block is ready."""
        roll = np.zeros((ROWS, recording.span.frame_count), np.uint8)
        return cls(model_named(DEFAULT_MODEL)({}, tuning_cents), roll, NoteList(), complete=False)


def analyze(
    recording: Recording,
    *,
    model: str = DEFAULT_MODEL,
    settings: Settings | None = None,
    progress: Progress | None = None,
    on_block: Callable[[Analysis, Span], object] | None = None,
    focus_s: Callable[[], float] = lambda: 0.0,
    block_s: int = BLOCK_S,
) -> Analysis:
    """Find a recording's activations and notes.

    `on_block` is given the analysis so far and the span that was just added. Blocks from `focus_s()` on come first.
    """
    from .reading import NoteReader
    from .tuning import estimate_tuning_cents

    progress = progress or Progress()
    kind = model_named(model)
    settings = kind.complete(settings or {})
    fitted = kind(settings, estimate_tuning_cents(recording) if settings["tuning"] is None else settings["tuning"])
    fitted.learn(recording, progress.stage(0, 0.3))
    progress = progress.stage(0.3 if fitted.learned else 0, 1)

    reader = NoteReader(fitted, recording, UNSPLIT)
    roll = reader.roll

    def fill(span: Span) -> tuple[Span, list[Note]]:
        reader.read(span, progress)
        return span, [] if on_block is None else reader.notes(span, progress)

    blocks = recording.span.blocks(block_s)
    so_far = NoteList()
    for done, (span, notes) in enumerate(in_parallel(fill, _focus_first(blocks, focus_s), progress), 1):
        progress.update(done / (len(blocks) + 1))
        if on_block is not None:
            so_far = so_far.plus(notes)
            on_block(Analysis(fitted, roll, so_far, complete=False), span)
    # Tracking once more over everything joins the notes that block edges cut.
    notes = reader.notes(recording.span, progress)
    progress.update(1)
    return Analysis(fitted, roll, NoteList(notes))


def _focus_first(blocks: list[Span], focus_s: Callable[[], float]) -> Iterator[Span]:
    waiting = list(blocks)
    while waiting:
        time_s = focus_s()
        yield waiting.pop(next((index for index, span in enumerate(waiting) if span.stop_s > time_s), 0))
