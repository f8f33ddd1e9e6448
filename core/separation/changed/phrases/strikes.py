"""When a separated note is really struck.

A mask smears an attack, so a separated note begins with a pre-echo whose inverse is left in the recording. So long as
what comes before the strike is not changed, the two cancel.
"""

import numpy as np

from ....data.audio.recording import Recording
from ....data.layer_names import VOICE
from ....data.note import Note
from ....data.span import Span
from ....transforms.stretch.attacks import loudening
from ..excerpt import Excerpt

SEARCH_S = 0.09  # on either side of a note's onset
SIDE_S = 0.03  # so much is compared before and after
PLAYED_RISE_DB = 12.0
SUNG_RISE_DB = 25.0  # a voiced consonant must not be left behind at the old pitch
ECHO_SHARE = 0.4  # if the layer holds less than this of a separated sound, that sound is an echo


def strike_of(note: Note, sound: Excerpt, layer: Recording) -> float | None:
    """Return the time of the strike, or None if the note begins softly."""
    start_s = note.onset_s - SEARCH_S
    stop_s = min(note.onset_s + SEARCH_S, note.offset_s + SIDE_S)
    span = Span.around(start_s - SIDE_S, stop_s + SIDE_S)
    whole = Excerpt(layer.excerpt(span), span.start_s * layer.rate_hz, layer.rate_hz)
    needed = 10 ** ((SUNG_RISE_DB if note.source_layer == VOICE else PLAYED_RISE_DB) / 10)
    # The layer shows an attack more sharply, but it may be another note's.
    for heard in (whole, sound):
        near = heard.between(start_s, stop_s)
        time_s = (near.start + loudening(near.audio, floor=0.01)) / layer.rate_hz
        before = sound.between(time_s - SIDE_S, time_s).audio.astype(float)
        after = sound.between(time_s, time_s + SIDE_S).audio.astype(float)
        is_echo = np.vdot(before, whole.between(time_s - SIDE_S, time_s).audio) < ECHO_SHARE * np.vdot(before, before)
        if np.vdot(after, after) > np.vdot(before, before) * (1 if is_echo else needed):
            return time_s
    return None
