"""The voice's share of each cell of a spectrogram: Spleeter's opinions, averaged, refined and gated."""

import numpy as np

from ...runtime.progress import Progress
from ...units import Floats
from ..moving import moving_max, moving_mean
from .cues import harmonic_cue, repetition_cue
from .model.graph import BACKING, VOICE
from .model.spleeter import COLUMN_S, LOW_BINS, unet_mask

QUIET_RMS = 0.09
LOUD_RMS = 0.2
# The networks take whatever holds to the keys for an instrument, so two passes hear the music between the keys.
VOICE_RAISE_SEMITONES = 2.25
BACKING_RAISE_SEMITONES = 2.5

# The log odds of the voice are a weighted sum.
NETWORK_WEIGHT = 1.4
HARMONIC_WEIGHT = 2.2
REPETITION_WEIGHT = 0.5
BIAS = -0.4

BASS_BINS = 8  # below 86 Hz, where a voice has nothing to compete with
GATE_CLOSED_DB = -20
GATE_OPEN_DB = -14
GATE_HOLD_S = 0.5  # for breaths before a phrase and the room after it
_TINY = np.float32(1e-12)


def voice_mask(magnitudes: Floats, bin_hz: float, progress: Progress) -> Floats | None:
    """Return the mask, (columns, bins), for magnitudes of (1 or 2 channels, columns, bins), or None if no one sings."""
    low = magnitudes[..., :LOW_BINS]
    mixture = np.sqrt(np.mean(np.square(low), axis=0))
    if not mixture.any():
        return None
    # Four passes, at two levels and on four grids, whose errors partly cancel. One alone covers all the bins.
    voice = unet_mask(VOICE, low, rms=LOUD_RMS, shift=5)
    voice = _averaged(voice, raised_mask(VOICE, low, VOICE_RAISE_SEMITONES, rms=QUIET_RMS, shift=2))
    if not _gate(mixture, voice).any():
        return None
    progress.update(0.3)
    raised_backing = raised_mask(BACKING, low, BACKING_RAISE_SEMITONES, rms=LOUD_RMS, shift=7)
    progress.update(0.5)
    whole_backing = unet_mask(BACKING, magnitudes, rms=QUIET_RMS)
    backing = _averaged(whole_backing[:, :LOW_BINS], raised_backing)

    mask = 1 - whole_backing
    mask[:, :LOW_BINS] = _refined(mixture, np.log((voice + 5e-5) / (backing + 5e-5)), bin_hz)
    mask *= _gate(mixture, mask[:, :LOW_BINS])[:, None]
    return mask if mask.any() else None


def raised_mask(source: int, magnitudes: Floats, semitones: float, *, rms: float, shift: int) -> Floats:
    """Return `unet_mask` for music that is heard higher than it is. The top bins leave its range, and are missing."""
    bins = magnitudes.shape[-1]
    ratio = 2 ** (semitones / 12)
    raised = _between_bins(magnitudes, np.arange(bins) / ratio)
    if not raised.any():
        return np.zeros((magnitudes.shape[1], 0), np.float32)
    mask = unet_mask(source, raised, rms=rms, shift=shift)
    return _between_bins(mask, np.arange(0, bins - 1, ratio)).clip(max=1)


def _between_bins(values: Floats, places: Floats) -> Floats:
    """Read positive values at fractional bins with Catmull-Rom's cubic: a straight line would blur the partials."""
    below = places.astype(int)
    t = (places - below).astype(np.float32)
    a, b, c, d = (values.take(below + step, axis=-1, mode="clip") for step in (-1, 0, 1, 2))
    cubic = b + t / 2 * (c - a + t * (2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a)))
    return np.maximum(cubic, 0.3 * np.minimum(b, c))  # it would overshoot into the negative beside a peak


def _averaged(mask: Floats, lower: Floats) -> Floats:
    """Return the mean of two masks, of which the second covers only the lower bins."""
    bins = lower.shape[1]
    return np.hstack([(mask[:, :bins] + lower) / 2, mask[:, bins:]])


def _refined(mixture: Floats, log_ratio: Floats, bin_hz: float) -> Floats:
    """Return a mask from the log of the networks' voice over their backing, and the cues that this ratio leads to."""
    first_mask = _logistic(1.7 * log_ratio)
    log_odds = NETWORK_WEIGHT * log_ratio + BIAS
    log_odds += HARMONIC_WEIGHT * harmonic_cue(mixture * first_mask, bin_hz)
    log_odds += REPETITION_WEIGHT * repetition_cue(mixture, mixture * (1 - first_mask))
    return _logistic(log_odds)


def voice_shares(mixture: Floats, mask: Floats) -> Floats:
    """Return, for each column, the share of the power above the bass that the mask passes, over a third of a second."""
    power = np.square(mixture[:, BASS_BINS:])
    passed = np.sum(power * np.square(mask[:, BASS_BINS:]), axis=1)
    return moving_mean(passed, 7) / (moving_mean(power.sum(axis=1), 7) + _TINY)


def _gate(mixture: Floats, mask: Floats) -> Floats:
    """Return a gain for each column: 1 in and around phrases, and 0 where the mask passes only a trace of the band."""
    nearby = moving_max(voice_shares(mixture, mask), round(GATE_HOLD_S / COLUMN_S))
    gain = (10 * np.log10(nearby + _TINY) - GATE_CLOSED_DB) / (GATE_OPEN_DB - GATE_CLOSED_DB)
    return moving_mean(gain.clip(0, 1), 4)


def _logistic(log_odds: Floats) -> Floats:
    return 1 / (1 + np.exp(-log_odds))
