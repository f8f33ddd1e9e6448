"""The `.notelift` file: a zip of one JSON document and raw arrays. `docs/formats.md` specifies it."""

import json
import math
import os
import zipfile
import zlib
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from .. import limits
from ..analysis.run import Analysis
from ..data.note import NoteList
from ..data.recording import Recording
from ..data.work import Work
from ..errors import NoteliftError
from ..models import model_named
from ..project import Project
from ..runtime.progress import Progress
from ..units import FRAMES_PER_S, ROWS
from .audio_in import read_audio
from .disk import reading, replacing
from .work_json import LATEST_S, note_from_json, note_to_json, number, typed, work_from_json, work_to_json

SUFFIX = ".notelift"
FORMAT = "notelift"
VERSION = 1
DOCUMENT = "project.json"
PIECE_BYTES, PIECE_ITEMS = 2**20, 200
_encode = json.JSONEncoder(separators=(",", ":")).encode
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError),  # of the container
    *(ValueError, TypeError, LookupError, ArithmeticError, AttributeError),  # of the document
)


class AudioMissing(NoteliftError):
    """The project's audio is nowhere to be found. `load_project` can be told where it is."""


class AudioChanged(NoteliftError):
    """The audio is not what was analysed. The work can be kept by analysing `recording` anew."""

    def __init__(self, message: str, recording: Recording, work: Work, analysis: Analysis) -> None:
        super().__init__(message)
        self.recording, self.work, self.model = recording, work, analysis.model


def is_project(path: Path) -> bool:
    with reading(path) as file:
        start = file.read(30 + len(DOCUMENT))
    return (start.startswith(b"PK") and start.endswith(DOCUMENT.encode())) or path.suffix.lower() == SUFFIX


