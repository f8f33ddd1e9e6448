"""Writing notes as a Standard MIDI File: a part is a track."""

import io
from collections import defaultdict
from collections.abc import Iterable

import mido

from ..data.listed_note import ListedNote

DRUM_CHANNEL = 9
DEFAULT_TEMPO_US = 500_000
TICKS_PER_S = 1000


def format_midi(rows: Iterable[ListedNote]) -> bytes:
    events: dict[str, list[tuple[int, int, int]]] = defaultdict(list)
    for row in rows:
        start = round(row.onset_s * TICKS_PER_S)
        stop = max(round(row.offset_s * TICKS_PER_S), start + 1)
        events[row.part] += [(start, max(row.velocity, 1), round(row.pitch)), (stop, 0, round(row.pitch))]
    midi = mido.MidiFile(ticks_per_beat=TICKS_PER_S * DEFAULT_TEMPO_US // 10**6, charset="utf-8")
    midi.add_track().append(mido.MetaMessage("set_tempo", tempo=DEFAULT_TEMPO_US))
    channels = [channel for channel in range(16) if channel != DRUM_CHANNEL]
    for number, (part, timed) in enumerate(events.items()):
        track, now, channel = midi.add_track(part or None), 0, channels[number % len(channels)]
        for tick, velocity, key in sorted(timed):
            kind = "note_on" if velocity else "note_off"
            track.append(mido.Message(kind, channel=channel, note=key, velocity=velocity, time=tick - now))
            now = tick
    data = io.BytesIO()
    midi.save(file=data)
    return data.getvalue()
