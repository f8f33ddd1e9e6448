"""Selecting many notes at once: the melody, the bass, those like a part's own, or groups of one timbre."""

from dataclasses import fields, replace
from functools import cache

import numpy as np

from ...analysis.layer_view import LayerView
from ...analysis.notes.lines import best_line, ranks
from ...analysis.timbre.bands import labels_on_stage, similar_on_stage
from ...analysis.timbre.cues import measure_cues
from ...analysis.timbre.players import USUAL_REACH, player_count, player_labels, similar_notes
from ...analysis.timbre.stage import Stage, measure_stage
from ...analysis.timbre.vectors import Timbres, measure_timbres
from ...data.layer_names import DRUMS, UNSPLIT, layer_title
from ...data.mask import Mask
from ...data.note import Note, NoteList, mask_of
from ...data.region import Region
from ...data.span import Span
from ...data.work import Work
from ...errors import NoteliftError
from ...limits import MOST_SPLIT_PARTS
from ...project import HELD, Project
from ...runtime.progress import Progress
from ...runtime.threads import in_parallel
from ...units import Floats, Ints, rows_by_key

LAYER_DISTANCE = 3.0  # in units of the cues' spread, between notes of two layers


def line_mask(project: Project, which: str) -> Mask:
    """Return the "melody", a high and loud line, or the "bass", the lowest."""
    notes = _played(project)
    if not len(notes):
        return Mask()
    above, below = ranks(notes)
    if which == "bass":
        lowest = np.percentile(notes.pitches[below <= np.percentile(below, 30)], 80)
        fits = 1 - 1.2 * below.clip(0, 1.5) - 0.12 * (notes.pitches - lowest - 2).clip(0)
    else:
        energies_db = np.array([note.energy_db for note in notes])
        on_top = above <= np.percentile(above, 30)
        fits = 1 - 0.9 * above.clip(0, 1.5) + 0.05 * (energies_db - np.median(energies_db[on_top])).clip(-20, 8)
        fits -= 0.1 * (np.percentile(notes.pitches[on_top], 30) - notes.pitches - 3).clip(0)
    return mask_of(notes.where(best_line(notes, fits)))


class Similarity:
    """Finds notes like given ones in timbre, register and continuity. Each layer is measured once, when needed."""

    def __init__(self, project: Project, progress: Progress | None = None) -> None:
        self._project = project
        self._measured = cache(lambda layer: _measure(project.layer(layer), progress or Progress()))
        self._stage = cache(lambda layer: _stage(project, layer, progress or Progress()))

    def grown(self, seeds: Mask, taken: Mask, reach: float = USUAL_REACH) -> Mask:
        """Return the seeds and the notes like them in their own layers, but for those that are `taken`.

        `reach` runs from 0, for only the likest, to 1, for all that might be the same player's.
        """
        chosen: list[Note] = []
        for name, view in self._project.views.items():
            notes = view.notes
            are_seeds = notes.covered_by(seeds) >= HELD
            are_free = are_seeds | (notes.covered_by(taken) < HELD)
            if are_seeds.any() and name == DRUMS:
                chosen += notes.where(are_free & np.isin(notes.pitches, notes.pitches[are_seeds]))
            elif are_seeds.any() and name != UNSPLIT:
                measured = self._stage(name), *self._measured(name)
                chosen += notes.where(similar_on_stage(notes, *measured, are_seeds, are_free, reach))
            elif are_seeds.any():
                chosen += notes.where(similar_notes(notes, *self._measured(name), are_seeds, are_free, reach))
        if not chosen:
            raise NoteliftError("There are no notes to go by; click a few first.")
        return seeds | mask_of(chosen)


def grow_parts(project: Project, progress: Progress | None = None) -> Work:
    """Add to each part the free notes that are like its own."""
    similarity = Similarity(project, progress)
    work = project.work
    for index, part in enumerate(project.work.parts):
        if not project.held_by(part.mask).any():
            raise NoteliftError(f"The part “{part.name}” has no notes to go by; click a few first.")
        work = work.add_to_part(index, similarity.grown(part.mask, Mask.union(each.mask for each in work.parts)))
    return work


def split_by_timbre(
    project: Project, count: int | None, progress: Progress | None = None, within: str | None = None
) -> Work:
    """Make a part of each group of pitched notes that sound alike, the highest first. None chooses how many.

    They replace all parts or, `within` one layer, whatever the parts held of that layer.
    """
    if within is not None and within not in project.analysis.pitched_layers:
        known = ", ".join(filter(None, project.analysis.pitched_layers)) or "none"
        raise NoteliftError(f"There is no layer “{within}” with pitched notes; this recording has {known}.")
    names = project.analysis.pitched_layers if within is None else [within]
    notes = NoteList.merged(project.layer(name).notes for name in names)
    if len(notes) < (count or 2):
        raise NoteliftError(f"There are only {len(notes)} notes, too few for {count or 2} parts.")
    progress = progress or Progress()
    if within:
        return _with_players(project, within, count, progress)
    measured = _measure_layers(project, notes, progress)
    count = count or player_count(notes, *measured)
    masks = _masks_by_label(notes, player_labels(notes, *measured, count), count)
    return _with_parts(replace(project.work, parts=()), "Part", list(masks.values()))


