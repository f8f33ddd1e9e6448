"""Transposing a whole part or song, in spans that may be asked for in any order.

A vocoder's phases depend on all that came before. Here it forgets: the turns that it has gathered at each *anchor*
are faded out by the next. So a span needs only the sound from two anchors back, and spans join exactly. The price
is that a partial held across an anchor is off by up to half a cycle in `MEMORY_S`: 5 cents at 55 Hz, 1 at 275 Hz.
"""

import math
from collections.abc import Callable

import numpy as np

from ..data.span import Span
from ..units import Floats

MEMORY_S = 3
ANCHOR_LEAD_S = 0.5  # before each multiple of `MEMORY_S`, so that a span that starts on one reads the least
FORMANT_WINDOW_S = 0.045


def heard_for(span: Span) -> Span:
    """Return what `transposed` reads for a span: 4 to 6 seconds before it as well, and one after."""
    return Span((span.start_s // MEMORY_S - 1) * MEMORY_S - 1, span.stop_s + 1)


def transposed(
    read: Callable[[Span], Floats], span: Span, rate_hz: int, semitones: float, *, keep_formants: bool
) -> Floats:
    """Return a span's (channels, samples) at another pitch and the same speed. It reads `heard_for(span)`."""
    from ..transforms.formants import formants_moved
    from ..transforms.reading import array_reader
    from ..transforms.resampling import HALF_WIDTH, resampled_at
    from ..transforms.stft import Stft
    from ..transforms.stretch.vocoder import Vocoder

    if semitones == 0:
        return read(span)
    first_anchor = span.start_s // MEMORY_S - 1
    heard = heard_for(span)
    audio = read(heard)
    start = heard.start_s * rate_hz
    if not audio.any():
        return audio[:, span.within(heard, rate_hz)]
    if keep_formants:
        audio = formants_moved(audio, Stft.lasting(rate_hz, FORMANT_WINDOW_S), -semitones, start)

    # The sound is stretched by the ratio and then resampled by it. Window j is centred on stretched sample j * hop.
    ratio = 2 ** (semitones / 12)
    vocoder = Vocoder(array_reader(audio, start), rate_hz)
    places = np.arange(span.start_s * rate_hz, span.stop_s * rate_hz) * ratio
    margin = vocoder.size / 2 + HALF_WIDTH * max(ratio, 1)
    first_heard = math.floor((places[0] - margin) / vocoder.hop)
    last_heard = math.ceil((places[-1] + margin) / vocoder.hop)

    def window_at(anchor: int) -> int:
        return math.floor((anchor * MEMORY_S - ANCHOR_LEAD_S) * rate_hz * ratio / vocoder.hop)

    pieces = []
    for anchor in range(first_anchor, span.stop_s // MEMORY_S + 1):
        first, stop = window_at(anchor), window_at(anchor + 1)
        for window in range(first, min(stop, last_heard + 1)):
            vocoder.advance(window * vocoder.hop / ratio, 1 / ratio)
            if window == first:
                vocoder.start_forgetting()
            if window >= first_heard:
                pieces.append(vocoder.output(memory=(stop - window) / (stop - first)))
    return resampled_at(np.hstack(pieces), places - (first_heard * vocoder.hop - vocoder.size // 2))
