import sys
import threading

import pytest
from fake_sound import FakeSound
from user import User

from notelift.app.shell.window import Window
from notelift.app.widgets import dialogs
from notelift.app.widgets.theme import apply_theme
from notelift.core.files.project_file import save_project


@pytest.fixture(scope="session")
def themed(qapp):
    apply_theme(qapp)


@pytest.fixture
def sound(monkeypatch):
    monkeypatch.setitem(sys.modules, "sounddevice", fake := FakeSound())
    return fake


@pytest.fixture
def new_user(themed, qtbot, sound, monkeypatch):
    """Makes empty windows, and checks afterwards that closing them leaves no thread behind."""
    windows = []

    def make():
        windows.append(window := Window())
        window.resize(1280, 720)
        with qtbot.waitActive(window):
            window.show()
            window.activateWindow()
        return User(window, qtbot.waitUntil)

    yield make
    monkeypatch.setattr(dialogs, "ask_to_save", lambda *_: False)
    for window in windows:
        assert window.close()
        window.join()
        window.deleteLater()
    assert [thread.name for thread in threading.enumerate() if not thread.daemon] == ["MainThread"]


@pytest.fixture
def user(new_user, duet, tmp_path):
    """Has the duet open as a saved project."""
    save_project(duet, tmp_path / "duet.notelift")
    user = new_user()
    user.open(tmp_path / "duet.notelift")
    return user


@pytest.fixture
def answer(monkeypatch):
    """Sets what a function of `dialogs` returns."""
    return lambda name, value: monkeypatch.setattr(dialogs, name, lambda *_, **__: value)


@pytest.fixture
def song_user(new_user, song, tmp_path):
    """Has the song open in its four layers, and does not hear what it clicks."""
    save_project(song, tmp_path / "song.notelift")
    user = new_user()
    user.open(tmp_path / "song.notelift")
    user.do("hear_clicks")
    return user


@pytest.fixture
def band_user(new_user, band, tmp_path):
    """Has five bars at 120 BPM open, of which the first starts at 0.7 s."""
    save_project(band, tmp_path / "band.notelift")
    user = new_user()
    user.open(tmp_path / "band.notelift")
    return user
