"""Notes and the user's work as JSON values. Reading checks every type and range and raises `ValueError`."""

import re
from typing import Any

import numpy as np

from .. import limits
from ..data.change import NoteChange
from ..data.note import Note
from ..data.region import Region
from ..data.work import Fader, Part, Work
from ..units import FRAMES_PER_S, HIGHEST_PITCH, LOWEST_PITCH, ROWS

LATEST_S = limits.MOST_HOURS * 3600 + 1


def number(value: Any, low: float, high: float) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not low <= value <= high:
        raise ValueError(f"{value!r:.40} is not a number from {low:g} to {high:g}")
    return value


def typed(value: Any, kind: type, longest: int | None = None) -> Any:
    if type(value) is not kind:
        raise ValueError(f"{value!r:.40} is not of type {kind.__name__}")
    if longest is not None and len(value) > longest:  # type: ignore[arg-type]
        raise ValueError(f"a {kind.__name__} is longer than {longest}")
    return value


def note_to_json(note: Note) -> list[Any]:
    return [note.onset_s, note.offset_s, note.pitch, note.energy_db, note.confidence, note.bend_cents]


def note_from_json(value: Any) -> Note:
    onset_s, offset_s, pitch, energy_db, confidence, bend = typed(value, list)
    if typed(bend, list) and not (set(map(type, bend)) == {int} and min(bend) >= -1200 and max(bend) <= 1200):
        raise ValueError("a pitch curve is not whole cents within an octave")
    number(offset_s, number(onset_s, 0, LATEST_S), LATEST_S)
    number(typed(pitch, int), LOWEST_PITCH, HIGHEST_PITCH)
    return Note(onset_s, offset_s, pitch, number(energy_db, -200, 100), number(confidence, 0, 1), tuple(bend))


def work_to_json(work: Work) -> dict[str, Any]:
    return {
        "parts": [
            {"name": part.name, "colour": part.colour, "runs": _runs(part.region), "fader": vars(part.fader)}
            for part in work.parts
        ],
        "rest": vars(work.rest),
        "drawn": [note_to_json(note) for note in work.drawn],
        "erased": _runs(work.erased),
        "changes": [_change_to_json(change) for change in work.changes],
        "sensitivity": work.sensitivity,
        "tuning_cents": work.tuning_cents,
    }


def work_from_json(value: Any) -> Work:
    return Work(
        parts=tuple(_part(part) for part in typed(value["parts"], list, limits.MOST_PARTS)),
        rest=_fader(value["rest"]),
        drawn=tuple(note_from_json(note) for note in typed(value["drawn"], list, limits.MOST_NOTES)),
        erased=_region(value["erased"]),
        changes=tuple(_change(change) for change in typed(value["changes"], list, limits.MOST_NOTES)),
        sensitivity=number(value["sensitivity"], 0, 1),
        tuning_cents=number(value["tuning_cents"], -100, 100),
    )


def _runs(region: Region) -> list[list[int]]:
    return [column.tolist() for column in region.runs()]


def _region(value: Any) -> Region:
    runs = np.array(typed(value, list, 3))
    if runs.ndim != 2 or len(runs) != 3 or (runs.size and runs.dtype.kind != "i"):
        raise ValueError("a mask is not three lists of whole numbers")
    if runs.size and (runs.min() < 0 or runs[0].max() >= ROWS or runs.max() > LATEST_S * FRAMES_PER_S):
        raise ValueError("a mask reaches outside the roll")
    return Region.from_runs(*runs)


def _fader(value: Any) -> Fader:
    return Fader(
        number(value["gain_db"], *limits.GAIN_RANGE_DB), typed(value["muted"], bool), typed(value["solo"], bool)
    )


def _part(value: Any) -> Part:
    if not re.fullmatch("#[0-9a-fA-F]{6}", typed(value["colour"], str)):
        raise ValueError(f"{value['colour']!r:.40} is not a colour")
    name = typed(value["name"], str, limits.MOST_NAME_CHARACTERS + 10).encode(errors="replace").decode()
    return Part(name, value["colour"], _region(value["runs"]), _fader(value["fader"]))


def _change(value: Any) -> NoteChange:
    shift = number(value["shift_semitones"], -limits.MOST_SHIFT_SEMITONES, limits.MOST_SHIFT_SEMITONES)
    gain_db = number(value["gain_db"], *limits.GAIN_RANGE_DB)
    return NoteChange(note_from_json(value["note"]), shift, gain_db, typed(value["muted"], bool))


def _change_to_json(change: NoteChange) -> dict[str, Any]:
    fields = {name: getattr(change, name) for name in ("shift_semitones", "gain_db", "muted")}
    return fields | {"note": note_to_json(change.note)}
