"""Notes and the user's work as JSON values. Reading checks every type and range and raises `ValueError`."""

import math
import re
from typing import Any

from ... import limits
from ...data.change import NoteChange, overlaid
from ...data.note import Note
from ...data.track import Fader, Part, Track
from ...data.work import Playback, Work
from ...units import HIGHEST_PITCH, LOWEST_PITCH
from .cells import LATEST_S, levels_from_json, levels_to_json, mask_from_json, mask_to_json, view_from_json
from .checks import number, text, typed


def note_to_json(note: Note) -> list[Any]:
    return [note.onset_s, note.offset_s, note.pitch, note.energy_db, note.confidence, note.bend_cents, note.layer]


def note_from_json(value: Any) -> Note:
    onset_s, offset_s, pitch, energy_db, confidence, bend, layer = typed(value, list)
    if typed(bend, list) and not (set(map(type, bend)) == {int} and min(bend) >= -1200 and max(bend) <= 1200):
        raise ValueError("a pitch curve is not whole cents within an octave")
    number(onset_s, 0, LATEST_S)
    number(offset_s, onset_s, LATEST_S)
    number(typed(pitch, int), LOWEST_PITCH, HIGHEST_PITCH)
    number(energy_db, -200, 100)
    number(confidence, 0, 1)
    return Note(onset_s, offset_s, pitch, energy_db, confidence, tuple(bend), text(layer))


def work_to_json(work: Work) -> dict[str, Any]:
    return {
        "parts": [_track_to_json(part) | {"mask": mask_to_json(part.mask)} for part in work.parts],
        "rest": vars(work.rest),
        "layer_tracks": {layer: _track_to_json(track) for layer, track in work.layer_tracks.items()},
        "selection": mask_to_json(work.selection),
        "drawn": [note_to_json(note) for note in work.drawn],
        "erased": mask_to_json(work.erased),
        "sent": {layer: mask_to_json(mask) for layer, mask in work.sent.items()},
        "changes": [vars(change) | {"note": note_to_json(change.note)} for change in work.changes],
        "levels": levels_to_json(work.levels),
        "shift_semitones": work.shift_semitones,
        "sensitivity": work.sensitivity,
        "tuning_cents": work.tuning_cents,
    }


def work_from_json(value: Any) -> Work:
    layer_tracks = typed(value.get("layer_tracks", {}), dict, limits.MOST_LAYERS)
    return Work(
        parts=tuple(_part(part) for part in typed(value["parts"], list, limits.MOST_PARTS)),
        rest=_fader(value["rest"]),
        layer_tracks={text(layer): _track(track) for layer, track in layer_tracks.items()},
        selection=mask_from_json(value["selection"]),
        drawn=tuple(note_from_json(note) for note in typed(value["drawn"], list, limits.MOST_NOTES)),
        erased=mask_from_json(value["erased"]),
        sent={
            text(layer): mask_from_json(mask) for layer, mask in typed(value["sent"], dict, limits.MOST_LAYERS).items()
        },
        changes=overlaid(_change(change) for change in typed(value["changes"], list, limits.MOST_NOTES)),
        levels=levels_from_json(value.get("levels", [])),
        shift_semitones=_semitones(value["shift_semitones"]),
        sensitivity=number(value["sensitivity"], 0, 1),
        tuning_cents=number(value["tuning_cents"], -100, 100),
    )


def playback_from_json(value: Any) -> Playback:
    loop_s = None
    if value["loop_s"] is not None:
        start_s, stop_s = typed(value["loop_s"], list)
        loop_s = number(start_s, 0, LATEST_S), number(stop_s, start_s, LATEST_S)
    view = view_from_json(value.get("view"))
    speed = number(value["speed"], *limits.SPEED_RANGE)
    return Playback(loop_s, typed(value["looping"], bool), speed, number(value.get("time_s", 0.0), 0, LATEST_S), view)


def _track_to_json(track: Track) -> dict[str, Any]:
    return vars(track) | {"fader": vars(track.fader)}


def _fader(value: Any) -> Fader:
    gain_db, pan = number(value["gain_db"], *limits.GAIN_RANGE_DB), number(value.get("pan", 0.0), -1, 1)
    return Fader(gain_db, typed(value["muted"], bool), typed(value["solo"], bool), pan)


def _track(value: Any) -> Track:
    if not re.fullmatch("#[0-9a-fA-F]{6}", typed(value["colour"], str)):
        raise ValueError(f"{value['colour']!r:.40} is not a colour")
    return Track(
        text(value["name"]),
        value["colour"],
        fader=_fader(value["fader"]),
        shift_semitones=_semitones(value["shift_semitones"]),
        hidden=typed(value.get("hidden", False), bool),
    )


def _part(value: Any) -> Part:
    place = None if value.get("place") is None else number(value["place"], 0, math.pi)
    return Part(**vars(_track(value)), mask=mask_from_json(value["mask"]), place=place)


def _semitones(value: Any) -> float:
    return number(value, -limits.MOST_SHIFT_SEMITONES, limits.MOST_SHIFT_SEMITONES)


def _change(value: Any) -> NoteChange:
    fields = {name: number(value[name], low, high) for name, (low, high) in limits.CHANGE_RANGES.items()}
    return NoteChange(note_from_json(value["note"]), muted=typed(value["muted"], bool), **fields)
