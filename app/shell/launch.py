"""Starting the window."""

import ctypes
import os
import signal
import sys
from pathlib import Path

from ...core.errors import NoteliftError
from ...core.files.opening import Wishes


def _check_display() -> None:
    """Qt would abort without saying why."""
    if not sys.platform.startswith("linux") or os.environ.get("QT_QPA_PLATFORM", "xcb") != "xcb":
        return
    if os.environ.get("WAYLAND_DISPLAY"):
        return
    if not os.environ.get("DISPLAY"):
        raise NoteliftError("there is no display for the window; see notelift --help for what works without one")
    try:
        ctypes.CDLL("libxcb-cursor.so.0")
    except OSError as error:
        raise NoteliftError(
            "Qt needs a library that is missing; on Debian: sudo apt-get install libxcb-cursor0"
        ) from error


def launch(path: Path | None, start_s: float, end_s: float | None, wishes: Wishes) -> int:
    _check_display()
    try:
        from PySide6.QtCore import QTimer
        from PySide6.QtWidgets import QApplication
    except ImportError as error:
        raise NoteliftError(f"Qt did not load ({error}); on Debian: sudo apt-get install libegl1 libgl1") from error
    from ..flows.opening import Request
    from ..widgets.theme import apply_theme
    from .system_events import SystemEvents
    from .window import Window

    application = QApplication(sys.argv[:1])
    application.setApplicationName("Notelift")
    apply_theme(application)
    window = Window()
    sys.excepthook = lambda _, error, __: window.pieces.jobs.report(error)
    # Python sees a signal only when it next runs, so a timer makes sure that it does.
    signal.signal(signal.SIGINT, lambda *_: window.pieces.jobs.post(window.close))
    heartbeat = QTimer(window, interval=250)
    heartbeat.timeout.connect(lambda: None)
    heartbeat.start()
    if sys.platform == "darwin":
        application.installEventFilter(SystemEvents(window))
    window.show()
    application.processEvents()

    window.offer_recovery()
    if path is not None:
        window.pieces.opening.start(Request(path, start_s, end_s, wishes))
    window.pieces.opening.warm_up()
    status = application.exec()
    window.join()
    return status
