"""The supported Python API: a small, stable face over the values inside."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from . import limits
from .data.listed_note import ListedNote
from .data.setting import Setting
from .data.work import DEFAULT_PART
from .editing.selection import change_listed, list_notes, select_listed
from .errors import NoteliftError
from .files.audio_in import read_audio
from .files.export import separate
from .files.project_file import is_project, load_project, save_project
from .project import Project
from .units import Floats, name_to_pitch


@dataclass(frozen=True)
class PieceNote:
    """A note that was found. `pitch` is a MIDI number; `part` is empty if the note is in none."""

    part: str
    onset_s: float
    offset_s: float
    pitch: int
    velocity: int


class Piece:
    """An analysed recording with its parts. It never changes: each edit returns a new piece. See `open_piece`."""

    def __init__(self, project: Project) -> None:
        self._project = project

    @property
    def rate_hz(self) -> int:
        return self._project.recording.rate_hz

    @property
    def parts(self) -> list[str]:
        return [part.name for part in self._project.work.parts]

    @property
    def notes(self) -> list[PieceNote]:
        return [PieceNote(r.part, r.onset_s, r.offset_s, round(r.pitch), r.velocity) for r in list_notes(self._project)]

    def select(self, onset_s: float, offset_s: float, pitch: float | str, *, part: str = DEFAULT_PART) -> "Piece":
        """Add a rectangle one semitone high to a part, or, if the two times are equal, the note at that point."""
        row = replace(_row(onset_s, offset_s, pitch), part=part[: limits.MOST_NAME_CHARACTERS])
        if len({*self.parts, row.part}) > limits.MOST_PARTS:
            raise NoteliftError(f"a piece can have at most {limits.MOST_PARTS} parts")
        return Piece(self._project.with_work(select_listed(self._project, [row])))

    def change(
        self, onset_s: float, offset_s: float, pitch: float | str, *, shift_semitones: float = 0, gain_db: float = 0
    ) -> "Piece":
        """Make a note, given as for `select`, sound at another pitch or level."""
        shift = _checked("shift_semitones", shift_semitones, -limits.MOST_SHIFT_SEMITONES, limits.MOST_SHIFT_SEMITONES)
        gain_db = _checked("gain_db", gain_db, *limits.GAIN_RANGE_DB)
        row = replace(_row(onset_s, offset_s, pitch), changes={"shift_semitones": shift, "gain_db": gain_db})
        return Piece(self._project.with_work(change_listed(self._project, [row])))

    def separate(self, *, refit: bool = True) -> list[Floats]:
        """Return float32 (samples, channels) for each of `parts` and then for the rest. Their sum is the mix."""
        return separate(self._project, refit=refit)

    def save(self, path: str | Path) -> None:
        save_project(self._project, path)


def open_piece(path: str | Path, *, model: str | None = None, **settings: float | str) -> Piece:
    """Analyse an audio file, or read a project. A project is analysed anew only if a model or a setting is given."""
    project = load_project(path) if is_project(Path(path)) else Project.unanalysed(read_audio(path))
    return Piece(project.analysed_with(model, settings))


def _checked(name: str, value: float, low: float, high: float) -> float:
    return Setting(name, "", "", 0.0, low, high).checked(float(value) if isinstance(value, np.number) else value)


def _row(onset_s: float, offset_s: float, pitch: float | str) -> ListedNote:
    onset_s = _checked("onset_s", onset_s, 0, 1e7)
    number = _checked("pitch", name_to_pitch(pitch) if isinstance(pitch, str) else pitch, 0, 127)
    return ListedNote("", onset_s, _checked("offset_s", offset_s, onset_s, 1e7), number)
