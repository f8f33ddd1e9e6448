"""Seeded sequences of things that a user might do."""

import logging
import sys

import numpy as np
import pytest
from PySide6.QtCore import QPointF
from PySide6.QtWidgets import QApplication
from user import ALT, CTRL, PLAIN, SHIFT

from notelift.app.widgets import dialogs
from notelift.core.errors import NoteliftError
from notelift.core.files.project.file import load_project, save_project
from notelift.core.runtime.progress import Progress

ASKING = {"open", "open_range", "import", "colour_track", "quit", "help", "about", "rename_track", "demo"}
ASKING |= {"stems", "fetch_model", "install_model", "messages", "guide", "export", "splitter", "stem_kinds"}
ASKING |= {"export_sheet", "print"}
NOT_EDITS = {"save", "save_as", "analyse", "follow", "undo", "redo", "split_song"}


@pytest.fixture
def user(request, new_user, tmp_path):
    """Has the duet open, or the song in its layers."""
    save_project(request.getfixturevalue(request.param), tmp_path / "walk.notelift")
    user = new_user()
    user.open(tmp_path / "walk.notelift")
    return user


@pytest.fixture
def failures(user, monkeypatch, caplog, tmp_path):
    """Answers every question, sends errors where the app sends them, and lists the unexpected ones."""
    monkeypatch.setattr(sys, "excepthook", lambda _, error, __: user.window.show_failure(error))
    monkeypatch.setattr(dialogs, "ask", lambda *args, **_: [field.read() for field in args[-1].values()])
    monkeypatch.setattr(dialogs, "ask_files", lambda *_, **__: [])
    monkeypatch.setattr(dialogs, "ask_output", lambda *args: tmp_path / args[-1].name)
    monkeypatch.setattr(dialogs, "ask_to_save", lambda *_: False)
    return lambda: [record.exc_info for record in caplog.records if record.levelno >= logging.ERROR]


def as_from_a_menu(user, command, choice):
    """A refusal, such as of a harmony for muted notes, becomes a message. Any other error fails the test."""
    try:
        command(choice)
    except NoteliftError as error:
        user.window.show_failure(error)


def act(user, rng, excluded):
    def point():
        notes = user.document.project.notes
        if len(notes) and rng.random() < 0.7:
            note = notes[rng.integers(len(notes))]
            return rng.uniform(note.onset_s, note.offset_s), note.pitch + rng.uniform(-0.5, 0.5)
        return rng.uniform(-0.5, 5.5), rng.uniform(15, 115)

    choice, held = rng.random(), [PLAIN, PLAIN, CTRL, ALT, SHIFT, SHIFT][rng.integers(6)]
    if choice < 0.45:
        user.do(f"tool.{rng.choice(list(user.editor.tools))}")
        user.drag(*(point() for _ in range(rng.integers(1, 4))), held=held)
    elif choice < 0.5:
        user.mouse(rng.choice(["MouseButtonPress", "MouseMove", "MouseButtonRelease"]), point())
    elif choice < 0.52:
        user.wheel(point(), int(rng.integers(-4, 5)), [PLAIN, SHIFT, CTRL, CTRL | SHIFT][rng.integers(4)])
    elif choice < 0.6:
        strip = getattr(user.editor, rng.choice(["ruler", "overview", "keyboard", "drum_lane", "drum_names"]))
        points = [QPointF(*rng.uniform(-20, np.add(strip.size().toTuple(), 20))) for _ in range(rng.integers(1, 3))]
        if strip.isVisible():
            user.drag(*points, widget=strip, held=held)
    elif choice < 0.62:
        field = list(user.sidebar.selection.fields.values())[rng.integers(8)]
        field.setValue(rng.uniform(max(field.minimum(), -500), min(field.maximum(), 500)))
    elif choice < 0.63:
        as_from_a_menu(user, user.pieces.mixer.send_selection, int(rng.integers(len(user.document.project.tracks))))
    elif choice < 0.66:
        row = user.sidebar.tracks.rows[rng.integers(len(user.sidebar.tracks.rows))]
        row.volume.setValue(int(rng.integers(-36, 12)))
        [row.solo, row.mute, row.eye][rng.integers(3)].click()
    elif choice < 0.67 and user.pieces.commands.pitched_notes and user.document.project.key:
        as_from_a_menu(user, user.pieces.mixer.add_harmony, int(rng.choice([-5, 2])))
    else:
        actions = user.window.menu_actions.by_key
        user.do(rng.choice([key for key, action in actions.items() if action.isEnabled() and key not in excluded]))
    QApplication.processEvents()


@pytest.mark.parametrize(("user", "seed"), [("duet", 0), ("duet", 1), ("song", 2), ("song", 3)], indirect=["user"])
def test_any_edits_undo_to_the_start_and_survive_saving(user, failures, seed, tmp_path):
    rng, document, start = np.random.default_rng(seed), user.document, user.document.work
    for _ in range(120):
        act(user, rng, ASKING | NOT_EDITS)
    user.wait()
    user.do("save")
    user.wait()
    end, loaded = document.project, load_project(tmp_path / "walk.notelift").amended(Progress())
    assert (loaded.work, loaded.notes) == (end.work, end.notes)
    assert document.history.count() > 20
    assert all(document.history.text(index) for index in range(document.history.count()))
    document.history.setIndex(0)
    assert document.work == start
    document.history.setIndex(document.history.count())
    assert document.work == end.work
    assert failures() == []


@pytest.mark.parametrize("seed", range(7, 12))
@pytest.mark.parametrize("user", ["song"], indirect=True)
def test_hundreds_of_actions_while_jobs_and_playback_run(user, failures, seed, duet_path, sound, tmp_path):
    rng = np.random.default_rng(seed)
    user.window.resize(800, 480)  # less to paint
    opened_at = {250: duet_path, 450: tmp_path / "walk.notelift"}
    for step in range(500):
        if step in opened_at:
            user.pieces.opening.open(opened_at[step])
        if step % 100 == 0 and not user.listening.playing:
            user.listening.set_speed(rng.choice([1.0, 0.7]))
            user.do("play")
        act(user, rng, ASKING)
    user.wait(most_s=300)  # a walk can leave 20 s of separating, on threads that give way to all others
    assert failures() == []
    played = np.concatenate([block for stream in sound.streams for block in stream.blocks[:]])
    assert np.isfinite(played).all()
    assert played.any()
