"""Projects that each released format saved. The files are never made again."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import sounds
from scipy import signal, special

from notelift.core.data.change import NoteChange
from notelift.core.data.music.marker import Marker
from notelift.core.data.track import Fader, Track
from notelift.core.data.work import Playback
from notelift.core.editing.selecting.tracks import with_fader
from notelift.core.files.export import mix, separate
from notelift.core.files.project.file import load_project
from notelift.core.runtime.networks import Network

DATA = Path(__file__).parents[3] / "data"
FORMAT_2 = DATA / "format-2" / "song.notelift"
FORMAT_3 = DATA / "format-3" / "song.notelift"


def test_a_project_of_format_1_opens_whole():
    project = load_project(DATA / "format-1.notelift")
    work = project.work
    assert [(part.name, part.fader) for part in work.parts] == [("Mélodie", Fader(-3, solo=True)), ("bass", Fader())]
    assert [(note.pitch, owner) for note, owner in zip(project.notes, project.owners, strict=True)] == [
        (53, 1),
        (72, 0),
        (90, -1),
    ]
    assert [(change.note.pitch, change.shift_semitones, change.gain_db) for change in work.changes] == [(72, 2, -1.5)]
    assert (work.sensitivity, work.rest.muted, bool(work.erased)) == (0.4, True, True)
    assert project.analysis.model.name == "siplca"
    assert sounds.peak_near(separate(project)[0][3000:7000], 74, 8000)[0] > -26


def test_a_project_of_format_2_opens_with_its_layers_and_notes():
    project = load_project(FORMAT_2)

    def pitches(chosen):
        return [note.pitch for note in project.notes.where(chosen)]

    assert {name: stem.path.name for name, stem in project.analysis.layers.stems.items()} == {
        "voice": "vocals.flac",
        "drums": "drums.flac",
    }
    assert [(part.name, part.shift_semitones) for part in project.work.parts] == [("Chant é", 0), ("bass", 12)]
    assert pitches(project.owners == 0) == [64, 64, 90, 67, 69]  # with a copy and a drawn note, less the lick
    assert pitches(project.owners == 1) == [40, 43]
    assert pitches(project.selected) == [69]
    assert 38 not in pitches(~project.notes.are_hits)  # erased
    assert {36, 38} <= set(pitches(project.notes.are_hits))
    assert list(project.work.sent) == ["other"]


def test_a_project_of_format_2_opens_with_its_changes_and_bars():
    project = load_project(FORMAT_2)
    work = project.work
    copy, sung, snare = work.changes
    assert (copy.note.is_copy, copy.onset_s) == (True, pytest.approx(3.6))
    assert sung == NoteChange(sung.note, 2, -1.5, False, 0.05, 1.25, 0.8, 10, 0.5, 0.25, 1)
    assert (snare.note.is_hit, snare.muted) == (True, True)
    assert (work.shift_semitones, work.sensitivity, work.rest) == (-1, 0.45, Fader(-2))
    assert (str(project.grid.metre), project.grid.bar_starts, project.grid.bar_one) == ("3/4", (1, 4, 7, 10), 1)
    assert (str(project.found_grid.metre), project.found_grid.bpm) == ("4/4", pytest.approx(120))
    assert (project.key.tonic, project.key.mode) == (4, "minor")
    assert work.markers == (Marker(0.5, "Verse"), Marker(4.4, "<Lick>"))
    assert project.playback == Playback((0.5, 3.5), True, 0.75)


def test_a_project_of_format_3_opens_with_its_tracks_paint_and_chords():
    project = load_project(FORMAT_3)
    work = project.work
    harmony, voice, bass = project.tracks[:3]
    assert (harmony.name, harmony.hidden, harmony.fader) == ("Third above", True, Fader(-4, pan=1))
    assert (voice.fader, project.analysis.layers.uses["take"].layer) == (Fader(pan=-1), "voice")
    assert bass == Track("Basse é", "#123456", fader=Fader(muted=True), shift_semitones=12, hidden=True)
    assert [paint.gain_db for paint in work.levels] == [-12]
    assert [project.keys.at(time_s).name for time_s in (1, 2)] == ["E dorian", "G major pentatonic"]
    assert (project.harmony.name_of(project.harmony.chord_at(1)), work.own_harmony.capo) == ("Em7/G", 2)
    assert project.playback == Playback((0.5, 2), True, 0.85, 1.25, (0.25, 2, 50, 24))


def test_a_project_of_format_3_sounds_as_it_was_set():
    project = load_project(FORMAT_3)
    left, right = mix(project, refit=False).T

    def level_db(channel, start_s, pitch):
        return sounds.peak_near(channel[round(start_s * sounds.RATE_HZ) :][:6400], pitch)[0]

    sung_db = level_db(left, 0.65, 64)
    assert level_db(right, 0.65, 64) < sung_db - 20
    harmony = mix(project.with_work(with_fader(project, 0, solo=True)), refit=False)[:, 1]
    assert level_db(harmony, 0.65, 79) > level_db(harmony, 0.65, 76) + 20
    unpainted = mix(project.with_work(replace(project.work, levels=())), refit=False)[:, 0]
    assert level_db(left, 1.75, 79) == pytest.approx(level_db(unpainted, 1.75, 79) - 12, abs=3)
    assert max(level_db(left, 0.65, pitch) for pitch in (40, 52)) < sung_db - 30


def test_a_project_of_format_3_opens_without_its_splitter():
    project = load_project(FORMAT_3.with_name("split.notelift"))
    layers = project.analysis.layers
    assert (layers.splitter.name, layers.names) == ("halves.onnx", ["voice", "drums", "bass", "other"])
    assert (project.layer_track("voice").fader.muted, "is missing" in " ".join(layers.warnings)) == (True, True)


class EarlierPartialNetwork:
    """The network with which formats 1 and 2 were released. It knew twelve features, no rivals and no strangers."""

    def __init__(self, *_):
        self._network = Network(DATA / "earlier-partial-network.onnx")

    def run(self, by_partial, rivals, **others):
        (out,) = self._network.run(by_partial=by_partial[..., :12].copy(), **others)
        factors = np.exp(4 * np.tanh(out[..., 0] / 4))
        return [np.stack([factors, special.expit(out[..., 1]), 0 * factors], axis=-1)]


def likeness_db(audio, written):
    """A shifted note's phases may differ."""
    then = signal.stft(sounds.read(written)[:, 0], nperseg=512)[2]
    now = signal.stft(audio[:, 0], nperseg=512)[2]
    return sounds.sdr_db(abs(then), abs(now))


@pytest.mark.parametrize(
    ("path", "mix_path"),
    [(DATA / "format-1.notelift", DATA / "format-1-mix.flac"), (FORMAT_2, FORMAT_2.with_name("mix.flac"))],
)
def test_a_project_sounds_as_it_did(path, mix_path, monkeypatch):
    """The mix was written by the release that saved the project.

    The parts of both projects share partials exactly, and each refit divides those by its own guess. So the
    release's network and number of iterations stand in for today's.
    """
    monkeypatch.setattr("notelift.core.separation.refit.harmonic_fit.ITERATIONS", 30)
    monkeypatch.setattr("notelift.core.separation.refit.partial_network.shipped_network", EarlierPartialNetwork)
    assert likeness_db(mix(load_project(path)), mix_path) > 20


@pytest.mark.parametrize(
    ("path", "mix_path"),
    [(DATA / "format-1.notelift", DATA / "format-1-own-masks.flac"), (FORMAT_2, FORMAT_2.with_name("own-masks.flac"))],
)
def test_a_project_sounds_as_it_did_without_the_refit(path, mix_path):
    assert likeness_db(mix(load_project(path), refit=False), mix_path) > 20
