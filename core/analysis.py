"""Running a model over a whole recording, block by block."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from .blocks import BLOCK_S, Progress, Span, in_parallel
from .models import DEFAULT_MODEL, model_named
from .models.base import Model, Settings
from .notes.note import Note, NoteList
from .recording import Recording
from .units import KEYS, ROWS, Levels, amplitude_to_level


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
    from .notes.tracking import track_notes
    from .tuning import estimate_tuning_cents

    progress = progress or Progress()
    kind = model_named(model)
    settings = kind.complete(settings or {})
    fitted = kind(settings, estimate_tuning_cents(recording) if settings["tuning"] is None else settings["tuning"])
    fitted.learn(recording, progress.stage(0, 0.3))
    progress = progress.stage(0.3 if fitted.learned else 0, 1)

    roll = np.zeros((ROWS, recording.span.frame_count), np.uint8)
    sounding, starting = np.zeros((2, KEYS, roll.shape[1]), np.uint8)

    def fill(span: Span) -> tuple[Span, list[Note]]:
        found = fitted.decompose(recording, span, progress)
        frames = np.s_[:, span.start_frame : span.stop_frame]
        roll[frames] = amplitude_to_level(found.activations)
        sounding[frames], starting[frames] = np.rint(255 * found.sounding), np.rint(255 * found.starting)
        if on_block is None:
            return span, []
        stop_s = recording.duration_s
        return span, track_notes(roll[frames], sounding[frames], starting[frames], span.start_frame, stop_s)

    blocks = recording.span.blocks(block_s)
    so_far = NoteList()
    for done, (span, notes) in enumerate(in_parallel(fill, _focus_first(blocks, focus_s), progress), 1):
        progress.update(done / (len(blocks) + 1))
        if on_block is not None:
            so_far = so_far.plus(notes)
            on_block(Analysis(fitted, roll, so_far, complete=False), span)
    # Tracking once more over everything joins the notes that block edges cut.
    notes = track_notes(roll, sounding, starting, 0, recording.duration_s, progress)
    progress.update(1)
    return Analysis(fitted, roll, NoteList(notes))


def _focus_first(blocks: list[Span], focus_s: Callable[[], float]) -> Iterator[Span]:
    waiting = list(blocks)
    while waiting:
        time_s = focus_s()
        yield waiting.pop(next((index for index, span in enumerate(waiting) if span.stop_s > time_s), 0))
