"""The banner for messages, the status bar, and the page that shows while nothing is open."""

from collections.abc import Callable, Mapping

from PySide6.QtCore import QEvent, QObject, Qt, QTimer
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QFrame, QLabel, QProgressBar, QPushButton, QSizePolicy, QStatusBar, QWidget

from ..state.jobs import Jobs
from ..state.listening import Listening
from ..widgets.controls import action_button, button, label, restyle, tool_button, with_properties
from ..widgets.layout import side_by_side, stacked
from ..widgets.theme import icon

NEWS_MS = 8000
WIDEST_BANNER_PX = 760
PROGRESS_MS = 80


class Banner(QFrame):
    """Tells the user something without stopping them. News goes by itself; problems and offers stay."""

    def __init__(self) -> None:
        super().__init__()
        self.setProperty("role", "banner")
        self.text = label(wrap=True)
        self.text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.text.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.text.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.offers: list[QPushButton] = []
        self._row, dismiss = side_by_side(), tool_button("Dismiss")
        dismiss.setIcon(icon("close"))
        dismiss.clicked.connect(self.hide)
        layout = side_by_side(self.text, self._row, dismiss)
        layout.setContentsMargins(14, 8, 8, 8)
        layout.setStretch(0, 1)
        self.setLayout(layout)
        self._timer = QTimer(self, singleShot=True, interval=NEWS_MS)
        self._timer.timeout.connect(self.hide)

    def float_over(self, page: QWidget) -> None:
        """Lie over the bottom of a page, so that a message never moves the roll under the pointer."""
        self.setParent(page)
        self.hide()
        page.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize:
            self._place()
        return False

    def _place(self) -> None:
        if (page := self.parentWidget()) is not None:
            width = min(page.width() - 40, WIDEST_BANNER_PX)
            height = self.heightForWidth(width)
            self.setGeometry((page.width() - width) // 2, page.height() - height - 14, width, height)
            self.raise_()

    def tell(
        self, text: str, *, problem: bool = False, offers: Mapping[str, Callable[[], object]] | None = None
    ) -> None:
        for old in self.offers:
            old.hide()
            old.deleteLater()
        self.offers = [button(title, self.hide) for title in offers or {}]
        for widget, accept in zip(self.offers, (offers or {}).values(), strict=True):
            widget.clicked.connect(lambda _=False, accept=accept: accept())
            self._row.addWidget(widget)
            widget.show()
        self.text.setText(text)
        restyle(self, "problem", problem)
        self._timer.stop() if problem or offers else self._timer.start()
        self.show()
        self._place()


class StatusBar(QStatusBar):
    def __init__(self, jobs: Jobs, listening: Listening, cancel: QAction) -> None:
        super().__init__(sizeGripEnabled=False)
        self._jobs, self._listening = jobs, listening
        self.hint, self.pointer, self.activity = label(role="quiet"), label(), label()
        self.hint.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.hint.setIndent(8)
        self.pointer.setMinimumWidth(110)
        self.bar = with_properties(QProgressBar(), textVisible=False, maximum=1000, accessibleName="Progress")
        self.bar.setFixedWidth(130)
        self.cancel = action_button(cancel, "Cancel")
        self.setMinimumHeight(28)
        self.addWidget(self.hint, 1)
        for widget in (self.activity, self.bar, self.cancel, self.pointer):
            self.addPermanentWidget(widget)
        self._timer = QTimer(self, interval=PROGRESS_MS)
        self._timer.timeout.connect(self._refresh)
        jobs.changed.connect(self._refresh)
        listening.changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        shown = self._jobs.shown
        self.activity.setText(shown[1].title if shown else "Separating…" * self._listening.separating)
        self.bar.setVisible(shown is not None)
        self.cancel.setVisible(shown is not None)
        if shown:
            self.bar.setValue(round(1000 * shown[1].fraction))
        self._timer.start() if shown else self._timer.stop()


class Welcome(QFrame):
    def __init__(self, open_file: QAction, open_demo: QAction) -> None:
        super().__init__()
        self.setProperty("role", "drop")
        logo = QLabel()
        logo.setPixmap(icon("notelift").pixmap(84))
        lines = (
            logo,
            label("Drop a recording here", "title"),
            label("See its notes, click the ones you want, and hear them alone or the rest without them.", "quiet"),
        )
        for line in lines:
            line.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.demo = action_button(open_demo, "Open the demo")
        buttons = side_by_side(
            None, action_button(open_file, "Open a file…", "primary"), self.demo, None, margin=10, spacing=10
        )
        self.setLayout(stacked(None, *lines, buttons, None, spacing=12))
