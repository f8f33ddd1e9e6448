"""Running every stage once on a second of sound, so that imports and compiled kernels are ready when wanted."""

import numpy as np

from ..analysis.run import analyze
from ..data.change import NoteChange
from ..data.layer_names import UNSPLIT
from ..data.mask import Mask
from ..data.note import Note
from ..data.recording import Recording
from ..data.region import Region
from ..data.work import Work
from ..project import Project
from ..runtime.progress import Progress
from .separator import Separator


def warm_up(progress: Progress | None = None) -> None:
    recording = Recording(np.sin(np.arange(8000) * 0.3456), 8000)
    project = Project(
        recording, analyze(recording, progress=progress), Work().only(Mask({UNSPLIT: Region.box(0, 1, 69)}))
    )
    for refit in (False, True):
        Separator(project, refit=refit, progress=progress).stems(recording.span)
    shifted = project.work.with_changes([NoteChange(Note(0, 1, 69), shift_semitones=2)])
    Separator(project.with_work(shifted), progress=progress).stems(recording.span)
