"""A long recording shows its beginning while the remainder is read."""

import threading

import numpy as np
import pytest
import sounds
from sounds import BASS, TUNE, found, peak_near, write

from notelift.app.flows import opening
from notelift.core.errors import NoteliftError
from notelift.core.files import audio_in
from notelift.core.files.opening import Wishes
from notelift.core.files.project_file import load_project

BEGINNING_S = 3


class SlowFile:
    """The duet, of which all but the beginning is read only once it is let through."""

    def __init__(self, path, monkeypatch):
        self.path = path
        self.error = None
        self._gate = threading.Event()
        self._open_project = opening.open_project
        monkeypatch.setattr(opening, "FIRST_VIEW_S", BEGINNING_S)
        monkeypatch.setattr(audio_in, "QUICKLY_READ_S", BEGINNING_S + 1)
        monkeypatch.setattr(opening, "open_project", self._held_back)

    def _held_back(self, path, progress, **how):
        while not self._gate.wait(0.01):
            progress.check()
        if self.error:
            raise self.error
        return self._open_project(path, progress, **how)

    def let_through(self):
        self._gate.set()


@pytest.fixture
def slow(duet_path, monkeypatch):
    return SlowFile(duet_path, monkeypatch)


@pytest.fixture
def early_user(new_user, slow):
    user = new_user()
    user.pieces.opening.open(slow.path)
    user.wait(lambda: user.document.is_open)
    return user


def test_the_first_notes_can_be_worked_on_and_the_work_goes_on_in_the_whole(early_user, slow):
    user = early_user
    assert user.document.project.recording.duration_s == BEGINNING_S
    assert not user.window.menu_actions.by_key["export"].isEnabled()
    user.click(1.35, 74)
    assert user.pitches() == [74]
    slow.let_through()
    user.wait()
    project = user.document.project
    assert (project.recording.duration_s, user.view.duration_s, project.analysis.complete) == (5, 5, True)
    assert (found(project.notes, TUNE + BASS), user.pitches()) == (9, [74])
    user.do("undo")
    assert user.pitches() == []


def test_playing_runs_on_from_the_beginning_into_the_remainder(early_user, slow, sound):
    user = early_user
    user.listening.set_loop((2.0, 2.5))
    user.do("play")
    slow.let_through()
    user.wait()
    user.listening.set_loop(None)
    user.wait(lambda: user.listening.time_s > 3.5)
    assert peak_near(sound.heard()[-3000:], 79)[0] > -25


def test_a_project_that_is_saved_early_holds_the_whole_recording(early_user, slow, answer, tmp_path):
    answer("ask_output", tmp_path / "early.notelift")
    threading.Timer(0.1, slow.let_through).start()
    early_user.do("save")
    early_user.wait()
    assert load_project(tmp_path / "early.notelift").recording.duration_s == 5


def test_stems_that_are_given_early_become_the_layers_of_the_whole(early_user, slow, tmp_path):
    user = early_user
    tune, _ = sounds.duet()
    user.pieces.analysing.start(Wishes(stems=[write(tmp_path / "reed.wav", tune)]))
    slow.let_through()
    user.wait()
    sounds_by_layer = user.document.project.analysis.layers.sounds
    np.testing.assert_array_equal(sounds_by_layer["reed"].samples[:].ravel(), tune)


@pytest.mark.parametrize("ending", ["cancel", "failure"])
def test_the_beginning_stays_open_if_the_remainder_does_not_come(early_user, slow, ending):
    user = early_user
    if ending == "cancel":
        user.do("cancel")
    else:
        slow.error = NoteliftError("the disk is gone")
        slow.let_through()
    user.wait()
    assert "Only the first 3 s of duet.wav are open" in user.told
    assert ("the disk is gone" in user.told) == (ending == "failure")
    slow.error = None
    slow.let_through()
    user.accept("Open all of it")
    user.wait()
    assert user.document.project.recording.duration_s == 5


def test_unsaved_work_is_not_put_aside_for_a_file_that_then_fails(song_user, slow, answer):
    user = song_user
    answer("ask_to_save", False)
    user.do("all")
    before = user.document.project
    slow.error = NoteliftError("the disk is gone")
    slow.let_through()
    user.open(slow.path)
    assert (user.document.project.work, user.document.modified) == (before.work, True)
