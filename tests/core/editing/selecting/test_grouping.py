import json

import numpy as np
import pytest
import two_guitars
from sounds import RATE_HZ, play
from two_guitars import BASS, LEFT, RIGHT

from notelift.core.analysis.run import analyze
from notelift.core.data.audio.recording import Recording
from notelift.core.data.mask import Mask
from notelift.core.data.note import mask_of
from notelift.core.editing.selecting.grouping import Similarity, split_by_timbre
from notelift.core.editing.selecting.layers import layer_mask
from notelift.core.editing.selecting.pointing import note_at
from notelift.core.errors import NoteliftError
from notelift.core.files.export import separate
from notelift.core.files.project.work import work_from_json, work_to_json
from notelift.core.layers.split import Layers
from notelift.core.project import Project


def test_a_song_splits_into_its_pitched_layers(song):
    work = split_by_timbre(song, 3)
    assert sorted(part.mask.layers for part in work.parts) == [["bass"], ["other"], ["voice"]]


def pitches_in(project, mask):
    return {note.pitch for note in project.notes.where(project.held_by(mask))}


def pitches_of(notes):
    return {pitch for *_, pitch in notes}


@pytest.mark.parametrize("count", [2, None])
def test_a_layer_splits_by_where_its_players_stand_and_other_parts_stay(count):
    project = two_guitars.project()
    project = project.with_work(project.work.add_part("low", layer_mask(project, "bass")))
    low, *players = split_by_timbre(project, count, within="other").parts
    assert low == project.work.parts[0]
    assert [pitches_in(project, part.mask) for part in players] == [pitches_of(RIGHT), pitches_of(LEFT)]


def test_divided_players_keep_their_places_when_saved():
    work = split_by_timbre(two_guitars.project(), None, within="other")
    opened = work_from_json(json.loads(json.dumps(work_to_json(work))))
    assert [np.tan(part.place) for part in opened.parts] == pytest.approx([0.9 / 0.3, 0.3 / 0.9], rel=0.15)


@pytest.fixture(scope="module")
def beside_a_wide_player():
    spread = play(RIGHT, length_s=two_guitars.LENGTH_S, decay=1)
    wide = np.column_stack([spread, np.roll(spread, 37)]) / 4
    song = Recording(two_guitars.sounds()["left"] + wide, RATE_HZ)
    return Project(song, analyze(song, Layers("song", {"other": song})))


def test_a_player_who_is_spread_wide_is_told_from_one_who_has_a_place(beside_a_wide_player):
    project = beside_a_wide_player
    players = split_by_timbre(project, None, within="other").parts
    assert [pitches_in(project, part.mask) for part in players] == [pitches_of(RIGHT), pitches_of(LEFT)]


def test_a_wide_player_gets_all_the_sound_that_the_others_leave(beside_a_wide_player):
    project = beside_a_wide_player.with_work(split_by_timbre(beside_a_wide_player, None, within="other"))
    wide, placed, rest = separate(project)
    assert np.abs(rest).max() < 1e-5
    assert np.square(placed).sum() > np.square(wide).sum() > 0.01 * np.square(placed).sum()


@pytest.mark.parametrize("notes", [LEFT, RIGHT])
def test_similar_keeps_a_wide_player_and_a_placed_one_apart(beside_a_wide_player, notes):
    project = beside_a_wide_player
    onset_s, offset_s, pitch = notes[2]
    seed = mask_of([note_at(project, (onset_s + offset_s) / 2, pitch)])
    assert pitches_in(project, Similarity(project).grown(seed, Mask())) == pitches_of(notes)


def test_more_players_than_places_all_get_a_part():
    project = two_guitars.project()
    parts = split_by_timbre(project, 3, within="other").parts
    assert sum(project.held_by(part.mask).sum() for part in parts) == len(project.layer("other").notes)
    assert len(parts) == 3


def test_a_layer_that_is_not_there_is_named(song):
    with pytest.raises(NoteliftError, match=r"drums.*voice, bass, other"):
        split_by_timbre(song, 2, within="drums")


@pytest.mark.parametrize(("layer", "notes"), [("other", LEFT), ("other", RIGHT), ("bass", BASS)])
def test_one_click_and_similar_take_all_of_a_player(layer, notes):
    project = two_guitars.project()
    onset_s, offset_s, pitch = notes[2]
    seed = mask_of([note_at(project, (onset_s + offset_s) / 2, pitch, [layer])])
    grown = Similarity(project).grown(seed, Mask())
    assert pitches_in(project, grown) == pitches_of(notes)
    assert project.held_by(grown).sum() >= len(notes)


def test_similar_takes_more_the_further_it_reaches():
    project = two_guitars.project()
    similarity = Similarity(project)
    seed = mask_of([note_at(project, 0.5, 55, ["other"])])
    fewer, usual, more = (project.held_by(similarity.grown(seed, Mask(), reach)).sum() for reach in (0, 0.5, 1))
    assert fewer < usual <= more
