"""Do the guide's three jobs on the demo and save its pictures: xvfb-run .venv/bin/python scripts/make_screenshots.py"""

import os
import sys
import tempfile
import time
from pathlib import Path

from PySide6.QtWidgets import QApplication

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # as the app does, before numpy loads
ROOT = Path(__file__).resolve().parent.parent
sys.path.append(str(ROOT / "tests"))
from user import NO_BUTTON, User  # noqa: E402

from notelift.app.shell.window import Window  # noqa: E402
from notelift.app.widgets.theme import DEMO, apply_theme  # noqa: E402


def wait(condition, timeout=None):
    while not condition():
        QApplication.processEvents()
        time.sleep(0.01)


def main() -> None:
    application = QApplication([])
    apply_theme(application)
    window = Window()
    window.resize(1280, 720)
    window.show()
    user, document = User(window, wait), window.document

    def shoot(name: str) -> None:
        user.wait()
        QApplication.processEvents()
        window.banner.hide()
        window.grab().save(str(ROOT / "docs" / "images" / f"{name}.png"))

    def start_over() -> None:
        document.history.setClean()
        user.open(DEMO)
        user.listening.hear_clicks = False

    start_over()
    for which in ("melody", "bass"):
        user.do(which)
        user.wait()
        document.change_part("Rename part", document.active, name=which.title())
        if which == "melody":
            shoot("lift-a-melody")
            user.do("add_part")
    user.listening.seek(5.2)
    user.do("tool.repitch")
    user.drag((6.2, 74), (6.2, 76))
    user.do("tool.pick")
    user.mouse("MouseMove", (8.2, 45), button=NO_BUTTON)
    shoot("window")

    start_over()
    for time_s, pitch in ((1.2, 43), (3.0, 50), (4.8, 48)):
        user.click(time_s, pitch)
    user.do("similar")
    user.wait()
    document.change_part("Rename part", 0, name="Cello")
    user.do("source.rest")
    user.listening.set_loop((3.9, 11.1))
    user.listening.set_speed(0.7)
    shoot("practice-track")

    user.listening.set_speed(1.0)
    start_over()
    user.view.show_times(0, 4.2)
    user.view.show_pitches(41, 36)
    user.do("layer.original")
    user.do("tool.draw")
    user.mouse("MouseButtonPress", (0.3, 55))
    user.mouse("MouseMove", (0.6, 55))
    shoot("correct-a-note")
    document.history.setClean()
    window.close()
    window.join()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.environ["NOTELIFT_HOME"] = folder
        main()
