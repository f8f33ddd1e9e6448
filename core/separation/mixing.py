"""Tracks as stems, and mixing stems.

A `Separator` gives a stem for each part and one for the rest. So that the tracks of layers can be heard apart, they
are made parts too, but for the last, which is the rest. The stems thus still add up to the recording.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..data.region import Region
from ..data.track import Fader, Part
from ..data.work import DEFAULT_PART
from ..editing.selecting.tracks import main_track_of, track_mask
from ..project import Project
from ..units import Floats


def as_stems(project: Project, *, fewest: bool = False) -> Project:
    """Return a project with a stem for each track, in their order.

    For the `fewest` stems that can be mixed to the same sound, layers that are set like the last stay in the rest.
    """
    *tracks, last = project.tracks
    parts = []
    for index, track in enumerate(tracks):
        is_like_last = (track.fader, track.shift_semitones) == (last.fader, last.shift_semitones)
        if isinstance(track, Part) or not (fewest and is_like_last):
            shift_semitones = track.shift_semitones - last.shift_semitones
            part = track if isinstance(track, Part) else Part(**vars(track), mask=track_mask(project, index))
            parts.append(replace(part, shift_semitones=shift_semitones))
    work = project.work
    shift_semitones = work.shift_semitones + last.shift_semitones
    return project.with_work(
        replace(work, parts=tuple(parts), rest=last.fader, layer_tracks={}, shift_semitones=shift_semitones)
    )


def as_heard(project: Project) -> Project:
    """Return a project whose stems, at `Work.gains`, are the tracks as they are set."""
    return as_stems(project, fewest=True)


def with_selection_apart(project: Project, *, fewest: bool = False) -> Project:
    """Return `as_stems` with the selection taken out of them, and put in as a last part that is at full volume."""
    selection = project.work.selection
    source = main_track_of(project, selection)
    track = Part(DEFAULT_PART) if source is None else project.tracks[source]
    shift_semitones = track.shift_semitones - project.tracks[-1].shift_semitones
    place = track.place if isinstance(track, Part) else None
    part = Part(DEFAULT_PART, mask=selection, place=place, shift_semitones=shift_semitones)
    work = as_stems(project, fewest=fewest).work.take_from_parts(selection)
    return project.with_work(replace(work, parts=(*work.parts, part)))


def sparing_the_silent(project: Project, gains: Sequence[float]) -> Project:
    """Return a project in which the parts that a mix leaves out are not transposed, which takes most of the time."""
    work = project.work
    parts = [
        part if gain else replace(part, shift_semitones=-work.shift_semitones)
        for part, gain in zip(work.parts, gains, strict=False)
    ]
    return project.with_work(replace(work, parts=tuple(parts)))


def needs_notes(project: Project) -> bool:
    """Return whether the stems depend on the analysis. Whole layers sound the same whatever is found in them."""
    work = project.work
    whole = Region.whole(project.recording.span.frame_count)
    regions = [region for part in work.parts for _, region in part.mask.items()]
    return bool(work.changes or work.levels) or any(region != whole for region in regions)


def is_plain(gains: Sequence[float], faders: Sequence[Fader]) -> bool:
    """Return whether a mix treats all stems alike, so that they need not be separated."""
    return len(set(gains)) == 1 and not any(fader.pan for fader in faders)


def mixed(stems: Floats, gains: Sequence[float], faders: Sequence[Fader] = ()) -> Floats:
    """Return the (channels, samples) sum of (stems, channels, samples). The `faders` pan them, if they are stereo."""
    weights = np.array(gains, np.float32)
    if stems.shape[1] != 2 or not any(fader.pan for fader in faders):
        return np.einsum("s,sct->ct", weights, stems)
    matrices = np.array([_panning(fader.pan) for fader in faders], np.float32) * weights[:, None, None]
    return (matrices @ stems).sum(axis=0)


def _panning(pan: float) -> list[list[float]]:
    """Return (output, input) gains. The far channel moves over at constant power, so a sound at that side is kept."""
    kept, moved = math.cos(abs(pan) * math.pi / 2), math.sin(abs(pan) * math.pi / 2)
    return [[kept, 0], [moved, 1]] if pan > 0 else [[1, moved], [0, kept]]
