"""The voice model's opinion on whether someone sings.

Spleeter takes a lone violin, or any tone with vibrato, for a voice. So without drums, its line must behave like one:
slide between pitches, stray from the keys, and change its vowel while a note lasts.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ...data.audio.recording import Recording
from ...data.span import Span
from ...runtime.progress import Progress
from ...runtime.threads import in_parallel
from ...units import Floats
from ..moving import moving_mean
from ..wiring import folded_to_stereo
from .cues import PITCHED_SALIENCE, PITCHES_PER_OCTAVE, pitch_salience
from .mask import voice_shares
from .model.graph import BACKING, VOICE
from .model.spleeter import LOW_BINS, LOWEST_RATE_HZ, spleeter_stft, unet_mask

PROBE_RMS = 0.16
FAINTEST_MAGNITUDE = 0.002  # of the peak of the recording; murmurs before the music starts are no singer

LEAST_SHARE = 0.15  # of the power above the bass, for a second of the probe
SECOND_COLUMNS = 43
HELD_REACH = 4  # columns either side, which makes about one cycle of vibrato
SLIDE_SEMITONES = 0.5  # within that time
VOWEL_BAND_STARTS = (8, 40, 65, 100, 150, 220)  # bins, at about 10.8 Hz each
LEAST_VOWEL_CHANGE_DB = 1.5
WEIGHTS = (1.65, 3.03, -5.89, 0.44)  # of `Manner.traits`, as scripts/training/singer fits them
ENOUGH_EVIDENCE = 2.0
EXPECTED_EVIDENCE_PER_PROBE = 0.3


@dataclass(frozen=True)
class Manner:
    """How the line that the network found in a probe behaves."""

    held_columns: int  # in the middle of an unbroken pitch curve
    sliding: float  # the share of those in which it slides: about 0.4 for singers, and 0.05 for strings and winds
    on_keys: float  # 1 if every pitch is whole semitones from the others: about 0.3 for singers, and 0.8 for players
    vowel_change_db: float  # within a seventh of a second: about 4.5 for singers, 3 for strings and 1 for plain tones

    @property
    def traits(self) -> tuple[float, ...]:
        return 1.0, self.sliding, self.on_keys, self.vowel_change_db

    @property
    def evidence(self) -> float:
        """The log odds of a singer, times the seconds of the line."""
        odds = float(np.dot(WEIGHTS, self.traits))
        if self.vowel_change_db < LEAST_VOWEL_CHANGE_DB:  # a siren slides too
            odds = min(odds, 0)
        return odds * self.held_columns / SECOND_COLUMNS


def hears_singer(recording: Recording, spans: list[Span], progress: Progress, *, expected: bool = False) -> bool:
    """Say whether a line in some probes behaves like a singer's. One who is `expected` needs less in a short clip."""
    evidence = 0.0
    for done, line in enumerate(in_parallel(partial(line_in, recording), spans, progress), 1):
        progress.update(done / len(spans))
        if line is None:
            continue
        evidence = max(evidence + line.evidence, -ENOUGH_EVIDENCE)  # a long violin solo must not outvote a singer
        if evidence >= ENOUGH_EVIDENCE:
            return True
    return expected and evidence >= EXPECTED_EVIDENCE_PER_PROBE * len(spans)


def voice_share(recording: Recording, span: Span) -> float:
    """Return the share of the power above the bass that both networks call voice, for at least a second."""
    magnitudes = _magnitudes(recording, span)
    if magnitudes is None:
        return 0.0
    voice, backing = (unet_mask(source, magnitudes, rms=PROBE_RMS) for source in (VOICE, BACKING))
    return _for_a_second(voice_shares(_mixture(magnitudes), _mask(voice, backing)))


