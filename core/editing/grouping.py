"""Selecting many notes at once: the melody, the bass, those like a part's own, or groups of one timbre."""

from dataclasses import replace
from functools import cache

import numpy as np

from ..analysis.layer_view import LayerView
from ..analysis.lines import best_line, lengths_s, overlapping_pairs, ranks
from ..analysis.timbre import PARTIALS, Timbres, measure_timbres
from ..data.layer_names import DRUMS
from ..data.mask import Mask
from ..data.note import Note, NoteList, mask_of
from ..data.span import Span
from ..data.work import Work
from ..errors import NoteliftError
from ..project import HELD, Project
from ..runtime.progress import Progress
from ..runtime.threads import in_parallel
from ..units import KEYS, ROWS_PER_KEY, Bools, Floats, Ints

# How much each feature varies among the notes of one player.
SPREAD = {
    "pitch": 3.0,
    "rank": 0.45,
    "level": 5.0,
    "partial": 9.0,
    "slope": 3.0,
    "pan": 0.08,
    "decay": 14.0,
    "wobble": 0.6,
}
SHAPE_PARTIALS = 6  # higher ones count only towards the slope
ROUNDS = 3
LINE_BONUS = 0.5  # a single line would rather take a doubtful note than rest
SURE_ODDS = 4.5  # log odds beyond this make a note little more certain
LAYER_DISTANCE = 3.0  # in units of `SPREAD`, between notes of two layers
CLASH = 6.0  # the cost, in a split, of one part holding two notes at once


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
        self._features_of = cache(lambda layer: _layer_features(project.layer(layer), progress or Progress()))

    def grown(self, seeds: Mask, taken: Mask) -> Mask:
        """Return the seeds and the notes like them in their own layers, but for those that are `taken`."""
        chosen: list[Note] = []
        for name, view in self._project.views.items():
            notes = view.notes
            are_seeds = notes.covered_by(seeds) >= HELD
            are_free = are_seeds | (notes.covered_by(taken) < HELD)
            if are_seeds.any() and name == DRUMS:
                chosen += notes.where(are_free & np.isin(notes.pitches, notes.pitches[are_seeds]))
            elif are_seeds.any():
                chosen += notes.where(_similar(notes, self._features_of(name), are_seeds, are_free))
        if not chosen:
            raise NoteliftError("There are no notes to go by; click a few first.")
        return seeds | mask_of(chosen)


def grow_parts(project: Project, progress: Progress | None = None) -> Work:
    """Add to each part the free notes that are like its own."""
    similarity, work = Similarity(project, progress), project.work
    for index, part in enumerate(project.work.parts):
        if not project.held_by(part.mask).any():
            raise NoteliftError(f"The part “{part.name}” has no notes to go by; click a few first.")
        work = work.add_to_part(index, similarity.grown(part.mask, Mask.union(each.mask for each in work.parts)))
    return work


def split_by_timbre(project: Project, count: int, progress: Progress | None = None) -> Work:
    """Replace the parts by groups of pitched notes that sound alike, the highest group first."""
    notes = _played(project)
    if len(notes) < count:
        raise NoteliftError(f"There are only {len(notes)} notes, too few for {count} parts.")
    layers = [name for name in project.analysis.pitched_layers if len(project.layer(name).notes)]
    by_layer = [_layer_features(project.layer(name), progress or Progress()) for name in layers]
    features = np.zeros((len(notes), by_layer[0].shape[1] + len(layers)))
    for number, (name, measured) in enumerate(zip(layers, by_layer, strict=True)):
        features[notes.layers == name, : measured.shape[1]] = measured
        features[notes.layers == name, measured.shape[1] + number] = LAYER_DISTANCE
    labels = _clusters(notes, features, count)

    def height(label: int) -> float:
        return notes.pitches[labels == label].sum() / max(np.count_nonzero(labels == label), 1)

    order = sorted(range(count), key=height, reverse=True)
    return _with_parts(project.work, "Part", [mask_of(notes.where(labels == label)) for label in order])


def split_by_kernels(project: Project, progress: Progress | None = None) -> Work:
    """Replace the parts by one for each timbre that the model learned. A note goes to the one that explains most."""
    view, progress = project.layer(), progress or Progress()
    model, notes = view.model, view.notes
    if model.voice_count < 2:
        raise NoteliftError("The model has learned only one timbre; use siplca with several kernels.")

    def strengths(span: Span) -> Floats:
        voices = model.voices(view.recording, span, progress)
        by_key = voices.reshape(len(voices), KEYS, ROWS_PER_KEY, -1).sum(axis=2)
        summed = np.pad(by_key.cumsum(axis=2), ((0, 0), (0, 0), (1, 0)))
        starts = (notes.start_frames - span.start_frame).clip(0, span.frame_count)
        stops = (notes.stop_frames - span.start_frame).clip(0, span.frame_count)
        return summed[:, notes.keys, stops] - summed[:, notes.keys, starts]

    labels = np.argmax(sum(in_parallel(strengths, view.recording.span.blocks(), progress)), axis=0)
    return _with_parts(project.work, "Timbre", [mask_of(notes.where(labels == z)) for z in range(model.voice_count)])


