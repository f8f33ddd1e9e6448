"""Finding the key from the notes."""

import numpy as np

from ..data.key import ALL_KEYS, MAJOR, MINOR, Key
from ..data.layer_names import DRUMS
from ..data.note import NoteList

# How much of the time each degree is expected to sound, from the tonic up by semitones: the tonic chord most, then
# the rest of the scale. Minor music takes its seventh either way.
PROFILES = {
    MAJOR: (10, 0.5, 5, 0.7, 7, 5, 1, 8.5, 0.7, 4.5, 1.2, 3.8),
    MINOR: (10, 0.7, 4.5, 7, 0.7, 5, 0.8, 8.5, 4, 1.2, 3.5, 2.5),
}
LONGEST_COUNTED_S = 2.0  # a drone should not outvote the melody
BASS_BELOW = 52
BASS_WEIGHT = 1.5  # the bass dwells on roots
FEWEST_PITCH_CLASSES = 3


def find_key(notes: NoteList) -> Key | None:
    """Return the key whose profile correlates best with how long each pitch class sounds; None for too few notes."""
    heard = np.zeros(12)
    for note in notes:
        if note.layer != DRUMS:
            length_s = min(note.offset_s - note.onset_s, LONGEST_COUNTED_S)
            heard[note.pitch % 12] += length_s * (BASS_WEIGHT if note.pitch < BASS_BELOW else 1)
    if np.count_nonzero(heard) < FEWEST_PITCH_CLASSES or np.ptp(heard) < 1e-6:
        return None
    return max(ALL_KEYS, key=lambda key: np.corrcoef(heard, np.roll(PROFILES[key.mode], key.tonic))[0, 1])
