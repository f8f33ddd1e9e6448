"""The whole app in a process of its own, on a real X server, with real clicks and a real sound server."""

import json
import os
import shutil
import sys
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest
from desktop import Desktop, wait_for
from sounds import REED, peak_near, play, write

from notelift.core.runtime.folders import state_folder

NEEDED = ("Xvfb", "xdotool", "pulseaudio", "parec")
pytestmark = pytest.mark.skipif(
    not os.environ.get("CI") and not all(map(shutil.which, NEEDED)), reason=f"needs {', '.join(NEEDED)}"
)


def open_and_click(desktop, path, time_s, pitch):
    app = desktop.start(
        sys.executable, Path(__file__).parents[2] / "helpers/watched_app.py", path, str(time_s), str(pitch)
    )
    window, x, y = json.loads(app.stdout.readline())
    desktop.xdotool("windowfocus", "--sync", window, "mousemove", x, y, "click", 1)
    return app


@pytest.fixture
def desktop():
    with ExitStack() as stack:
        yield Desktop(stack)


@pytest.fixture
def two_notes(tmp_path):
    lower, upper = play([(0.1, 2.9, 57)], length_s=3, rate_hz=44100), play([(0.1, 2.9, 63)], REED, 3, 44100)
    return write(tmp_path / "two.wav", lower + upper, 44100)


def test_a_clicked_note_is_what_the_selection_plays(desktop, two_notes):
    recorder = desktop.start(
        "parec", "-d", "t.monitor", "--format=float32le", "--channels=1", "--rate=16000", "--latency-msec=20"
    )

    def record_a_sound():
        """Return what comes between now and the first half second of silence after sound."""
        pieces = []
        for _ in range(120):
            piece = np.frombuffer(recorder.stdout.read(32000), np.float32)
            if abs(piece).max() > 1e-3:
                pieces.append(piece)
            elif pieces:
                return np.concatenate(pieces)
        raise AssertionError("nothing was played")

    open_and_click(desktop, two_notes, 1.5, 63)
    record_a_sound()  # the note alone, in answer to the click
    desktop.xdotool("key", "s", "space")
    played = record_a_sound()
    assert len(played) > 2 * 16000
    assert peak_near(played, 63)[0] > -28
    assert peak_near(played, 57)[0] < peak_near(played, 63)[0] - 15


def test_work_is_recovered_after_a_kill(desktop, two_notes, new_user):
    app = open_and_click(desktop, two_notes, 1.5, 63)
    wait_for(lambda: list((state_folder() / "recovery").glob("*.notelift")))
    app.kill()
    app.wait()
    user = new_user()
    user.window.offer_recovery()
    assert "two.wav" in user.told
    user.accept("Recover")
    user.wait()
    assert (user.pitches(), user.document.modified, user.document.path) == ([63], True, None)
