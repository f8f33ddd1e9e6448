"""The voice's share of each cell of a spectrogram: Spleeter's opinions, averaged, refined and gated."""

from typing import NamedTuple

import numpy as np

from ...runtime.progress import Progress
from ...units import Floats
from ..moving import moving_max, moving_mean
from .cues import harmonic_cue, repetition_cue, tunedness
from .model.graph import BACKING, VOICE
from .model.spleeter import COLUMN_S, LOW_BINS, unet_mask

QUIET_RMS = 0.09
LOUD_RMS = 0.2
HARD_TUNED = 0.42  # of `tunedness`: natural singers have up to 0.36, and tuned ones from 0.48

# The log odds of the voice are a weighted sum of the networks' and two cues'.
NETWORK_WEIGHT = 1.3
BIAS = -0.4

BASS_BINS = 8  # below 86 Hz, where a voice has nothing to compete with
GATE_CLOSED_DB = -20
GATE_OPEN_DB = -14
GATE_HOLD_S = 0.5  # for breaths before a phrase and the room after it
_TINY = np.float32(1e-12)


class Pass(NamedTuple):
    """One way for a network to hear the music. It errs differently in each, so the errors partly cancel."""

    rms: float
    shift: int
    raise_semitones: float = 0.0


class Recipe(NamedTuple):
    """What follows each network's first pass. A further pass counts as much as all those before it."""

    voice_passes: tuple[Pass, ...]
    backing_passes: tuple[Pass, ...]
    harmonic_weight: float
    repetition_weight: float


NATURAL = Recipe((Pass(QUIET_RMS, 2),), (Pass(LOUD_RMS, 7),), 1.6, 0.5)
# The networks take whatever holds to the keys for an instrument. So a singer who does is heard again between them.
TUNED = Recipe(
    (Pass(LOUD_RMS, 9, 1.5), Pass(QUIET_RMS, 2, 2.5)), (Pass(LOUD_RMS, 7, 2.5), Pass(QUIET_RMS, 3, 1.5)), 3.2, 0.7
)


def voice_mask(magnitudes: Floats, bin_hz: float, progress: Progress) -> Floats | None:
    """Return the mask, (columns, bins), for magnitudes of (1 or 2 channels, columns, bins), or None if no one sings."""
    low = magnitudes[..., :LOW_BINS]
    mixture = np.sqrt(np.mean(np.square(low), axis=0))
    if not mixture.any():
        return None
    voice = unet_mask(VOICE, low, rms=LOUD_RMS, shift=5)
    if not _gate(mixture, voice).any():
        return None
    recipe = TUNED if tunedness(mixture * voice, bin_hz) > HARD_TUNED else NATURAL
    for each in recipe.voice_passes:
        progress.update(0.2)
        voice = _averaged(voice, mask_in(each, VOICE, low))
    whole_backing = unet_mask(BACKING, magnitudes, rms=QUIET_RMS)  # this pass alone covers all the bins
    backing = whole_backing[:, :LOW_BINS]
    for each in recipe.backing_passes:
        progress.update(0.8)
        backing = _averaged(backing, mask_in(each, BACKING, low))

    mask = 1 - whole_backing
    mask[:, :LOW_BINS] = _refined(mixture, np.log((voice + 5e-5) / (backing + 5e-5)), bin_hz, recipe)
    mask *= _gate(mixture, mask[:, :LOW_BINS])[:, None]
    return mask if mask.any() else None


def mask_in(way: Pass, source: int, magnitudes: Floats) -> Floats:
    """Return a network's mask. Where the music is raised, its top bins leave the range, and the mask lacks them."""
    if not way.raise_semitones:
        return unet_mask(source, magnitudes, rms=way.rms, shift=way.shift)
    bins = magnitudes.shape[-1]
    ratio = 2 ** (way.raise_semitones / 12)
    raised = _between_bins(magnitudes, np.arange(bins) / ratio)
    mask = unet_mask(source, raised + _TINY, rms=way.rms, shift=way.shift)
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


def _refined(mixture: Floats, log_ratio: Floats, bin_hz: float, recipe: Recipe) -> Floats:
    """Return a mask from the log of the networks' voice over their backing, and the cues that this ratio leads to."""
    first_mask = _logistic(1.7 * log_ratio)
    log_odds = NETWORK_WEIGHT * log_ratio + BIAS
    log_odds += recipe.harmonic_weight * harmonic_cue(mixture * first_mask, bin_hz)
    log_odds += recipe.repetition_weight * repetition_cue(mixture, mixture * (1 - first_mask))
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
