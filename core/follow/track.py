"""From an example and a project to the source's pitch and energy over time, and the cells that it covers."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..blocks import Progress, Span, in_parallel
from ..models.base import Settings
from ..models.spectral import BINS, spectrogram
from ..project import Project
from ..recording import Recording
from ..region import Region
from ..separation.refit import sections_of
from ..units import (
    FRAMES_PER_S,
    LOWEST_PITCH,
    ROWS,
    ROWS_PER_KEY,
    Floats,
    Ints,
    hz_to_pitch,
    level_to_amplitude,
    pitch_to_hz,
    row_to_pitch,
)
from . import example
from .example import Dictionary, learn_dictionary
from .plca import Continuity, em_step
from .settings import FOLLOW_SETTINGS

OTHERS = 40  # competing atoms, learned anew in each section
ITERATIONS = 20
TILT = 0.0  # spectra are weighted by frequency to this power, which gives upper partials a say
START_SHARE = 0.5
SHARE_FLOOR = 0.01
NOTE_WEIGHT, NOTE_FLOOR = 0.3, 0.05  # how far the detected notes sway the path
GLIDE_COST, JUMP_COST, LEAP_COST = 1.0, 4.0, 0.3  # per semitone; or once, and per semitone
SILENT_UNDER = 9.0
REGISTER_WEIGHT, REGISTER_SEMITONES = 0.5, 2.0
LOUD_WEIGHT, LOUD_FLOOR = 0.0, 0.05
SWITCH_COST = 4.0


@dataclass(frozen=True, eq=False)
class Track:
    """One value per frame. `pitches` is NaN where the source is silent; `energies` is P_t(a) times the frame's RMS."""

    pitches: Floats
    energies: Floats
    tuning_cents: float

    @property
    def times_s(self) -> Floats:
        return (np.arange(len(self.pitches)) + 0.5) / FRAMES_PER_S

    @property
    def midi_numbers(self) -> Floats:
        """The pitches counted from A = 440 Hz, in place of the recording's own tuning."""
        return hz_to_pitch(pitch_to_hz(self.pitches, self.tuning_cents))

    @cached_property
    def region(self) -> Region:
        """The keys that the track passes through."""
        frames = np.flatnonzero(~np.isnan(self.pitches))
        rows = np.rint(self.pitches[frames] - LOWEST_PITCH) * ROWS_PER_KEY
        return Region.from_runs(rows + np.arange(ROWS_PER_KEY)[:, None], frames, frames + 1)


