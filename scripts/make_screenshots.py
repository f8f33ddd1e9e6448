"""Do some of the guide's jobs and save its pictures: xvfb-run .venv/bin/python scripts/make_screenshots.py"""

import os
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from PySide6.QtWidgets import QApplication

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # as the app does, before numpy loads
ROOT = Path(__file__).resolve().parent.parent
sys.path.append(str(ROOT / "tests"))
from screenshot_song import write_song  # noqa: E402
from user import User  # noqa: E402

from notelift.app.shell.window import Window  # noqa: E402
from notelift.app.widgets.theme import DEMO, apply_theme  # noqa: E402


def wait(condition: Callable[[], bool], timeout: int | None = None) -> None:
    while not condition():
        QApplication.processEvents()
        time.sleep(0.01)


def shoot(user: User, name: str) -> None:
    user.wait()
    user.window.message_lines.hide()
    QApplication.processEvents()
    user.window.grab().save(str(ROOT / "docs" / "images" / f"{name}.png"))


def main(folder: Path) -> None:
    application = QApplication([])
    apply_theme(application)
    window = Window()
    window.resize(1366, 740)
    window.show()
    user = User(window, wait)
    user.open(write_song(folder))
    user.drop(folder / "stems")
    user.do("hear_clicks")

    user.do("layer.voice")
    user.do("source.rest")
    user.view.show_times(0, 17.5)
    user.view.show_pitches(31, 46)
    user.listening.seek(6.2)
    shoot(user, "window")

    user.document.show_only("voice")
    user.drag((4.6, 74), (8.2, 63))
    user.do("fit_selection")
    user.do("tune")
    shoot(user, "tune-a-phrase")

    user.do("undo")
    user.do("none")
    user.document.show_only(None)
    user.listening.seek(5)
    for step in ("loop_bars", "in_loop", "fit_selection"):
        user.do(step)
    shoot(user, "four-bars")

    user.document.history.setClean()
    user.open(DEMO)
    user.view.show_times(0, 4.2)
    user.view.show_pitches(41, 36)
    user.do("spectrogram.original")
    user.do("tool.draw")
    user.mouse("MouseButtonPress", (0.3, 55))
    user.mouse("MouseMove", (0.6, 55))
    shoot(user, "correct-a-note")
    user.document.history.setClean()
    window.close()
    window.join()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as home:
        os.environ["NOTELIFT_HOME"] = home
        main(Path(home))