def line_in(recording: Recording, span: Span) -> Manner | None:
    """Describe the line that the voice model finds in a probe, if it finds one."""
    magnitudes = _magnitudes(recording, span)
    if magnitudes is None:
        return None
    voice = unet_mask(VOICE, magnitudes, rms=PROBE_RMS)
    mixture, mask = _mixture(magnitudes), _mask(voice, 1 - voice)
    shares = voice_shares(mixture, mask)
    if (share := _for_a_second(shares)) < LEAST_SHARE:
        return None
    return manner_of(mixture, mask, shares > 0.4 * share, spleeter_stft(recording.rate_hz).bin_hz)


def _magnitudes(recording: Recording, span: Span) -> Floats | None:
    """Return (channels, columns, LOW_BINS), or None where there can be no voice."""
    if recording.rate_hz < LOWEST_RATE_HZ:
        return None
    stft = spleeter_stft(recording.rate_hz)
    audio = folded_to_stereo(recording.normalised(span.padded()))
    columns = np.count_nonzero(stft.times_s(span) <= recording.duration_s)
    magnitudes = np.abs(stft.forward(audio, span, LOW_BINS)[:, :columns])
    magnitudes = np.pad(magnitudes, ((0, 0), (0, 0), (0, LOW_BINS - magnitudes.shape[2])))  # for rates below 7 kHz
    return magnitudes if magnitudes.max() >= FAINTEST_MAGNITUDE else None


def _mixture(magnitudes: Floats) -> Floats:
    return np.sqrt(np.mean(np.square(magnitudes), axis=0))


def _mask(voice: Floats, backing: Floats) -> Floats:
    return np.square(voice) / (np.square(voice) + np.square(backing) + 1e-10)


def _for_a_second(shares: Floats) -> float:
    return float(np.sort(shares)[-SECOND_COLUMNS:].min())


def manner_of(mixture: Floats, mask: Floats, prominent: np.ndarray, bin_hz: float) -> Manner:
    """Describe the line under a mask, (columns, `LOW_BINS`), within the columns marked prominent."""
    voice = mixture * mask
    salience = pitch_salience(voice, bin_hz)
    power = np.square(voice)
    levels = power.sum(axis=1)
    voiced = prominent & (levels > 0.03 * np.percentile(levels, 90)) & (salience.max(axis=1) > PITCHED_SALIENCE)
    semitones = salience.argmax(axis=1) * 12 / PITCHES_PER_OCTAVE
    steps = (np.diff(semitones, prepend=semitones[0]) + 6) % 12 - 6  # a slip of an octave is no step
    unbroken = voiced & (np.abs(steps) < 0.9)
    held = moving_mean(unbroken, HELD_REACH) == 1
    if not held.any():
        return Manner(0, 0, 0, 0)

    # Averaging twice, over slightly different times, removes vibrato of any usual speed.
    slopes = moving_mean(moving_mean(steps * unbroken, HELD_REACH), HELD_REACH - 1)
    sliding = np.abs(slopes) * (2 * HELD_REACH + 1) > SLIDE_SEMITONES
    centres = moving_mean(semitones[0] + np.cumsum(steps), HELD_REACH - 1)
    on_keys = np.abs(np.exp(2j * np.pi * centres[held]).mean())
    vowel_change_db = _vowel_changes_db(power)[held].mean()
    unmasked_change_db = _vowel_changes_db(np.square(mixture))[held].mean()
    if unmasked_change_db < LEAST_VOWEL_CHANGE_DB:  # then whatever changed was the mask
        vowel_change_db = unmasked_change_db
    return Manner(int(held.sum()), float(sliding[held].mean()), float(on_keys), float(vowel_change_db))


def _vowel_changes_db(power: Floats) -> Floats:
    """Return how far the balance of a few wide bands moves across each column."""
    bands = np.add.reduceat(moving_mean(power, 1), VOWEL_BAND_STARTS, axis=1)
    balance_db = 10 * np.log10(bands / (bands.sum(axis=1, keepdims=True) + 1e-20) + 1e-3)
    balance_db = np.pad(balance_db, ((3, 3), (0, 0)), "edge")
    return np.sqrt(np.mean(np.square(balance_db[6:] - balance_db[:-6]), axis=1))
