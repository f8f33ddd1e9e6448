"""Running every stage once on a second of sound, so that imports and compiled kernels are ready when wanted."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..analysis.run import analyze
from ..data.audio.recording import Recording
from ..data.change import NoteChange
from ..data.layer_names import UNSPLIT
from ..data.listed_note import ListedNote
from ..data.mask import Mask
from ..data.note import Note, NoteList
from ..data.region import Region
from ..data.work import Work
from ..errors import NoteliftError
from ..layers.voice.model.files import is_installed
from ..models import DEFAULT_MODEL, MODELS
from ..project import Project
from ..runtime.progress import Progress
from .separator import Separator
from .sketch import changed_sketch_of

RATE_HZ = 8000


def warm_up(progress: Progress | None = None) -> None:
    """Run what the first file, the first click and the first change will need."""
    progress = progress or Progress()
    project = _project(DEFAULT_MODEL, progress)
    note = Note(0, 1, 69)
    for refit in (False, True):
        Separator(project, refit=refit, progress=progress).stems(project.recording.span)
    for change in (NoteChange(note, shift_semitones=2), NoteChange(note, snap=1, snap_to_cents=20)):
        changed = project.with_work(project.work.with_changes([change]))
        Separator(changed, progress=progress).stems(project.recording.span)
        changed_sketch_of(project.layer(), change, 1)


def load_song_networks() -> None:
    """Load what splitting the first song will need. A damaged voice model is left for that song to report."""
    from ..layers.band.network import load_networks
    from ..layers.voice.model import graph, spleeter

    load_networks()
    if is_installed():
        with suppress(NoteliftError):
            for source in (graph.VOICE, graph.BACKING):
                spleeter.network(source)


def compile_everything() -> None:
    """Run every kernel that any feature needs."""
    from ..editing.align.score import aligned
    from .learned import bands

    progress = Progress()
    warm_up(progress)
    for model in MODELS:
        project = _project(model, progress)
        Separator(project, refit=False).stems(project.recording.span)
    Separator(project.with_work(replace(project.work, shift_semitones=2))).stems(project.recording.span)
    silence = np.zeros((1, 1, bands.BINS), np.complex64)
    bands.product(silence, silence)
    scale = NoteList(Note(step, step + 1, 60 + step) for step in range(8))
    aligned([ListedNote("", note.onset_s, note.offset_s, note.pitch) for note in scale], scale, len(scale))


def _project(model: str, progress: Progress) -> Project:
    tone = np.sin(2 * np.pi * 440 / RATE_HZ * np.arange(RATE_HZ))
    recording = Recording(np.column_stack([tone, tone / 2]), RATE_HZ)
    work = Work().only(Mask({UNSPLIT: Region.box(0, 1, 69)}))
    return Project(recording, analyze(recording, model=model, progress=progress), work)
