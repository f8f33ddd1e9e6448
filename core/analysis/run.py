"""Running a model over each layer of a recording, block by block."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import chain, islice

import numpy as np

from ..data.audio.recording import Recording
from ..data.layer_names import DRUMS
from ..data.note import Note, NoteList
from ..data.setting import Settings
from ..data.span import BLOCK_S, Span
from ..layers.derived import prepare
from ..layers.split import Layers
from ..models import DEFAULT_MODEL, model_named
from ..models.base import Model
from ..runtime.progress import Progress
from ..runtime.threads import in_parallel
from .result import Analysis, Reading

LEARNING_SHARE = 0.3  # of the progress bar, for a model that learns
SHARED_BLOCKS = 2  # as many as a window shows at first


class _PitchedLayer:
    def __init__(self, name: str, sound: Recording, model: Model) -> None:
        from .notes.reading import NoteReader

        self._model = model
        self._reader = NoteReader(model, sound, name)

    def read(self, span: Span, progress: Progress, early_notes: bool) -> list[Note]:
        self._reader.read(span, progress)
        return self._reader.notes(span, progress) if early_notes else []

    def reading(self, notes: NoteList) -> Reading:
        return Reading(self._model, self._reader.roll, notes)

    def finish(self, _: NoteList, progress: Progress) -> Reading:
        """Tracking once more, over long stretches, joins the notes that block edges cut."""
        return self.reading(self._reader.all_notes(progress))


class _DrumLayer:
    def __init__(self, sound: Recording, model: Model) -> None:
        self._sound = sound
        self._blank = Reading.blank(model, sound)

    def read(self, span: Span, progress: Progress, early_notes: bool) -> list[Note]:
        from .notes.hits import find_hits

        return find_hits(self._sound, span, progress)

    def reading(self, notes: NoteList) -> Reading:
        return replace(self._blank, candidates=notes)

    def finish(self, notes: NoteList, _: Progress) -> Reading:
        return self.reading(notes)


def analyze(
    recording: Recording,
    layers: Layers | None = None,
    *,
    model: str = DEFAULT_MODEL,
    settings: Settings | None = None,
    progress: Progress | None = None,
    on_block: Callable[[Analysis, str, Span], object] | None = None,
    focus_s: Callable[[], float] = lambda: 0.0,
    block_s: int = BLOCK_S,
) -> Analysis:
    """Find the activations and notes of each layer, or else of the recording as it is.

    `on_block` is given the analysis so far, and the layer and span that were just added. Blocks from `focus_s()` on
    come first.
    """
    layers = layers or Layers.unsplit(recording)
    progress = progress or Progress()
    models = _fitted_models(recording, layers, model, settings or {}, progress.stage(0, LEARNING_SHARE))
    if any(fitted.learned for fitted in models.values()):
        progress = progress.stage(LEARNING_SHARE, 1)
    readers: dict[str, _PitchedLayer | _DrumLayer] = {}
    for name, sound in layers.sounds.items():
        readers[name] = _DrumLayer(sound, models[name]) if name == DRUMS else _PitchedLayer(name, sound, models[name])

    def read(task: tuple[Span, list[str]]) -> list[tuple[str, Span, list[Note]]]:
        span, names = task
        results = []
        for name in names:
            prepare(layers.sounds[name], span.padded(), progress)
            results.append((name, span, readers[name].read(span, progress, early_notes=on_block is not None)))
        return results

    blocks = recording.span.blocks(block_s)
    tasks = _tasks(_focus_first(blocks, focus_s), list(readers))
    found = dict.fromkeys(readers, NoteList())
    for done, (name, span, notes) in enumerate(chain.from_iterable(in_parallel(read, tasks, progress)), 1):
        progress.update(done / (len(blocks) * len(readers) + 1))
        found[name] = found[name].plus(notes)
        if on_block is not None:
            so_far = {layer: reader.reading(found[layer]) for layer, reader in readers.items()}
            on_block(Analysis(layers, so_far, complete=False), name, span)
    readings = {name: reader.finish(found[name], progress) for name, reader in readers.items()}
    progress.update(1)
    return Analysis(layers, readings)


def _fitted_models(
    recording: Recording, layers: Layers, model: str, settings: Settings, progress: Progress
) -> dict[str, Model]:
    from .tuning import estimate_tuning_cents

    kind = model_named(model)
    settings = kind.complete(settings)
    tuning_cents = estimate_tuning_cents(recording) if settings["tuning"] is None else settings["tuning"]
    models = {name: kind(settings, tuning_cents) for name in layers.names}
    for number, (name, sound) in enumerate(layers.sounds.items()):
        if name != DRUMS:
            models[name].learn(sound, progress.stage(number / len(models), (number + 1) / len(models)))
    return models


def _tasks(blocks: Iterator[Span], layers: list[str]) -> Iterator[tuple[Span, list[str]]]:
    """Threads share the first blocks, to show them soon. Then each takes its own, lest all wait for one sound.

    A layer's sound waits for that of the layer before, so the first blocks go side by side, a layer at a time.
    """
    first_blocks = list(islice(blocks, SHARED_BLOCKS))
    for layer in layers:
        for span in first_blocks:
            yield span, [layer]
    for span in blocks:
        yield span, layers


def _focus_first(blocks: list[Span], focus_s: Callable[[], float]) -> Iterator[Span]:
    waiting = list(blocks)
    while waiting:
        time_s = focus_s()
        ahead = [index for index, span in enumerate(waiting) if span.stop_s > time_s]
        yield waiting.pop(ahead[0] if ahead else 0)


def load_default_model() -> None:
    """Analyse a second of sound, so that the imports, kernels and network are ready."""
    analyze(Recording(np.sin(np.arange(8000) / 3), 8000))
