"""The line at the bottom: the tool's hint, the running job and what is under the pointer."""

from PySide6.QtCore import QTimer
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QProgressBar, QSizePolicy, QStatusBar

from ...state.jobs import Jobs
from ...state.listening import Listening
from ...widgets.controls import action_button, label, with_properties

PROGRESS_MS = 80


class StatusBar(QStatusBar):
    def __init__(self, jobs: Jobs, listening: Listening, cancel: QAction, messages: QAction) -> None:
        super().__init__(sizeGripEnabled=False)
        self._jobs = jobs
        self._listening = listening
        self.hint = label(role="quiet")
        self.pointer = label()
        self.activity = label()
        self.hint.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.hint.setIndent(8)
        self.pointer.setMinimumWidth(self.fontMetrics().horizontalAdvance("Bb4   0:00.00   −00 dB"))
        self.bar = with_properties(QProgressBar(), textVisible=False, maximum=1000, accessibleName="Progress")
        self.bar.setFixedWidth(110)
        self.cancel = action_button(cancel, "Cancel")
        self.messages = action_button(messages, "Messages")
        self.setMinimumHeight(28)
        self.addWidget(self.hint, 1)
        for widget in (self.activity, self.bar, self.cancel, self.pointer, self.messages):
            self.addPermanentWidget(widget)
        self.messages.hide()  # until there is one
        self._timer = QTimer(self, interval=PROGRESS_MS)
        self._timer.timeout.connect(self._advance)
        jobs.changed.connect(self._refresh)
        listening.changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        shown = self._jobs.shown
        idle_text = "Separating…" if self._listening.separating else ""
        self.activity.setText(shown[1].title if shown else idle_text)
        self.bar.setVisible(shown is not None)
        self.cancel.setVisible(shown is not None)
        if shown is None:
            self._timer.stop()
            self.bar.reset()
        elif not self._timer.isActive():
            self._timer.start()

    def _advance(self) -> None:
        """Only the timer moves the bar, since that paints at once whatever in the window is due."""
        if (shown := self._jobs.shown) is not None:
            self.bar.setValue(round(1000 * shown[1].fraction))
