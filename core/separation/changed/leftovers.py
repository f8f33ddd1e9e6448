"""What a harmonic mask leaves behind of the notes that it separates: breath, attacks, the skirts of vibrato.

Left in the recording, that would go on sounding at the old pitch and time. It is given to the notes where no other
note sounds, but only in the bands that they dominate, so that a cymbal beside them stays. In other bands they get
faint steady partials, such as a piano's highest, which lie too far from harmonic for the mask.
"""

from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from ...analysis.layer_view import LayerView
from ...data.region import Region
from ...data.span import Span
from ...transforms.centring import centred_as_in_the_whole
from ...transforms.stft import Stft
from ...units import Floats
from ..presence import at_samples, presence_in
from .excerpt import ramp

ALONE_SHARES = (0.99, 0.999)  # of the layer's notes: from where the leftovers are taken in part, and whole
DOMINANT_DB = (0.0, 6.0)  # likewise, how far the notes must stand above them in a band
OVERALL_DB = (8.0, 12.0)  # or over all bands
TONAL_DB = (9.0, 15.0)  # if the leftovers stand this far above their own floor
WINDOW_S = 0.03
SMOOTHING_COLUMNS = 21
BAND_HZ = 1200
FLOOR_BINS = 9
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
    left = np.pad(centred_as_in_the_whole(recording, span), margins) - taken
    left_spectra = stft.forward(left, span)
    mask = _mask(_lasting_powers(stft.forward(taken, span)), _lasting_powers(left_spectra), stft)
    leftovers = stft.inverse(left_spectra * mask, span) * np.float32(recording.peak)
    for lane, share in zip(lanes, shares, strict=True):
        if share.any():
            lane += leftovers * at_samples(share, span, recording.rate_hz)
    return lanes


def _mask(taken: Floats, left: Floats, stft: Stft) -> Floats:
    """Given (columns, bins) of the power taken and of the power left, return how much of the latter is the notes'."""
    band_bins = max(round(BAND_HZ / stft.bin_hz), 1)
    taken_bands = ndimage.uniform_filter1d(taken, band_bins, axis=1)
    left_bands = ndimage.uniform_filter1d(left, band_bins, axis=1)
    in_their_band = ramp(_ratio_db(taken_bands, left_bands), *DOMINANT_DB)
    overall_db = _ratio_db(taken.sum(axis=1, keepdims=True), left.sum(axis=1, keepdims=True))
    floors = ndimage.uniform_filter1d(ndimage.minimum_filter1d(left, FLOOR_BINS, axis=1), FLOOR_BINS, axis=1)
    stray_partials = ramp(_ratio_db(left, floors), *TONAL_DB) * ramp(overall_db, *OVERALL_DB)
    return np.maximum(in_their_band, stray_partials)


def _lasting_powers(spectra: np.ndarray) -> Floats:
    return ndimage.uniform_filter1d(np.square(np.abs(spectra)).sum(axis=0), SMOOTHING_COLUMNS, axis=0)


def _ratio_db(upper: Floats, lower: Floats) -> Floats:
    return 10 * np.log10(np.maximum(upper, TINY**2) / np.maximum(lower, TINY**2))
