"""Reading notes from a Standard MIDI File: a track is a part."""

import io
from collections import defaultdict, deque
from collections.abc import Callable, Iterable
from itertools import accumulate
from typing import Any

import mido
import numpy as np

from .. import limits
from ..data.listed_note import ListedNote
from ..errors import NoteliftError
from .disk import unused_name

DRUM_CHANNEL = 9
DEFAULT_TEMPO_US = 500_000


def parse_midi(data: bytes, warnings: list[str]) -> list[ListedNote]:
    try:
        midi = mido.MidiFile(file=io.BytesIO(data), clip=True)
    except Exception as error:  # mido raises whatever its parser trips over
        raise NoteliftError(f"this MIDI file is damaged ({str(error) or 'it ends too early'})") from error
    if midi.type not in (0, 1):
        raise NoteliftError(f"this is MIDI of type {midi.type}, whose tracks share no clock; save it as type 0 or 1")
    seconds = _clock(midi)
    parts: list[tuple[str, str, list[tuple[int, int, int, int]]]] = []
    for number, track in enumerate(midi.tracks, 1):
        by_channel = _notes_by_channel(track)
        if by_channel.pop(DRUM_CHANNEL, None):
            warnings.append(f"the drums of track {number} were skipped")
        if midi.type == 0 and len(by_channel) > 1:  # its one track holds every instrument
            parts += [(f"channel {channel + 1}", "", notes) for channel, notes in sorted(by_channel.items())]
        elif by_channel:
            parts.append((_name(track), f"track {number}", [note for notes in by_channel.values() for note in notes]))
    rows, names = [], list[str]()
    for name, fallback, notes in parts:
        names.append(unused_name(name or (fallback if len(parts) > 1 else ""), names))
        rows += [
            ListedNote(names[-1], seconds(on), seconds(off), key, velocity) for on, off, key, velocity in sorted(notes)
        ]
    return rows


def _name(track: Any) -> str:
    raw = track.name.encode("latin-1")
    try:
        name = raw.decode()
    except UnicodeDecodeError:
        name = raw.decode("cp1252", "replace")
    return name.strip("\0 ")[: limits.MOST_NAME_CHARACTERS - 10]


def _timed(track: Any) -> Iterable[tuple[int, Any]]:
    return zip(accumulate(message.time for message in track), track, strict=True)


def _clock(midi: Any) -> Callable[[int], float]:
    """Return the map from ticks to seconds. Tempo changes hold for all tracks, whichever they are in."""
    division = midi.ticks_per_beat
    if division & 0xFF == 0 and division <= 0:
        raise NoteliftError("this MIDI file is damaged (its ticks have no length)")
    if division < 0:  # SMPTE: frames a second and ticks a frame
        frames_per_s = 29.97 if division >> 8 == -29 else -(division >> 8)
        return lambda tick: tick / (frames_per_s * (division & 0xFF))
    changes = {0: DEFAULT_TEMPO_US}
    changes |= {tick: m.tempo for track in midi.tracks for tick, m in _timed(track) if m.type == "set_tempo"}
    ticks, tempos_us = np.array(sorted(changes.items()), float).T
    starts_us = np.r_[0, np.cumsum(np.diff(ticks) * tempos_us[:-1])]

    def seconds(tick: int) -> float:
        index = np.searchsorted(ticks, tick, "right") - 1
        return float(starts_us[index] + (tick - ticks[index]) * tempos_us[index]) / division / 1e6

    return seconds


def _notes_by_channel(track: Any) -> dict[int, list[tuple[int, int, int, int]]]:
    """Pair note-ons with note-offs as (start tick, stop tick, key, velocity). A note left on ends with its track."""
    notes = defaultdict(list)
    held: dict[tuple[int, int], deque[tuple[int, int]]] = defaultdict(deque)
    tick = 0
    for tick, message in _timed(track):
        if message.type == "note_on" and message.velocity > 0:
            held[message.channel, message.note].append((tick, message.velocity))
        elif message.type in ("note_on", "note_off") and held[message.channel, message.note]:
            start, velocity = held[message.channel, message.note].popleft()
            notes[message.channel].append((start, tick, message.note, velocity))
    for (channel, key), starts in held.items():
        for start, velocity in starts:
            notes[channel].append((start, tick, key, velocity))
    return notes
