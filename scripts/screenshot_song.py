"""Eight bars for a singer and a band, synthesised for the guide's pictures. It needs tests/ on the path."""

from pathlib import Path

import numpy as np
import songs
from sounds import RATE_HZ, play, write
from voices import during, sing

BEAT_S = 0.5
LEAD_S = 0.5
BARS = 8
LENGTH_S = 17.5

# The first beat of each phrase, and then (pitch, beats). The singer is a little out of tune.
PHRASES = [
    (1, [(64.2, 1), (67.3, 1), (68.7, 1), (67.1, 2), (63.7, 1)]),
    (9, [(65.1, 1), (69.35, 1), (71.7, 1), (71.25, 1.5), (68.75, 0.5), (67.3, 1)]),
    (17, [(72.1, 1.5), (70.8, 0.5), (69.2, 1), (67.0, 1), (64.3, 2)]),
    (25, [(65.2, 1), (63.8, 1), (62.1, 1), (60.1, 3)]),
]
CHORDS = [(48, 52, 55), (45, 52, 57), (48, 53, 57), (50, 55, 59)]


def time_of(beat: float) -> float:
    return LEAD_S + BEAT_S * beat


def voice() -> np.ndarray:
    phrases = []
    for beat, notes in PHRASES:
        score = []
        for pitch, beats in notes:
            score.append((time_of(beat), time_of(beat + beats), pitch))
            beat += beats
        phrases.append(sing(score, LENGTH_S, vibrato=0.25))
    return sum(phrases)


def drums() -> np.ndarray:
    sound = np.zeros(round(LENGTH_S * RATE_HZ), np.float32)
    for beat in range(4 * BARS):
        hit = songs.snare(0) if beat % 2 else songs.kick(0)
        sound[during(time_of(beat), time_of(beat + 1))] = hit[during(0, BEAT_S)]
    return sound


def write_song(folder: Path) -> Path:
    """Write Daylight.wav, and its stems in stems/. Returns the song's path."""
    bass_line = []
    chords = []
    for bar in range(BARS):
        chord = CHORDS[bar % len(CHORDS)]
        root = (36, 33, 41, 43)[bar % len(CHORDS)]
        for beat, beats in ((0, 1.4), (1.5, 0.4), (2, 1.8)):
            bass_line.append((time_of(4 * bar + beat), time_of(4 * bar + beat + beats), root))
        for beat in (4 * bar, 4 * bar + 2):
            chords += [(time_of(beat), time_of(beat + 1.8), pitch) for pitch in chord]
    stems = {
        "vocals": voice(),
        "drums": drums(),
        "bass": play(bass_line, length_s=LENGTH_S, decay=1),
        "other": 0.5 * play(chords, length_s=LENGTH_S, decay=2),
    }
    (folder / "stems").mkdir()
    for name, sound in stems.items():
        write(folder / "stems" / f"{name}.wav", sound)
    return write(folder / "Daylight.wav", sum(stems.values()))
