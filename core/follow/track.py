"""From an example and a project to the source's pitch and energy over time, and the cells that it covers."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..data.mask import Mask
from ..data.note import NoteList
from ..data.recording import Recording
from ..data.region import Region
from ..data.setting import Settings
from ..data.span import Span
from ..models.spectral import BINS, spectrogram
from ..project import Project
from ..runtime.progress import Progress
from ..runtime.threads import in_parallel
from ..separation.refit import sections_of
from ..units import (
    FRAMES_PER_S,
    LOWEST_PITCH,
    ROWS_PER_KEY,
    Bools,
    Floats,
    Ints,
    db_to_gain,
    hz_to_pitch,
    pitch_to_hz,
    row_to_pitch,
)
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
    layer: str

    @property
    def times_s(self) -> Floats:
        return (np.arange(len(self.pitches)) + 0.5) / FRAMES_PER_S

    @property
    def midi_numbers(self) -> Floats:
        """The pitches counted from A = 440 Hz, in place of the recording's own tuning."""
        return hz_to_pitch(pitch_to_hz(self.pitches, self.tuning_cents))

    @cached_property
    def mask(self) -> Mask:
        """The keys that the track passes through."""
        frames = np.flatnonzero(~np.isnan(self.pitches))
        rows = np.rint(self.pitches[frames] - LOWEST_PITCH) * ROWS_PER_KEY
        return Mask({self.layer: Region.from_runs(rows + np.arange(ROWS_PER_KEY)[:, None], frames, frames + 1)})


@dataclass(frozen=True)
class Traced:
    """One section's pitch and energy in each frame and, if it was asked for, the source's sound with its margins."""

    section: Span
    pitches: Floats
    energies: Floats
    sound: Floats | None


class Follower:
    """The paper's decomposition, for any section of the layer whose notes are most like the examples."""

    def __init__(self, project: Project, examples: Sequence[Recording], settings: Settings, progress: Progress) -> None:
        self._progress = progress
        self.dictionary: Dictionary = learn_dictionary(examples, project.analysis.tuning_cents, progress)
        values = {each.name: each.checked(settings.get(each.name, each.default)) for each in FOLLOW_SETTINGS}
        self._continuity = Continuity(self.dictionary, OTHERS, values["freedom"], values["leap"])
        layers = project.analysis.pitched_layers or [project.analysis.main_layer]
        likenesses = {name: note_likeness(project.layer(name), self.dictionary, progress) for name in layers}
        self.view = project.layer(max(layers, key=lambda name: _weight(*likenesses[name])))
        self._notes = likenesses[self.view.name]
        self._rows, self._first_atoms = np.unique(self.dictionary.rows, return_index=True)
        apart = np.abs(self._rows[:, None] - self.dictionary.heard_rows) / ROWS_PER_KEY
        self._register = REGISTER_WEIGHT * np.log(np.exp(-apart / REGISTER_SEMITONES).mean(axis=1))

    def decompose(self, magnitudes: Floats) -> tuple[Floats, Floats]:
        """Return (columns, atoms) weights and the (atoms, BINS) spectra, the target's first."""
        observed = magnitudes**COMPRESSION + np.float32(1e-9)
        observed /= observed.sum(axis=1, keepdims=True)
        known, rng = len(self.dictionary.rows), np.random.default_rng(0)
        atoms = np.vstack([self.dictionary.spectra, rng.uniform(0.5, 1, (OTHERS, BINS)) * observed.mean(axis=0)])
        atoms = (atoms / atoms.sum(axis=1, keepdims=True)).astype(np.float32)
        weights = np.full((len(observed), len(atoms)), START_SHARE / known, np.float32)
        weights[:, known:] = rng.uniform(0.5, 1.5, (len(observed), OTHERS)) * (1 - START_SHARE) / OTHERS
        for _ in range(ITERATIONS):
            self._progress.check()
            em_step(observed, atoms, weights, known, self._continuity)
        return weights, atoms

    def by_row(self, weights: Floats) -> Floats:
        """Return P_t(a) P_t(q) as (columns, the dictionary's rows)."""
        return np.add.reduceat(weights[:, : len(self.dictionary.rows)], self._first_atoms, axis=1)

    def trace(self, section: Span, *, with_sound: bool = False) -> Traced:
        recording, span, known = self.view.recording, section.padded(), len(self.dictionary.rows)
        stft, spectra, magnitudes = spectrogram(recording, span)
        weights, atoms = self.decompose(magnitudes)
        by_row = self.by_row(weights)
        detected = on_roll(*self._notes, span.padded())[self._rows][:, stft.frames(span)].T
        pitches = self._pitches(by_row, detected, is_silent=magnitudes.max(axis=1) < QUIETEST)
        rms = np.linalg.norm(magnitudes, axis=1) * recording.peak / np.sqrt(3)
        energies = by_row.sum(axis=1) * rms * ~np.isnan(pitches)
        times_s = (np.arange(section.start_frame, section.stop_frame) + 0.5) / FRAMES_PER_S
        nearest = np.rint(np.interp(times_s, stft.times_s(span), np.arange(len(pitches)))).astype(int)
        sound = None
        if with_sound:
            wiener = weights[:, :known] @ atoms[:known] / (weights @ atoms)
            sound = stft.masked(spectra, wiener[:, : spectra.shape[-1]], span) * np.float32(recording.peak)
        return Traced(section, pitches[nearest], energies[nearest], sound)

    def track_of(self, pieces: Iterable[Traced]) -> Track:
        """Put traced sections together. Where there is none, the track is silent."""
        recording = self.view.recording
        pitches = np.full(recording.span.frame_count, np.nan)
        energies = np.zeros(recording.span.frame_count)
        for piece in pieces:
            frames = slice(piece.section.start_frame, piece.section.stop_frame)
            pitches[frames], energies[frames] = piece.pitches, piece.energies
        count = max(int(recording.duration_s * FRAMES_PER_S), 1)
        return Track(pitches[:count], energies[:count], self.view.tuning_cents, self.view.name)

    def whole_track(self, progress: Progress) -> Track:
        sections, pieces = sections_of(self.view.recording.span), []
        for piece in in_parallel(self.trace, sections, progress):
            pieces.append(piece)
            progress.update(len(pieces) / len(sections))
        return self.track_of(pieces)

    def _pitches(self, by_row: Floats, detected: Floats, is_silent: Bools) -> Floats:
        """Return the pitch in each column along the best path, or NaN."""
        beside = np.pad(by_row, ((0, 0), (1, 1)))
        below, above = beside[:, :-2], beside[:, 2:]
        shares = below + by_row + above
        scores = np.log(shares + SHARE_FLOOR) + NOTE_WEIGHT * np.log(detected + NOTE_FLOOR) + self._register
        scores -= np.percentile(scores.max(axis=1), 70)
        scores[is_silent] = -10 * SILENT_UNDER
        path = _best_path(scores, self._rows)
        at = np.arange(len(path)), path.clip(0)
        pitches = row_to_pitch(self._rows[path.clip(0)] + (above[at] - below[at]) / shares[at])
        return np.where(path < 0, np.nan, pitches)


def _weight(notes: NoteList, likenesses: Floats) -> float:
    """Return how much sound a layer has that is like the examples."""
    amplitudes = db_to_gain(np.array([note.energy_db for note in notes], float))
    return float((likenesses * amplitudes * (notes.stop_frames - notes.start_frames)).sum())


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
    return Follower(project, examples, settings, progress).whole_track(progress)
