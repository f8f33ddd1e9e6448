"""Giving a phrase's sound its new pitch, timing and formants, by whichever method suits it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....data.change import NoteChange
from ....data.layer_names import VOICE
from ....data.note import Note
from ....transforms.formants import formants_moved
from ....transforms.periods import warped_by_periods
from ....transforms.pitch_curve import HOP_S, PERIODIC
from ....transforms.stft import Stft
from ....transforms.stretch.vocoder import warped_by_vocoder
from ....units import Floats, pitch_to_hz
from ..excerpt import Excerpt, around, mixed, ramp
from ..times import join_s
from .intonation import Intonation, intonation_of
from .strikes import SEARCH_S
from .timing import Timing

STRIKE_FADE_S = 0.002
END_FADE_S = 0.01
CONTEXT_S = 0.15  # kept beyond a handover, for the windows that reach over it
STEADY_PERIODICITY = 0.9995  # from which a note is changed period by period
WAVERING_PERIODICITY = 0.85  # the same for a note whose pitch moves, which a vocoder would blur
WAVERING_SEMITONES = 0.08
FREE_FORMANT_SEMITONES = 0.6  # tuning by so little takes the formants along, unheard
FORMANT_WINDOW_PERIODS = 4.5
SHORTEST_FORMANT_WINDOW_S = 0.02
VOCODER_WINDOW_PERIODS = 8
VOCODER_WINDOW_RANGE_S = (0.06, 0.16)
UNHEARD_SEMITONES = 0.015  # an error of pitch that may be spread over a phrase
GLIDE_S = 0.2  # around a join, where a slight change of pitch is hidden
BLENDS = ((0.4, 0.8), (0.1, 1.0))  # periodicities, and how softly one period passes to the next at each
HISS_HZ = 2500  # the least mean frequency of an "s"


class Handovers(NamedTuple):
    """The old times at which the new sound must be in phase with the old, if its ends are not free."""

    start_s: float | None
    stop_s: float | None


def warped(
    changes: Sequence[NoteChange],
    played: Excerpt,
    timing: Timing,
    handovers: Handovers,
    strike_s: float | None,
    tuning_cents: float,
) -> Excerpt:
    """Return the new sound of notes that follow each other, at their old levels."""
    rate_hz = played.rate_hz
    delay = round((timing.new_s[0] - timing.old_s[0]) * rate_hz)
    moved = Excerpt(played.audio, played.start + delay, rate_hz)
    if not played.audio.any() or (timing.only_moves and all(_keeps_its_sound(change) for change in changes)):
        return moved

    intonation = intonation_of(changes, played, tuning_cents)
    first_s = played.start / rate_hz if handovers.start_s is None else handovers.start_s - CONTEXT_S
    last_s = played.stop / rate_hz if handovers.stop_s is None else handovers.stop_s + CONTEXT_S
    source = played.between(first_s, last_s)
    semitones, formants = _moves(changes[0].note, intonation, played)
    period_s = 1 / pitch_to_hz(float(min(change.note.pitch for change in changes)))
    if formants.any():
        stft = Stft.lasting(rate_hz, max(FORMANT_WINDOW_PERIODS * period_s, SHORTEST_FORMANT_WINDOW_S))
        filtered = formants_moved(source.audio, stft, np.interp(source.times_s, intonation.times_s, formants))
        source = Excerpt(filtered, source.start, rate_hz)

    start = round(timing.new(first_s) * rate_hz)
    stop = max(round(timing.new(last_s) * rate_hz), start + 2)
    old_s = timing.old(np.arange(start, stop) / rate_hz)
    ratios = np.interp(old_s, intonation.times_s, 2 ** (semitones / 12))
    if strike_s is not None:
        ratios[old_s < strike_s] = 1
    if timing.only_moves and not semitones.any():
        audio = source.audio
    elif _is_one_clean_line(changes, intonation):
        audio = _by_periods(changes, source, intonation, old_s, ratios, handovers)
    else:
        if strike_s is not None:  # without its echo, the attack is one that the vocoder keeps whole
            source = source.scaled(ramp(source.times_s, strike_s - STRIKE_FADE_S, strike_s))
        window_s = float(np.clip(VOCODER_WINDOW_PERIODS * period_s, *VOCODER_WINDOW_RANGE_S))
        audio = warped_by_vocoder(source.audio, rate_hz, old_s * rate_hz - source.start, ratios, window_s)

    sound = Excerpt(audio, start, rate_hz)
    start_s, stop_s = start / rate_hz, stop / rate_hz
    sound = sound.faded((start_s, start_s + END_FADE_S), (stop_s - END_FADE_S, stop_s))
    if strike_s is None:
        return sound
    struck_s = around(strike_s + delay / rate_hz, STRIKE_FADE_S)
    return mixed([moved.faded(None, struck_s), sound.faded(struck_s, None)])


def _keeps_its_sound(change: NoteChange) -> bool:
    amounts = (change.shift_semitones, change.formant_semitones, change.snap, change.vibrato - 1, change.drift - 1)
    return not any(amounts)


def _moves(first: Note, intonation: Intonation, played: Excerpt) -> tuple[Floats, Floats]:
    """Return the semitones by which to move the pitch, and those by which to move the formants beforehand."""
    if first.is_hit:
        return intonation.shifts, intonation.formants  # a drum's timbre is its pitch
    pitched = 1 - _hiss(intonation, played)
    shifts = intonation.shifts * pitched
    tunings = intonation.tunings * pitched
    heard_tunings = tunings - tunings.clip(-FREE_FORMANT_SEMITONES, FREE_FORMANT_SEMITONES)
    return shifts + tunings, intonation.formants - shifts - heard_tunings


def _hiss(intonation: Intonation, played: Excerpt) -> Floats:
    """Return from 0 to 1 how far each moment is high noise, such as an "s". That has no pitch to be moved."""
    edges = np.rint((intonation.times_s[:, None] + [-2 * HOP_S, 2 * HOP_S]) * played.rate_hz).astype(int) - played.start

    def energies(audio: Floats) -> Floats:
        sums = np.cumsum(np.square(audio).sum(axis=0), dtype=float)
        return np.diff(sums.take(edges, mode="clip"))[:, 0]

    slopes = energies(np.diff(played.audio, prepend=np.float32(0))) / (energies(played.audio) + 1e-40)
    mean_hz = np.sqrt(slopes) * played.rate_hz / (2 * np.pi)
    least_hz = np.maximum(HISS_HZ, 4 * pitch_to_hz(intonation.played.pitches))
    return ramp(mean_hz / least_hz, 0.8, 1.2) * (1 - ramp(intonation.played.periodicity, PERIODIC, PERIODIC + 0.2))


def _is_one_clean_line(changes: Sequence[NoteChange], intonation: Intonation) -> bool:
    """Periods keep a voice natural, but would bend a piano's stretched partials and whatever else came with a note."""
    note, played = changes[0].note, intonation.played
    if note.is_hit:
        return False
    if len(changes) > 1 or note.source_layer == VOICE:
        return True
    weights = played.powers + 1e-40
    wavering = np.average(np.abs(played.pitches - np.average(played.pitches, weights=weights)), weights=weights)
    needed = WAVERING_PERIODICITY if wavering > WAVERING_SEMITONES else STEADY_PERIODICITY
    return bool(np.quantile(played.periodicity, 0.5, weights=weights, method="inverted_cdf") >= needed)


