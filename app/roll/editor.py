"""The roll with its strips, and how the view keeps up with the document and the playhead."""

from PySide6.QtWidgets import QGridLayout, QWidget

from ..state.document import Document
from ..state.jobs import Jobs
from ..state.listening import Listening
from .canvas import Canvas
from .strips import Keyboard, Overview, Ruler
from .tools import TOOL_GROUPS, ToolContext
from .underlay import Underlay
from .viewport import FIRST_VIEW_S, Viewport

BRUSH_SEMITONES = (1, 12)


class Editor(QWidget):
    def __init__(self, document: Document, listening: Listening, jobs: Jobs) -> None:
        super().__init__()
        self.document, self.listening, self.view = document, listening, Viewport(self)
        self.context = ToolContext(document, listening, self.view)
        self.tools = {kind.key: kind(self.context) for group in TOOL_GROUPS for kind in group}
        self.canvas, self.keyboard = Canvas(self.context, self.tools["pick"]), Keyboard(self.context)
        self.ruler, self.overview = Ruler(self.context), Overview(self.context)
        self.underlay = Underlay(document, jobs, self.view)
        self.following = True
        self._fitting = False
        self._fitted: tuple[float, float] | None = None
        self._last_time_s = 0.0

        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setSpacing(0)
        grid.addWidget(self.overview, 0, 0, 1, 2)
        grid.addWidget(self.ruler, 1, 1)
        grid.addWidget(self.keyboard, 2, 0)
        grid.addWidget(self.canvas, 2, 1)

        self.canvas.pointed.connect(self.keyboard.light)
        self.underlay.changed.connect(lambda: self.set_look(underlay=self.underlay.pyramid))
        document.opened.connect(self._show_start)
        document.settled.connect(self._fit_first_notes)
        listening.moved.connect(self._follow)

    def set_look(self, **changes: object) -> None:
        vars(self.canvas.look).update(changes)
        self.canvas.redraw()

    def zoom_to_fit(self) -> None:
        self.view.show_times(0, self.view.duration_s)
        self.view.fit_pitches(self.document.project.notes)

    def zoom(self, factor: float) -> None:
        """Zoom around the playhead if it is in view, else around the middle."""
        x = self.view.x(self.listening.time_s)
        self.view.zoom_time(factor, x if 0 <= x <= self.view.width else self.view.width / 2)

    def _show_start(self) -> None:
        self.view.duration_s, self._fitting, self._fitted = self.document.project.recording.duration_s, True, None
        self.view.show_times(0, FIRST_VIEW_S)

    def _fit_first_notes(self) -> None:
        """Frame the first notes, and all of them once they are found unless the user has looked elsewhere by then."""
        project, view = self.document.project, self.view
        untouched = self._fitted == (view.low, view.high) and not (self.document.modified or self.canvas.underMouse())
        if self._fitting and len(project.notes) and (self._fitted is None or (project.analysis.complete and untouched)):
            view.fit_pitches(project.notes)
            self._fitted = view.low, view.high
        self._fitting = self._fitting and not project.analysis.complete

    def _follow(self, time_s: float) -> None:
        """Turn the page when the playhead leaves the view, but not if the user has scrolled away from it."""
        view, last_s, self._last_time_s = self.view, self._last_time_s, time_s
        left_view = view.start_s <= last_s <= view.stop_s or abs(time_s - last_s) > 0.5
        if self.following and left_view and not view.start_s <= time_s <= view.stop_s and not self.canvas.tool.path:
            view.show_times(time_s - 0.03 * view.length_s, view.length_s)
