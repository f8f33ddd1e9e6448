"""A project's sound, as arrays or as files."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from ..project import Project
from ..runtime.progress import Progress
from ..separation.separator import Separator
from ..units import Floats
from .audio_out import write_audio
from .disk import REST, file_stems


def separate(project: Project, *, refit: bool = True, progress: Progress | None = None) -> list[Floats]:
    """Return each part and then the rest, shaped like the recording's samples."""
    stems = np.concatenate(list(Separator(project, refit=refit, progress=progress).stream()), axis=2)
    return [stem.T for stem in stems]


def stem_paths(project: Project, folder: Path, suffix: str = ".wav") -> list[Path]:
    """Return a file for each part and then one for the rest."""
    return [folder / f"{stem}{suffix}" for stem in (*file_stems(part.name for part in project.work.parts), REST)]


def export_mixes(
    project: Project,
    paths: Sequence[Path],
    gains: Sequence[Sequence[float]] | None = None,
    *,
    refit: bool = True,
    range_s: tuple[float, float] | None = None,
    inputs: Iterable[Path | None] = (),
    progress: Progress | None = None,
) -> list[str]:
    """Write a file for each row of `gains`, which weighs the stems; without it, one for each stem. Returns notices."""
    blocks = Separator(project, refit=refit, progress=progress).stream(*range_s or ())
    if gains is not None:
        blocks = (np.einsum("fs,sct->fct", np.array(gains, np.float32), stems) for stems in blocks)
    return write_audio(paths, blocks, project.recording, inputs=inputs, progress=progress)
