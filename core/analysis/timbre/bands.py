"""Who plays which notes of a song's layer: by their places where those differ, and else by timbre."""

import numpy as np

from ...data.note import NoteList
from ...units import Bools, Floats, Ints
from ..notes.lines import by_chords_and_runs, by_runs
from .players import USUAL_REACH, player_count, player_labels, similar_notes
from .stage import Stage
from .vectors import Timbres

FAINTEST_PROMINENCE = 0.02  # of a place that is believed only because so many players were asked for


def _pooled_shares(notes: NoteList, stage: Stage, count: int) -> Floats:
    return np.column_stack([by_chords_and_runs(shares, notes) for shares in stage.shares(count).T])


def _at_the_seeds_place(notes: NoteList, stage: Stage, seeds: Bools, reach: float) -> Bools:
    """Return the notes of which the seeds' place has about the most, or the wide player's if the seeds are."""
    if stage.are_wide[seeds].mean() > 0.5:
        return stage.are_wide
    if stage.place_count < 2:
        return ~stage.are_wide
    shares = _pooled_shares(notes, stage, stage.place_count)
    place = stage.shares(stage.place_count)[seeds].mean(axis=0).argmax()
    rivals = np.delete(shares, place, axis=1).max(axis=1)
    return ~stage.are_wide & (shares[:, place] * 10 ** (2 * (reach - USUAL_REACH)) >= rivals)


def similar_on_stage(
    notes: NoteList, stage: Stage, timbres: Timbres, cues: Floats, seeds: Bools, free: Bools, reach: float
) -> Bools:
    """Take the notes at the seeds' place. Timbre chooses among them if it hears several players, or to take fewer."""
    there = seeds | _at_the_seeds_place(notes, stage, seeds, reach)
    theirs = notes.subset(there), timbres.subset(there), cues[there]
    chosen = there & free
    if reach < USUAL_REACH or player_count(*theirs) > 1:
        chosen[there] = similar_notes(*theirs, seeds[there], free[there], reach)
    return seeds | (free & (by_runs(chosen, notes) >= 0.5))


def labels_on_stage(notes: NoteList, stage: Stage, timbres: Timbres, cues: Floats, count: int) -> Ints:
    """Give each place its notes. If there are fewer places than players, timbre divides the fullest one.

    A wide player gets the last label.
    """
    are_wide = stage.are_wide & stage.has_wide_among(count)
    count -= bool(are_wide.any())
    places = min(int(np.count_nonzero(stage.prominences >= FAINTEST_PROMINENCE)), count)
    labels = _pooled_shares(notes, stage, places).argmax(axis=1) if places else np.zeros(len(notes), int)
    labels[are_wide] = count
    places = max(places, 1)
    if places < count:
        fullest = np.bincount(labels[~are_wide]).argmax()
        inside = labels == fullest
        finer = player_labels(notes.subset(inside), timbres.subset(inside), cues[inside], count - places + 1)
        labels[inside] = np.where(finer == 0, fullest, places + finer - 1)
    return labels
