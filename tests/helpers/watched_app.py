"""Runs the real app and prints, once the roll is ready, its window and where a time and pitch lie on the screen."""

import json
import sys

from PySide6.QtCore import QTimer

from notelift.app.cli import main
from notelift.app.shell import window


class Watched(window.Window):
    def showEvent(self, event):
        self.watch = QTimer(self, interval=50, timeout=self.report)
        self.watch.start()

    def report(self):
        if self.pieces.document.is_open and not self.pieces.jobs.running():
            at = self.pieces.editor.canvas.mapToGlobal(
                self.pieces.editor.view.point(float(sys.argv[2]), float(sys.argv[3]))
            )
            print(json.dumps([int(self.winId()), round(at.x()), round(at.y())]), flush=True)
            self.watch.stop()


window.Window = Watched
sys.exit(main(sys.argv[1:2]))
