"""A project's sound, as arrays or as files."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..project import Project
from ..runtime.disk import REST, file_stems, is_same_file
from ..runtime.progress import Progress
from ..separation.mixing import as_heard, mixed
from ..separation.separator import Separator
from ..units import Floats
from .audio.encoding import Encoding
from .audio.kinds import AUDIO_SUFFIXES
from .audio.writing import write_audio

MOST_NAMED = 12  # files in one notice


def separate(project: Project, *, refit: bool = True, progress: Progress | None = None) -> list[Floats]:
    """Return each part and then the rest, shaped like the recording's samples."""
    stems = np.concatenate(list(Separator(project, refit=refit, progress=progress).stream()), axis=2)
    return [stem.T for stem in stems]


def mix(project: Project, *, speed: float = 1.0, refit: bool = True) -> Floats:
    """Return the stems at their volumes, as (samples, channels)."""
    project = as_heard(project)
    blocks = _mixed(project, [project.work.gains()], speed, refit, None, None)
    return np.concatenate(list(blocks), axis=2)[0].T


def stem_paths(project: Project, folder: Path, suffix: str = ".wav", prefix: str = "") -> list[Path]:
    """Return a file for each part and then one for the rest."""
    stems = [*file_stems(part.name for part in project.work.parts), REST]
    return [folder / f"{prefix}{stem}{suffix}" for stem in stems]


def export_mixes(
    project: Project,
    paths: Sequence[Path],
    gains: Sequence[Sequence[float]] | None = None,
    *,
    encoding: Encoding | None = None,
    speed: float = 1.0,
    refit: bool = True,
    range_s: tuple[float, float] | None = None,
    inputs: Iterable[Path | None] = (),
    progress: Progress | None = None,
) -> list[str]:
    """Write a file for each list in `gains`, which weighs the stems, or else for each stem. Returns notices."""
    blocks = _mixed(project, gains, speed, refit, range_s, progress)
    start_s = range_s[0] if range_s else 0.0
    inputs = [*project.source_paths, *inputs]
    notices = write_audio(
        paths,
        blocks,
        project.recording,
        encoding=encoding,
        start_s=start_s,
        speed=speed,
        inputs=inputs,
        progress=progress,
    )
    return [*notices, *project.analysis.layers.warnings]


def export_stems(project: Project, paths: Sequence[Path], inputs: Sequence[Path | None] = (), **how: Any) -> list[str]:
    """Like `export_mixes` for each stem, but it also tells what became of an earlier export in the same folder."""
    earlier = about_earlier_files(paths, [*project.source_paths, *inputs])
    return export_mixes(project, paths, inputs=inputs, **how) + earlier


def about_earlier_files(paths: Sequence[Path], inputs: Sequence[Path | None]) -> list[str]:
    """Return what to tell once some stems, of which the last is the rest, have been written."""
    notices = []
    if replaced := [path for path in paths if os.path.lexists(path)]:
        notices.append(f"{paths[0].parent}: replaced {_listed(replaced)}")
    if left_over := _left_over(paths, inputs):
        notices.append(f"{paths[0].parent}: left over from before, and no part of this export: {_listed(left_over)}")
    return notices


def _left_over(paths: Sequence[Path], inputs: Iterable[Path | None]) -> list[Path]:
    """Return the audio files that could be taken for stems of this export. An earlier one is known by its rest."""
    prefix = paths[-1].stem.removesuffix(REST)
    try:
        found = [file for file in sorted(paths[0].parent.iterdir()) if file.suffix.lower() in AUDIO_SUFFIXES]
    except OSError:
        return []
    found = [file for file in found if file.name.startswith(prefix) and not file.name.startswith(".")]
    if not any(file.stem == paths[-1].stem or file in paths for file in found):
        return []
    return [file for file in found if not any(is_same_file(file, other) for other in (*paths, *inputs))]


def _listed(files: Sequence[Path]) -> str:
    more = f" and {len(files) - MOST_NAMED} more" if len(files) > MOST_NAMED else ""
    return ", ".join(file.name for file in files[:MOST_NAMED]) + more


def _mixed(
    project: Project,
    gains: Sequence[Sequence[float]] | None,
    speed: float,
    refit: bool,
    range_s: tuple[float, float] | None,
    progress: Progress | None,
) -> Iterable[Floats]:
    faders = project.work.faders
    is_panned = any(fader.pan for fader in faders)
    if gains is not None and not is_panned and all(len(set(weights)) == 1 for weights in gains):
        project, gains = _unmixed(project, gains)
    blocks = Separator(project, refit=refit, progress=progress).stream(*range_s or ())
    if gains is not None:
        blocks = (np.array([mixed(stems, weights, faders) for weights in gains]) for stems in blocks)
    if speed == 1:
        return blocks
    from ..transforms.stretch.speed import at_speed

    return at_speed(blocks, project.recording.rate_hz, speed)


def _unmixed(project: Project, gains: Sequence[Sequence[float]]) -> tuple[Project, Sequence[Sequence[float]]]:
    """Parts that are all as loud as the rest need not be separated, and then what is unchanged stays bit for bit."""
    if any(part.shift_semitones for part in project.work.parts):
        return project, gains
    return project.with_work(replace(project.work, parts=())), [weights[:1] for weights in gains]