class Follower:
    """The paper's decomposition, for any section of one recording."""

    def __init__(self, project: Project, examples: Sequence[Recording], settings: Settings, progress: Progress) -> None:
        self.project, self.progress = project, progress
        self.dictionary: Dictionary = learn_dictionary(examples, project.analysis.tuning_cents, progress)
        values = {
            setting.name: setting.checked(settings.get(setting.name, setting.default)) for setting in FOLLOW_SETTINGS
        }
        self._continuity = Continuity(self.dictionary, OTHERS, values["freedom"], values["leap"])

    def decompose(self, magnitudes: Floats) -> tuple[Floats, Floats]:
        """Return P_t(a) P_t(q) as (columns, the dictionary's rows), and the target's (columns, BINS) Wiener mask."""
        tilt, known = (np.arange(BINS, dtype=np.float32) + 10) ** TILT, len(self.dictionary.rows)
        observed = (magnitudes**example.COMPRESSION + np.float32(1e-9)) * tilt
        observed /= observed.sum(axis=1, keepdims=True)
        rng = np.random.default_rng(0)
        atoms = np.vstack([self.dictionary.spectra * tilt, rng.uniform(0.5, 1, (OTHERS, BINS)) * observed.mean(axis=0)])
        atoms = (atoms / atoms.sum(axis=1, keepdims=True)).astype(np.float32)
        weights = np.full((len(observed), len(atoms)), START_SHARE / known, np.float32)
        weights[:, known:] = rng.uniform(0.5, 1.5, (len(observed), OTHERS)) * (1 - START_SHARE) / OTHERS
        for _ in range(ITERATIONS):
            self.progress.check()
            em_step(observed, atoms, weights, known, self._continuity)
        by_row = np.add.reduceat(weights[:, :known], np.unique(self.dictionary.rows, return_index=True)[1], axis=1)
        return by_row, weights[:, :known] @ atoms[:known] / (weights @ atoms)

    def trace(self, section: Span) -> tuple[Floats, Floats]:
        """Return a section's pitch and energy in each frame."""
        span, rows = section.padded(), np.unique(self.dictionary.rows)
        stft, _, magnitudes = spectrogram(self.project.recording, span)
        by_row = self.decompose(magnitudes)[0]
        beside = np.pad(by_row, ((0, 0), (1, 1)))
        shares = beside[:, :-2] + by_row + beside[:, 2:]
        detected = _detected(self.project, span.padded())[rows][:, stft.frames(span)].T
        audible = magnitudes.max(axis=1) > 1e-3
        roll = level_to_amplitude(self.project.roll(span.padded().start_frame, span.padded().stop_frame))[
            :, stft.frames(span)
        ]
        roll = (roll + np.roll(roll, 1, 0) + np.roll(roll, -1, 0)) / (roll.sum(axis=0) + 1e-9)
        near = np.exp(-np.abs(rows[:, None] - self.dictionary.heard_rows) / (ROWS_PER_KEY * REGISTER_SEMITONES)).mean(
            axis=1
        )
        scores = np.log(shares + SHARE_FLOOR) + NOTE_WEIGHT * np.log(detected + NOTE_FLOOR)
        scores += REGISTER_WEIGHT * np.log(near / near.max()) - LOUD_WEIGHT * np.log(roll[rows].T + LOUD_FLOOR)
        scores -= np.percentile(scores.max(axis=1), 70) + 20 * ~audible[:, None]
        path = _best_path(scores, rows)
        at = np.arange(len(path)), path.clip(0)
        pitches = row_to_pitch(rows[at[1]] + (beside[:, 2:][at] - beside[:, :-2][at]) / shares[at])
        rms = np.linalg.norm(magnitudes, axis=1) * self.project.recording.peak / np.sqrt(3)
        times_s = (np.arange(section.start_frame, section.stop_frame) + 0.5) / FRAMES_PER_S
        nearest = np.rint(np.interp(times_s, stft.times_s(span), np.arange(len(path)))).astype(int)
        return np.where(path < 0, np.nan, pitches)[nearest], (by_row.sum(axis=1) * rms * (path >= 0))[nearest]


def _detected(project: Project, span: Span) -> Floats:
    """Return (ROWS, frames): the confidence of the note, if any, whose pitch curve passes each cell."""
    cells = np.zeros((ROWS, span.frame_count), np.float32)
    for note in project.every_note.between(span.start_s, span.stop_s):
        frames = np.arange(note.start_frame, note.stop_frame) - span.start_frame
        inside = (frames >= 0) & (frames < span.frame_count)
        rows = (np.rint((note.curve()[inside] - LOWEST_PITCH) * ROWS_PER_KEY).astype(int) + np.arange(3)[:, None]).clip(
            0, ROWS - 1
        )
        cells[rows, frames[inside]] = np.maximum(cells[rows, frames[inside]], note.confidence)
    return cells


def _best_path(scores: Floats, rows: Ints) -> Ints:
    """Viterbi through (columns, rows) log scores. Returns an index into the rows for each column, or -1 for silence."""
    semitones = np.abs(rows[:, None] - rows) / ROWS_PER_KEY
    costs = np.pad(
        np.minimum(GLIDE_COST * semitones, JUMP_COST + LEAP_COST * semitones), (0, 1), constant_values=SWITCH_COST
    )
    costs[-1, -1] = 0
    scores = np.pad(scores, ((0, 0), (0, 1)), constant_values=-SILENT_UNDER)
    totals, came_from, states = scores[0], np.zeros(scores.shape, np.int16), np.arange(len(costs))
    for column in range(1, len(scores)):
        options = totals - costs
        came_from[column] = options.argmax(axis=1)
        totals = options[states, came_from[column]] + scores[column]
    path = np.full(len(scores), totals.argmax())
    for column in range(len(scores) - 1, 0, -1):
        path[column - 1] = came_from[column, path[column]]
    return np.where(path == len(rows), -1, path)


def follow_source(project: Project, examples: Sequence[Recording], settings: Settings, progress: Progress) -> Track:
    follower, sections, pieces = (
        Follower(project, examples, settings, progress),
        sections_of(project.recording.span),
        [],
    )
    for piece in in_parallel(follower.trace, sections, progress):
        pieces.append(piece)
        progress.update(len(pieces) / len(sections))
    count = max(int(project.recording.duration_s * FRAMES_PER_S), 1)
    pitches, energies = (np.concatenate(column)[:count] for column in zip(*pieces, strict=True))
    return Track(pitches, energies, project.analysis.tuning_cents)