def _with_players(project: Project, layer: str, count: int | None, progress: Progress) -> Work:
    """A wide player has no place to aim at, and so gets all of the layer that the others leave."""
    notes = project.layer(layer).notes
    measured = _measure_layers(project, notes, progress.stage(0, 0.7))
    stage = _stage(project, layer, progress.stage(0.7, 1))
    if not count:
        count = min(stage.player_count if stage.player_count > 1 else player_count(notes, *measured), MOST_SPLIT_PARTS)
    masks = _masks_by_label(notes, labels_on_stage(notes, stage, *measured, count), count)
    whole = Mask({layer: Region.whole(project.recording.span.frame_count)})
    if stage.has_wide_among(count):
        masks[count - 1] = whole - Mask.union(masks[label] for label in range(count - 1))
    kept = tuple(replace(part, mask=part.mask - whole) for part in project.work.parts if part.mask - whole)
    work = replace(project.work, parts=kept)
    for number, (label, mask) in enumerate(masks.items(), 1):
        place = float(stage.angles[label]) if label < stage.place_count else None
        work = work.add_part(f"{layer_title(layer)} {number}", mask, place)
    return work


def _masks_by_label(notes: NoteList, labels: Ints, count: int) -> dict[int, Mask]:
    """The group with the highest notes comes first."""

    def height(label: int) -> float:
        return notes.pitches[labels == label].sum() / max(np.count_nonzero(labels == label), 1)

    return {label: mask_of(notes.where(labels == label)) for label in sorted(range(count), key=height, reverse=True)}


def split_by_kernels(project: Project, progress: Progress | None = None) -> Work:
    """Replace the parts by one for each timbre that the model learned. A note goes to the one that explains most."""
    progress = progress or Progress()
    view = project.layer()
    model = view.model
    notes = view.notes
    if model.voice_count < 2:
        raise NoteliftError("The model has learned only one timbre; use siplca with several kernels.")

    def strengths(span: Span) -> Floats:
        voices = model.voices(view.recording, span, progress)
        by_key = rows_by_key(voices).sum(axis=2)
        summed = np.pad(by_key.cumsum(axis=2), ((0, 0), (0, 0), (1, 0)))
        starts = (notes.start_frames - span.start_frame).clip(0, span.frame_count)
        stops = (notes.stop_frames - span.start_frame).clip(0, span.frame_count)
        return summed[:, notes.keys, stops] - summed[:, notes.keys, starts]

    labels = np.argmax(sum(in_parallel(strengths, view.recording.span.blocks(), progress)), axis=0)
    masks = [mask_of(notes.where(labels == label)) for label in range(model.voice_count)]
    return _with_parts(replace(project.work, parts=()), "Timbre", masks)


def _played(project: Project) -> NoteList:
    return NoteList.merged(project.layer(name).notes for name in project.analysis.pitched_layers)


def _with_parts(work: Work, name: str, masks: list[Mask]) -> Work:
    for number, mask in enumerate(masks, 1):
        work = work.add_part(f"{name} {number}", mask)
    return work


def _stage(project: Project, layer: str, progress: Progress) -> Stage:
    view = project.layer(layer)
    return measure_stage(project.recording, view.recording, view.notes, view.tuning_cents, progress)


def _measure(view: LayerView, progress: Progress) -> tuple[Timbres, Floats]:
    """Return the learned timbres of a layer's notes, and their plain cues."""
    timbres = measure_timbres(view.recording, view.notes, view.tuning_cents, progress.stage(0, 0.5))
    return timbres, measure_cues(view.recording, view.notes, timbres.pans, view.tuning_cents, progress.stage(0.5, 1))


def _measure_layers(project: Project, notes: NoteList, progress: Progress) -> tuple[Timbres, Floats]:
    """Measure all the notes of some pitched layers. With several, the cues also say which one holds each note."""
    names = [name for name in project.analysis.pitched_layers if (notes.layers == name).any()]
    measured = []
    for number, name in enumerate(names):
        measured.append(_measure(project.layer(name), progress.stage(number / len(names), (number + 1) / len(names))))
    order = np.argsort(np.concatenate([np.flatnonzero(notes.layers == name) for name in names]))
    columns = {}
    for field in fields(Timbres):
        columns[field.name] = np.concatenate([getattr(timbres, field.name) for timbres, _ in measured])[order]
    cues = np.concatenate([cues for _, cues in measured])[order]
    places = [LAYER_DISTANCE * (notes.layers == name) for name in names]
    return Timbres(**columns), np.column_stack([cues, *places])