def _by_periods(
    changes: Sequence[NoteChange],
    source: Excerpt,
    intonation: Intonation,
    old_s: Floats,
    ratios: Floats,
    handovers: Handovers,
) -> Floats:
    """Return a sample for each of `old_s`, raised by each of `ratios`."""
    curve = intonation.played
    cycles_per_sample = pitch_to_hz(curve.pitches) / source.rate_hz
    cycles = np.cumsum(np.interp(source.times_s, intonation.times_s, cycles_per_sample))
    sources = old_s * source.rate_hz - source.start
    steps = np.interp(old_s, intonation.times_s, cycles_per_sample)
    leads = np.cumsum(steps * (ratios - np.gradient(sources)))
    leads = _pinned(leads, np.cumsum(steps), old_s, handovers, changes)
    blends = np.interp(old_s, intonation.times_s, np.interp(curve.periodicity, *BLENDS))
    return warped_by_periods(source.audio, cycles, sources, leads, blends)


def _pinned(
    leads: Floats, cycles: Floats, old_s: Floats, handovers: Handovers, changes: Sequence[NoteChange]
) -> Floats:
    """Bend the lead in phase so that it is a whole number of periods at each handover.

    That takes up to half a period. As much as goes unheard is spread over the phrase, and the rest hidden in a glide.
    """
    if handovers.start_s is not None:
        leads = leads - np.interp(handovers.start_s, old_s, leads)
    if handovers.stop_s is None:
        return leads
    start_s = changes[0].note.onset_s + SEARCH_S if handovers.start_s is None else handovers.start_s
    start_s = min(start_s, handovers.stop_s - HOP_S)
    lead = float(np.interp(handovers.stop_s, old_s, leads))
    excess = lead - round(lead)
    first, last = np.interp([start_s, handovers.stop_s], old_s, cycles)
    unheard = (last - first) * (2 ** (UNHEARD_SEMITONES / 12) - 1)
    spread = min(max(excess, -unheard), unheard)
    glide_s = around(join_s(changes[-2].note, changes[-1].note), GLIDE_S)
    hidden = ramp(old_s, min(max(glide_s[0], start_s), glide_s[1] - HOP_S), min(glide_s[1], handovers.stop_s))
    return leads - spread * np.interp(cycles, [first, last], [0, 1]) - (excess - spread) * hidden
