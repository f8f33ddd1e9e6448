"""From an example and a project to the source's pitch and energy over time, and the cells that it covers."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..data.recording import Recording
from ..data.region import Region
from ..data.setting import Settings
from ..data.span import Span
from ..models.spectral import BINS, spectrogram
from ..project import Project
from ..runtime.progress import Progress
from ..runtime.threads import in_parallel
from ..separation.refit import sections_of
from ..units import FRAMES_PER_S, LOWEST_PITCH, ROWS_PER_KEY, Floats, Ints, hz_to_pitch, pitch_to_hz, row_to_pitch
from .example import COMPRESSION, Dictionary, learn_dictionary
from .likeness import note_likeness, on_roll
from .plca import Continuity, em_step
from .settings import FOLLOW_SETTINGS

OTHERS = 40  # competing atoms, learned anew in each section
ITERATIONS = 14
START_SHARE = 0.4  # P_t(a)

# The path through the pitches. Scores and costs are natural logarithms, per column.
SHARE_FLOOR = 0.01
NOTE_WEIGHT, NOTE_FLOOR = 0.6, 0.05  # how far detected notes that are like the examples sway it
REGISTER_WEIGHT, REGISTER_SEMITONES = 0.5, 2.0  # and how far the range of the examples does
GLIDE_COST = 0.6  # per semitone
JUMP_COST, LEAP_COST = 4.0, 0.3  # once and per semitone, if that is cheaper than gliding
SILENT_UNDER = 3.0  # silence scores this far under a section's good columns
SWITCH_COST = 4.0  # between silence and any pitch
QUIETEST = 1e-3  # of the recording's peak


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
        self._notes = note_likeness(project, self.dictionary, progress)
        apart = np.abs(np.unique(self.dictionary.rows)[:, None] - self.dictionary.heard_rows) / ROWS_PER_KEY
        self._register = REGISTER_WEIGHT * np.log(np.exp(-apart / REGISTER_SEMITONES).mean(axis=1))

    def decompose(self, magnitudes: Floats) -> tuple[Floats, Floats]:
        """Return P_t(a) P_t(q) as (columns, the dictionary's rows), and the target's (columns, BINS) Wiener mask."""
        observed, known = magnitudes**COMPRESSION + np.float32(1e-9), len(self.dictionary.rows)
        observed /= observed.sum(axis=1, keepdims=True)
        rng = np.random.default_rng(0)
        atoms = np.vstack([self.dictionary.spectra, rng.uniform(0.5, 1, (OTHERS, BINS)) * observed.mean(axis=0)])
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
        detected = on_roll(*self._notes, span.padded())[rows][:, stft.frames(span)].T
        scores = np.log(shares + SHARE_FLOOR) + NOTE_WEIGHT * np.log(detected + NOTE_FLOOR) + self._register
        scores -= np.percentile(scores.max(axis=1), 70)
        scores[magnitudes.max(axis=1) < QUIETEST] = -10 * SILENT_UNDER
        path = _best_path(scores, rows)
        at = np.arange(len(path)), path.clip(0)
        pitches = row_to_pitch(rows[at[1]] + (beside[:, 2:][at] - beside[:, :-2][at]) / shares[at])
        rms = np.linalg.norm(magnitudes, axis=1) * self.project.recording.peak / np.sqrt(3)
        times_s = (np.arange(section.start_frame, section.stop_frame) + 0.5) / FRAMES_PER_S
        nearest = np.rint(np.interp(times_s, stft.times_s(span), np.arange(len(path)))).astype(int)
        return np.where(path < 0, np.nan, pitches)[nearest], (by_row.sum(axis=1) * rms * (path >= 0))[nearest]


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
    return track_of(Follower(project, examples, settings, progress), progress)


def track_of(follower: Follower, progress: Progress) -> Track:
    project, pieces = follower.project, []
    sections = sections_of(project.recording.span)
    for piece in in_parallel(follower.trace, sections, progress):
        pieces.append(piece)
        progress.update(len(pieces) / len(sections))
    count = max(int(project.recording.duration_s * FRAMES_PER_S), 1)
    pitches, energies = (np.concatenate(column)[:count] for column in zip(*pieces, strict=True))
    return Track(pitches, energies, project.analysis.tuning_cents)
