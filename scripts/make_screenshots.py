"""Do some of the guide's jobs and save its pictures: .venv/bin/python scripts/make_screenshots.py SONG

SONG is "Let's Go Fishin'" by Karissa Hobbs (CC BY 3.0), which is among librosa's example recordings.
"""

import os
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # as the app does, before numpy loads
ROOT = Path(__file__).resolve().parent.parent
sys.path.append(str(ROOT / "tests/helpers"))
from user import User  # noqa: E402

from notelift.app.flows.opening import Request  # noqa: E402
from notelift.app.panels.sheet_dialog import SheetDialog  # noqa: E402
from notelift.app.panels.sidebar import SELECTION_PAGE  # noqa: E402
from notelift.app.shell.window import Window  # noqa: E402
from notelift.app.widgets.theme import apply_theme  # noqa: E402

EXCERPT_S = (15.0, 45.0)


def wait(condition: Callable[[], bool], timeout: int | None = None) -> None:
    while not condition():
        QApplication.processEvents()
        time.sleep(0.01)


def shoot(user: User, name: str) -> None:
    user.wait()
    user.window.message_lines.hide()
    QApplication.processEvents()
    user.window.grab().save(str(ROOT / "docs" / "images" / f"{name}.png"))
    user.document.history.setIndex(0)


def shoot_sheet_music(user: User) -> None:
    def work_the_dialog() -> None:
        dialog = user.window.findChild(SheetDialog)
        dialog.tracks["Other"].setChecked(False)
        wait(lambda: "page" in dialog.remark.text())
        QApplication.processEvents()
        dialog.grab().save(str(ROOT / "docs" / "images" / "sheet-music.png"))
        dialog.reject()

    QTimer.singleShot(0, work_the_dialog)
    user.do("export_sheet")


def jobs_on_a_song(user: User) -> None:
    grid = user.document.project.grid
    user.view.show_times(grid.bar_start_s(6), grid.bar_start_s(12) - grid.bar_start_s(6))
    user.view.show_pitches(27, 45)
    user.listening.seek(grid.bar_start_s(9))
    user.do("show_chords")
    shoot(user, "window")

    user.row("Bass").solo.click()
    user.pieces.beats.loop_bars(8, grid.bar_start_s(2))
    user.listening.set_speed(0.7)
    user.do("fit_selection")
    shoot(user, "practice")

    user.listening.set_loop(None)
    user.listening.set_speed(1)
    start_s, stop_s = grid.bar_start_s(7), grid.bar_start_s(10)
    user.view.show_times(start_s - 0.3, stop_s - start_s + 0.6)
    user.row("Voice").solo.click()
    user.view.show_pitches(54, 20)
    user.drag((start_s, user.view.high - 1), (stop_s, user.view.low + 1))
    user.sidebar.show_page(SELECTION_PAGE)
    user.do("in_key")
    user.do("tune")
    user.choose("harmony", "Third Above")
    shoot(user, "tune-a-phrase")


def main(song: Path) -> None:
    application = QApplication([])
    apply_theme(application)
    window = Window()
    window.resize(1366, 740)
    window.show()
    user = User(window, wait)
    user.pieces.opening.start(Request(song, *EXCERPT_S))
    user.wait()
    user.listening.set_hear_clicks(False)
    jobs_on_a_song(user)
    shoot_sheet_music(user)
    window.close()
    window.join()


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as home:
        os.environ["NOTELIFT_HOME"] = home
        main(Path(sys.argv[1]))