def _played(project: Project) -> NoteList:
    return NoteList.merged(project.layer(name).notes for name in project.analysis.pitched_layers)


def _with_parts(work: Work, name: str, masks: list[Mask]) -> Work:
    work = replace(work, parts=())
    for number, mask in enumerate(masks, 1):
        work = work.add_part(f"{name} {number}", mask)
    return work


def _layer_features(view: LayerView, progress: Progress) -> Floats:
    return _features(view.notes, measure_timbres(view.recording, view.notes, view.tuning_cents, progress))


def _features(notes: NoteList, timbres: Timbres) -> Floats:
    """Return (notes, features) in units of `SPREAD`. Partials that other notes cover are read off a fitted slope."""
    octaves, trust = np.log2(np.arange(1, PARTIALS + 1)), timbres.clean + 0.05
    centre = (trust @ octaves / trust.sum(axis=1))[:, None]
    level_db = np.average(timbres.levels_db, axis=1, weights=trust)[:, None]
    slope_db = (
        (trust * (octaves - centre) * (timbres.levels_db - level_db)).sum(axis=1)
        / (trust * (octaves - centre) ** 2).sum(axis=1)
    )[:, None]
    shape_db = (timbres.levels_db - level_db - slope_db * (octaves - centre)) * timbres.clean.clip(0, 0.6) / 0.6
    wobble = np.log([np.std(note.bend_cents[4:-4] or 0) + 3 for note in notes])
    columns = [
        notes.pitches / SPREAD["pitch"],
        *(rank / SPREAD["rank"] for rank in ranks(notes)),
        (level_db + slope_db * (1.5 - centre)) / SPREAD["level"],
        slope_db / SPREAD["slope"],
        shape_db[:, :SHAPE_PARTIALS] / SPREAD["partial"],
        timbres.pans / SPREAD["pan"],
        timbres.decays_db.clip(-30, 50) / SPREAD["decay"],
        wobble / SPREAD["wobble"],
    ]
    return np.column_stack(columns)


def _distances(features: Floats, members: Floats) -> Floats:
    """Return each note's negative log-likelihood under a heavy-tailed model of some weighted members."""
    weights = members + 1e-9
    mean = np.average(features, axis=0, weights=weights)
    variance = (weights @ (features - mean) ** 2 + 4) / (weights.sum() + 4)  # four notes' worth of `SPREAD`
    return (2.5 * np.log1p((features - mean) ** 2 / (4 * variance)) + 0.5 * np.log(variance)).sum(axis=1)


def _similar(notes: NoteList, features: Floats, seeds: Bools, free: Bools) -> Bools:
    """Grow the seeds: weigh each note between the chosen and the others, choose again, and repeat."""
    first, second, shared_s = overlapping_pairs(notes)
    length_s = lengths_s(notes)
    chordal = shared_s[seeds[first] & seeds[second]].sum() > 0.15 * length_s[seeds].sum()
    weights, chosen = length_s.clip(0, 0.5) / 0.5, seeds
    for _ in range(ROUNDS):
        odds = _distances(features, weights * ~chosen) - _distances(
            features, weights * chosen * np.where(seeds, 1, 0.3)
        )
        fits = np.where(seeds, 5, np.where(free, np.tanh(odds / SURE_ODDS + LINE_BONUS * (not chordal)), -5))
        chosen = seeds | (fits > 0 if chordal else best_line(notes, fits))
    return chosen


def _clusters(notes: NoteList, features: Floats, count: int) -> Ints:
    """Soft clustering from several starts. Notes that sound together lean towards different groups."""
    first, second, shared_s = overlapping_pairs(notes)
    length_s = lengths_s(notes)
    weights, centred = length_s.clip(0, 0.5) / 0.5, features - features.mean(axis=0)
    axes = np.linalg.eigh(centred.T @ centred)[1][:, -3:]

    def settle(ordering: Floats) -> tuple[float, Ints]:
        shares = np.eye(count)[np.argsort(np.argsort(ordering)) * count // len(ordering)]
        for _ in range(25):
            together = np.zeros_like(shares)
            np.add.at(together, first, shared_s[:, None] * shares[second])
            np.add.at(together, second, shared_s[:, None] * shares[first])
            clashes = CLASH * (together / length_s[:, None]).clip(0, 1)
            distances = np.column_stack([_distances(features, weights * share) for share in shares.T])
            odds = np.exp((distances + clashes).min(axis=1, keepdims=True) - distances - clashes)
            shares = (shares + odds / odds.sum(axis=1, keepdims=True)) / 2
        return float(weights @ (shares * (distances + clashes / 2)).sum(axis=1)), shares.argmax(axis=1)

    return min(map(settle, (features[:, 0], *(centred @ axes).T)), key=lambda result: result[0])[1]
