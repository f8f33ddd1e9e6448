from dataclasses import replace
from itertools import combinations_with_replacement

import numpy as np
import pytest
import two_guitars
from sounds import RATE_HZ, painted, play, sdr_db
from two_guitars import BASS, LEFT, RIGHT

from notelift.core.analysis.run import analyze
from notelift.core.data.audio.recording import Recording
from notelift.core.data.region import Region
from notelift.core.editing.selecting.layers import layer_mask, send
from notelift.core.editing.selecting.pointing import note_at
from notelift.core.files.export import separate
from notelift.core.layers.split import Layers
from notelift.core.project import Project
from notelift.core.runtime.progress import Progress
from notelift.core.separation.layer import InSong, learned_mask
from notelift.core.separation.learned import bands, evidence, sections
from notelift.core.separation.mixing import as_stems
from notelift.core.separation.separator import Separator


def in_layers(sounds, rate_hz=RATE_HZ):
    recording = Recording(sum(sounds.values()), rate_hz)
    layers = {name: Recording(sound, rate_hz, known_peak=recording.peak) for name, sound in sounds.items()}
    return Project(recording, analyze(recording, Layers("song", layers)))


@pytest.mark.parametrize(("name", "notes", "gain_db"), [("right", RIGHT, 6), ("bass", BASS, 1.5)])
def test_a_player_comes_out_cleaner_than_by_the_model_s_own_masks(name, notes, gain_db):
    """One shares its layer with a second player, and the other with a leak."""
    project = painted(two_guitars.project(), a=notes)
    true = two_guitars.sounds()[name]
    learned, by_own_masks = (sdr_db(true, separate(project, refit=refit)[0]) for refit in (True, False))
    assert learned > by_own_masks + gain_db


def test_two_players_on_the_same_keys_are_told_apart_by_their_places():
    shared = [(0.3 + step / 2, 0.78 + step / 2, pitch) for step in range(10) for pitch in (52, 59)]
    own = [*shared, *((0.3 + step, 1.1 + step, 69) for step in range(5))]
    left = np.outer(play(own, length_s=6, decay=1), (0.9, 0.3))
    right = np.outer(play([(on + 0.02, off, pitch + 0.1) for on, off, pitch in shared], length_s=6), (0.3, 0.9))
    project = painted(in_layers({"other": left + right}), a=own)
    learned, by_own_masks = (sdr_db(left.T, separate(project, refit=refit)[0].T) for refit in (True, False))
    assert learned > by_own_masks + 4


@pytest.mark.parametrize("side", [0, 1])
def test_a_part_s_known_place_decides_between_two_players_whose_notes_it_holds(side):
    left, right, _ = two_guitars.sounds().values()
    project = painted(in_layers({"other": left + right}), a=LEFT + RIGHT)
    part = replace(project.work.parts[0], place=(np.arctan2(0.3, 0.9), np.arctan2(0.9, 0.3))[side])
    lifted, _ = separate(as_stems(project.with_work(project.work.with_part(0, part))))
    kept = [np.vdot(lifted, player) / np.vdot(player, player) for player in (left, right)]
    assert kept[side] > kept[1 - side] + 0.1


def test_a_player_takes_back_what_another_layer_has_of_its_notes():
    left, _, bass = two_guitars.sounds().values()
    project = painted(in_layers({"bass": bass + 0.4 * left, "other": 0.6 * left}), a=LEFT)
    part, _ = separate(project)
    assert np.vdot(part, left) / np.vdot(left, left) > 0.65


@pytest.mark.parametrize("number", [1, 3, 6])
def test_one_note_comes_without_the_player_s_others(number):
    onset_s, offset_s, pitch = RIGHT[number]
    part, _ = separate(painted(two_guitars.project(), a=[RIGHT[number]]))
    note = np.outer(play([(onset_s, offset_s, pitch)], length_s=two_guitars.LENGTH_S, decay=1), (0.3, 0.9))
    assert sdr_db(note.T, part.T) > 18


def test_lifting_a_player_leaves_the_other_layers_tracks_as_they_were():
    project = painted(two_guitars.project(), a=LEFT)
    project = project.with_work(project.work.add_part("bass", layer_mask(project, "bass")))
    _, bass, _ = separate(project)
    np.testing.assert_array_equal(bass, project.analysis.layers.sounds["bass"].samples)


def test_a_sent_note_leaves_its_track_whole():
    onset_s, offset_s, pitch = RIGHT[3]
    project = two_guitars.project()
    project = project.with_work(project.work.add_part("other", layer_mask(project, "other")))
    sent = project.with_work(send(project, [note_at(project, (onset_s + offset_s) / 2, pitch, ["other"])], "bass"))
    of_stems = replace(sent, analysis=replace(sent.analysis, layers=replace(sent.analysis.layers, mode="stems")))
    assert sdr_db(separate(project)[0], separate(sent)[0]) < 25
    np.testing.assert_array_equal(separate(sent)[0], separate(of_stems)[0])


def test_sections_join_whatever_the_blocks(monkeypatch):
    monkeypatch.setattr("notelift.core.separation.refit.sections.SECTION_S", 3)
    project = painted(two_guitars.project(), a=RIGHT)
    at_once, in_seconds = (np.concatenate(list(Separator(project).stream(block_s=n)), axis=2)[0] for n in (10, 1))
    assert sdr_db(at_once, in_seconds) > 100
    border = slice(round(2.85 * RATE_HZ), round(3.35 * RATE_HZ))
    assert sdr_db(two_guitars.sounds()["right"][border].T, at_once[:, border]) > 15


@pytest.mark.parametrize(("channels", "rate_hz"), [(1, 8000), (6, 48000)])
def test_any_channels_and_rate_will_do(channels, rate_hz):
    tune, held = (play([note], length_s=2, rate_hz=rate_hz) for note in ((0.3, 1.5, 69), (0.1, 1.9, 43)))
    project = in_layers({"bass": np.outer(held, [1] * channels), "other": np.outer(tune, [1] * channels)}, rate_hz)
    assert sdr_db(tune, separate(painted(project, a=[(0.3, 1.5, 69)]))[0][:, -1]) > 10


def test_products_in_bands_are_those_of_the_plain_sum():
    parts = np.random.default_rng(0).normal(size=(2, 3, 5, bands.BINS))
    spectra = parts[0] + 1j * parts[1]
    stereo, mono = spectra[:2], spectra[2:]
    for first, second in ((stereo, stereo[::-1]), (stereo, mono)):
        plain = (first[: len(second)] * second.conj()).real.sum(axis=0) @ bands.band_weights()
        np.testing.assert_allclose(bands.product(first, second), plain, atol=1e-4)


def test_the_planes_give_the_power_of_any_blend():
    """Training relies on it."""
    project = painted(two_guitars.project(), a=LEFT)
    view, span = project.layer("other"), project.recording.span
    learned = learned_mask(
        view, [project.work.parts[0].mask["other"]], InSong(project.analysis.layers, Region(), [None]), Progress()
    )
    ((_, shown),) = learned.evidence(span)
    weights = np.float32([0.1, 0.3, 0.05, 0.2, 0.25])
    spectra, _ = sections.blended(shown, weights[:, None, None] * np.ones_like(shown.planes[0]))
    products = (shown.planes * np.exp(shown.planes[-1])).sum(axis=(1, 2))
    pairs = combinations_with_replacement(evidence.ESTIMATES, 2)
    power = sum(
        (1 + (a != b)) * weights[a] * weights[b] * product for (a, b), product in zip(pairs, products, strict=False)
    )
    assert np.sum(np.abs(spectra) ** 2) == pytest.approx(power, rel=0.01)
