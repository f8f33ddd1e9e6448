"""What a track holds, and setting it. A track is known by its index in `Project.tracks`."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...data.layer_names import source_of
from ...data.mask import Mask
from ...data.note import Note, mask_of
from ...data.track import Part
from ...data.work import Work
from ...project import Project
from .layers import layer_mask, send, with_overtones
from .selection import whole_layers


def track_mask(project: Project, index: int) -> Mask:
    parts = project.work.parts
    layer = project.layer_of_track(index)
    if layer is None:
        return parts[index].mask
    return layer_mask(project, layer) - Mask.union(part.mask for part in parts)


def track_equal_to(project: Project, mask: Mask) -> int | None:
    """Return the track that holds exactly these cells, if there is one."""
    wholes = [layer for layer in whole_layers(project, mask) if layer in project.analysis.readings]
    indices = [*range(len(project.work.parts)), *map(project.track_of_layer, wholes)] if mask else []
    return next((index for index in indices if track_mask(project, index) == mask), None)


def main_track_of(project: Project, mask: Mask) -> int | None:
    """Return the track that has most of a mask's notes, or else that of the first layer in which it has cells."""
    held = project.selected if mask is project.work.selection else project.held_by(mask)
    indices = project.note_tracks[held]
    if len(indices):
        return int(np.bincount(indices).argmax())
    layers = [layer for layer in map(source_of, mask.layers) if layer in project.analysis.readings]
    return project.track_of_layer(layers[0]) if layers else None


def layers_of(project: Project, index: int) -> list[str]:
    """Return the layers that a track's sound comes from."""
    layer = project.layer_of_track(index)
    if layer is not None:
        return [layer]
    sources = {source_of(name) for name in project.work.parts[index].mask.layers}
    return [name for name in project.analysis.layers.names if name in sources]


def listed_tracks(project: Project) -> list[int]:
    """Return the tracks as a list shows them: each layer, unless parts hold all of it, and under it its own parts."""
    parts, names = project.work.parts, project.analysis.layers.names
    sources = [layers_of(project, index) for index in range(len(parts))]
    taken_whole = whole_layers(project, Mask.union(part.mask for part in parts))
    listed = []
    for layer in names:
        index = project.track_of_layer(layer)
        if layer not in taken_whole or track_mask(project, index):
            listed.append(index)
        listed += [number for number, layers in enumerate(sources) if layers == [layer]]
    return [*listed, *(number for number in range(len(parts)) if number not in listed)]


def with_track(project: Project, index: int, **fields: Any) -> Work:
    """Set some fields of a track."""
    work = project.work
    track = replace(project.tracks[index], **fields)
    if isinstance(track, Part):
        return work.with_part(index, track)
    layer = project.analysis.layers.names[index - len(work.parts)]
    others = replace(work, layer_tracks={name: each for name, each in work.layer_tracks.items() if name != layer})
    if track == project.with_work(others).layer_track(layer):  # set back, so the work is as it was
        return others
    return replace(work, layer_tracks={**work.layer_tracks, layer: track})


def with_fader(project: Project, index: int, **fields: Any) -> Work:
    return with_track(project, index, fader=replace(project.tracks[index].fader, **fields))


def keep_as_track(project: Project, name: str) -> Work:
    """Take the selection out of its tracks and into a new one. That is set as they were, so nothing sounds new."""
    work = project.work
    source = main_track_of(project, work.selection)
    work = work.take_from_parts(work.selection).add_part(name, work.selection).with_selection(Mask())
    return work if source is None else set_like(work, len(work.parts) - 1, project, source)


def set_like(work: Work, part_index: int, project: Project, source: int) -> Work:
    """Give a part the fader and the transposition of one of a project's tracks."""
    track = project.tracks[source]
    part = replace(work.parts[part_index], fader=track.fader, shift_semitones=track.shift_semitones)
    return work.with_part(part_index, part)


def as_players(project: Project, work: Work, layer: str, indices: Sequence[int]) -> Work:
    """Name the parts among which a layer was divided, and set them like its track."""
    source = project.track_of_layer(layer)
    for number, index in enumerate(indices, 1):
        work = set_like(work, index, project, source)
        work = work.with_part(index, replace(work.parts[index], name=f"Player {number}"))
    return work


def send_to_track(project: Project, notes: Sequence[Note], index: int, cells: Mask | None = None) -> Work:
    """Move notes, or with them the `cells` that were painted around them, from their tracks to another."""
    cells = with_overtones(project, notes) | (cells or Mask())
    work = project.work.take_from_parts(cells)
    layer = project.layer_of_track(index)
    if layer is None:
        return work.add_to_part(index, cells)
    return send(project.with_work(work), notes, layer)


def remove_track(work: Work, index: int) -> Work:
    """A part's notes go back to their layers. Its copies, such as a harmony's, were never there, and go."""
    held = work.parts[index].mask
    kept = tuple(change for change in work.changes if not (change.note.is_copy and mask_of([change.note]) & held))
    gone = mask_of(change.note for change in set(work.changes).difference(kept))
    return replace(work.remove_part(index), changes=kept, selection=work.selection - gone)