def save_project(
    project: Project, path: str | Path, *, inputs: Iterable[Path | None] = (), progress: Progress | None = None
) -> None:
    """Write a project, which refers to its audio file. An earlier file stays whole if this fails."""
    path, progress = Path(path), progress or Progress()
    recording, analysis = project.recording, project.analysis
    if recording.path is None:
        raise NoteliftError(f"{path}: the recording is in no file yet, so a project cannot refer to it")
    relative = recording.path
    with suppress(ValueError):  # on another drive
        relative = Path(os.path.relpath(recording.path.parent.resolve(), path.resolve().parent)) / recording.path.name
    arrays = {"roll": analysis.roll, "signature": recording.signature.astype("<f4")}
    arrays |= {f"learned/{name}": array.astype("<f4") for name, array in analysis.model.learned.items()}
    document = {
        "format": FORMAT,
        "version": VERSION,
        "audio": {
            "relative_path": relative.as_posix(),
            "absolute_path": str(recording.path),
            "start_s": recording.start_s,
            "end_s": recording.end_s,
            "rate_hz": recording.rate_hz,
        },
        "model": {"name": analysis.model.name, "settings": analysis.model.settings, "tuning": analysis.tuning_cents},
        "complete": analysis.complete,
        "arrays": {name: array.shape for name, array in arrays.items()},
        "notes": [note_to_json(note) for note in analysis.candidates],
        "work": work_to_json(project.work),
    }
    members = {DOCUMENT: np.frombuffer(_encoded(document, progress), np.uint8)}
    members |= {name: np.ascontiguousarray(array).reshape(-1).view(np.uint8) for name, array in arrays.items()}
    if sum(map(len, members.values())) > limits.MOST_PROJECT_BYTES:
        raise NoteliftError(f"{path}: the project is larger than the limit of {limits.MOST_PROJECT_BYTES >> 20} MB")
    with (
        replacing([path], [recording.path, *inputs]) as (file,),
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        for name, data in members.items():
            with archive.open(name, "w") as member:
                for start in range(0, len(data), PIECE_BYTES):
                    progress.check()
                    member.write(data[start : start + PIECE_BYTES].tobytes())  # an analysis may be writing to it


def _encoded(value: Any, progress: Progress) -> bytes:
    """Encode JSON a little at a time: one long call would hold the GIL against the window and the sound."""
    progress.check()
    if isinstance(value, dict):
        return b"{%b}" % b",".join(b"%b:%b" % (_encoded(k, progress), _encoded(v, progress)) for k, v in value.items())
    if isinstance(value, list) and len(value) > PIECE_ITEMS:
        pieces = (value[start : start + PIECE_ITEMS] for start in range(0, len(value), PIECE_ITEMS))
        return b"[%b]" % b",".join(_encode(piece).encode()[1:-1] for piece in pieces)
    if isinstance(value, list):
        return b"[%b]" % b",".join(_encoded(item, progress) for item in value)
    return _encode(value).encode()


def load_project(path: str | Path, *, audio: str | Path | None = None, progress: Progress | None = None) -> Project:
    """Read a project and its audio, which is sought beside it and where it was, unless `audio` says where it is."""
    path = Path(path)
    with reading(path) as file:
        try:
            with zipfile.ZipFile(file) as archive:
                source, signature, analysis, work = _contents(archive)
        except NoteliftError as error:
            raise NoteliftError(f"{path}: {error}") from error
        except _DAMAGE as error:
            cause = f"{error} is missing" if isinstance(error, KeyError) else str(error)
            raise NoteliftError(f"{path}: this project is damaged ({cause[:200]})") from error
    relative = Path(source["relative_path"])
    places = [path.resolve().parent / relative, path.parent / relative.name, Path(source["absolute_path"])]
    places = (
        [Path(audio)]
        if audio
        else list(dict.fromkeys(map(Path, map(os.path.realpath, filter(os.path.isfile, places)))))
    )
    changed = None
    for place in places:
        recording = read_audio(place, start_s=source["start_s"], end_s=source["end_s"], progress=progress)
        if recording.rate_hz == source["rate_hz"] and recording.has_signature(signature):
            return Project(recording, analysis, work)
        changed = changed or recording
    if changed is not None:
        message = f"{path}: its audio, {changed.path}, has changed since it was analysed"
        raise AudioChanged(message, changed, work, analysis)
    raise AudioMissing(f"{path}: its audio, {relative.name}, is missing; put it in the same folder")


def _contents(archive: zipfile.ZipFile) -> tuple[dict[str, Any], np.ndarray, Analysis, Work]:
    if sum(member.file_size for member in archive.infolist()) > limits.MOST_PROJECT_BYTES:
        raise NoteliftError(f"it claims more than the limit of {limits.MOST_PROJECT_BYTES >> 20} MB")
    document = json.loads(_member(archive, DOCUMENT))
    if document["format"] != FORMAT:
        raise NoteliftError("this is not a Notelift project")
    if number(typed(document["version"], int), 1, math.inf) > VERSION:
        raise NoteliftError(f"a newer Notelift saved this project (format {document['version']}); update to open it")

    source = document["audio"]
    for name in ("relative_path", "absolute_path"):
        os.fsencode(typed(source[name], str, 32768))
    number(source["start_s"], 0, 1e9)
    number(source["rate_hz"], 1, limits.HIGHEST_RATE_HZ)
    if source["end_s"] is not None:
        number(source["end_s"], source["start_s"], math.inf)

    arrays = {name: _array(archive, name, shape) for name, shape in typed(document["arrays"], dict, 32).items()}
    roll, signature = arrays["roll"], arrays["signature"]
    if signature.ndim != 2 or len(signature) > LATEST_S or roll.shape != (ROWS, len(signature) * FRAMES_PER_S):
        raise ValueError("the roll does not match the audio's length")
    learned = {name.removeprefix("learned/"): array for name, array in arrays.items() if name.startswith("learned/")}
    stored = document["model"]
    model = model_named(typed(stored["name"], str, 40))(
        stored["settings"], number(stored["tuning"], -100, 100), learned
    )
    if {name: array.shape for name, array in learned.items()} != model.learned_shapes():
        raise ValueError("the model's arrays do not match its settings")
    notes = NoteList(note_from_json(note) for note in typed(document["notes"], list, limits.MOST_NOTES))
    if len(notes) and notes.stop_frames.max() > roll.shape[1]:
        raise ValueError("a note lies outside the roll")
    return (
        source,
        signature,
        Analysis(model, roll, notes, typed(document["complete"], bool)),
        work_from_json(document["work"]),
    )


def _member(archive: zipfile.ZipFile, name: str) -> bytearray:
    """Read in pieces, so that memory follows what is really there and never exceeds what was declared."""
    if archive.getinfo(name).compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ValueError(f"{name} is packed in an unknown way")
    data = bytearray()
    with archive.open(name) as member:
        while piece := member.read(PIECE_BYTES):
            data += piece
    return data


def _array(archive: zipfile.ZipFile, name: str, shape: Any) -> np.ndarray:
    shape = [number(typed(size, int), 1, limits.MOST_PROJECT_BYTES) for size in typed(shape, list, 3)]
    array = np.frombuffer(_member(archive, name), np.uint8 if name == "roll" else "<f4").reshape(shape)
    if name != "roll" and not (np.isfinite(array).all() and array.min() >= 0):
        raise ValueError(f"{name} holds numbers that are negative or not finite")
    return array
