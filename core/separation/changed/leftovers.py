"""What a harmonic mask leaves behind of the notes that it separates: breath, attacks, the skirts of vibrato.

Left in the recording, that would go on sounding at the old pitch and time. It is given to the notes where no other
note sounds, and only in the bands that they dominate, so that a cymbal beside them stays.
"""

from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from ...analysis.layer_view import LayerView
from ...data.region import Region
from ...data.span import Span
from ...transforms.stft import Stft
from ...units import Floats
from ..presence import at_samples, presence_in
from .excerpt import ramp

ALONE_SHARES = (0.99, 0.999)  # of the layer's notes: from where the leftovers are taken in part, and whole
DOMINANT_DB = (0.0, 6.0)  # likewise, how far the notes must stand above them
WINDOW_S = 0.03
SMOOTHING_COLUMNS = 21
SMOOTHING_HZ = 1200
TINY = 1e-9


def with_leftovers(view: LayerView, regions: Sequence[Region], lanes: Floats, span: Span) -> Floats:
    """Complete the (regions, channels, samples) that were separated for a span."""
    recording = view.recording
    shares = presence_in(view, regions, span.padded()).shares
    total = shares.sum(axis=0)
    shares *= ramp(total, *ALONE_SHARES) / (total + TINY)
    if not shares.any():
        return lanes

    stft = Stft.lasting(recording.rate_hz, WINDOW_S)
    margins = ((0, 0), (recording.rate_hz, recording.rate_hz))
    taken = np.pad(lanes.sum(axis=0) / np.float32(recording.peak), margins)
    left = np.pad(recording.normalised(span), margins) - taken
    left_spectra = stft.forward(left, span)
    smoothing = (SMOOTHING_COLUMNS, max(round(SMOOTHING_HZ / stft.bin_hz), 1))
    taken_powers = _smoothed_powers(stft.forward(taken, span), smoothing)
    dominance_db = 10 * np.log10(taken_powers / _smoothed_powers(left_spectra, smoothing))
    leftovers = stft.inverse(left_spectra * ramp(dominance_db, *DOMINANT_DB), span) * np.float32(recording.peak)
    for lane, share in zip(lanes, shares, strict=True):
        if share.any():
            lane += leftovers * at_samples(share, span, recording.rate_hz)
    return lanes


def _smoothed_powers(spectra: np.ndarray, size: tuple[int, int]) -> Floats:
    powers = np.square(np.abs(spectra)).sum(axis=0)
    return np.maximum(ndimage.uniform_filter(powers, size), np.float32(TINY**2))
