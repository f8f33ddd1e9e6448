"""Finding a project's harmony from its notes as they now sound."""

from dataclasses import replace

import numpy as np

from ...analysis.harmony.evidence import Evidence
from ...analysis.harmony.finding import find_harmony
from ...analysis.harmony.spectrum import Spectrum
from ...analysis.harmony.tones import Tones
from ...data.layer_names import DRUMS, VOICE
from ...data.music.harmony import Harmony
from ...data.note import NoteList, keys_of
from ...project import HELD, Project
from ...runtime.progress import Progress
from ...units import Ints, frame_to_seconds

NOTICED_S, NOTICED_GAIN = 0.2, 0.5  # smaller changes to a note leave the recording's spectrum true enough


def with_harmony_found(project: Project, progress: Progress) -> Project:
    """Seek the beats if need be, and then the chords and keys."""
    project = project.with_grid_found(progress)
    return replace(project, found_harmony=harmony_of(project, progress))


def harmony_of(project: Project, progress: Progress) -> Harmony:
    """Return the chords and keys at the pitch of the roll, without the user's corrections of them."""
    spectrum = Spectrum.of(project.recording, project.analysis.tuning_cents, progress)
    return find_harmony(_evidence(project, spectrum), project.grid, project.recording.duration_s)


def harmony_makers(project: Project) -> tuple[object, ...]:
    """Return all that `harmony_of` depends on. It is quick to compare."""
    work = project.work
    shifts = [
        (track.shift_semitones, getattr(track, "mask", None)) for track in project.tracks if track.shift_semitones
    ]
    notes = project.analysis, project.amendments, work.drawn, work.erased, work.sent, work.sensitivity, work.changes
    return *notes, shifts, project.grid


def sounding_pitches(project: Project) -> Ints:
    """Return each note's pitch after its own change and its track's. The whole piece's transposition is left out."""
    shifts = np.array([track.shift_semitones for track in project.tracks])
    return np.rint(project.places.pitches + shifts[project.note_tracks]).astype(int)


def _evidence(project: Project, spectrum: Spectrum) -> Evidence:
    """Notes too faint to be shown count as well, except where the user has said what sounds."""
    notes, places, work = project.notes, project.places, project.work
    faint = NoteList.merged(
        view.every_note.subset(view.every_note.covered_by(keys_of(view.notes)) < HELD)
        for view in project.views.values()
    )
    played = Tones.of(notes)
    weights = played.weights * (project.homes != DRUMS)
    for index in np.flatnonzero(places.changed).tolist():
        weights[index] *= min(work.change_of(notes[index]).gain, 1)
    starts_s, stops_s = frame_to_seconds(places.start_frames), frame_to_seconds(places.stop_frames)
    sounding = Tones(starts_s, stops_s, sounding_pitches(project), weights, project.homes == VOICE)

    is_moved = np.abs(starts_s - played.starts_s) + np.abs(stops_s - played.stops_s) > NOTICED_S
    differs = (sounding.pitches != played.pitches) | is_moved | (weights < NOTICED_GAIN * played.weights)
    found = project.analysis.candidates
    corrected = NoteList([*work.drawn, *found.where(found.covered_by(work.erased) >= HELD)])
    altered = played.subset(differs).plus(sounding.subset(differs)).plus(Tones.of(corrected))
    altered = altered.subset(altered.weights > 0)
    return Evidence(sounding.plus(Tones.of(faint).apart_from(altered)), spectrum, altered)
