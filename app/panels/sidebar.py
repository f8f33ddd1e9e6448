"""The panels to the right of the roll."""

from collections.abc import Mapping
from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QFormLayout, QScrollArea, QTabWidget, QWidget

from ..roll.editor import BRUSH_SEMITONES, Editor
from ..state.document import Document
from ..state.listening import Listening
from ..widgets.controls import action_button, label, mirror, slider, with_properties
from ..widgets.layout import side_by_side, stacked
from .analysis import AnalysisPanel
from .note import NotePanel
from .parts import PartsList


class Sidebar(QWidget):
    def __init__(self, document: Document, listening: Listening, editor: Editor) -> None:
        super().__init__()
        self.parts, self.note, self.analysis = (
            PartsList(document),
            NotePanel(document, listening),
            AnalysisPanel(document),
        )
        self._shortcuts = stacked()
        first = QWidget()
        first.setLayout(stacked(self.parts, self._shortcuts, label("Note", "heading"), self.note, None, margin=10))
        self.tabs = with_properties(QTabWidget(), documentMode=True, accessibleName="Panels")
        self.tabs.tabBar().setDrawBase(False)
        for title, page in (("Parts", first), ("Analysis", self.analysis)):
            area = with_properties(QScrollArea(), widgetResizable=True, focusPolicy=Qt.FocusPolicy.NoFocus)
            area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
            area.setWidget(page)
            self.tabs.addTab(area, title)

        def set_sensitivity(percent: int) -> None:
            document.edit("Change sensitivity", replace(document.work, sensitivity=percent / 100), merge="sensitivity")

        def set_brush(semitones: int) -> None:
            editor.context.brush_semitones = semitones
            editor.canvas.update()

        self.sensitivity = slider(
            "Sensitivity", 0, 100, 50, set_sensitivity, "Higher shows fainter notes, and more false ones"
        )
        self.contrast = slider(
            "Contrast", 0, 100, 50, lambda percent: editor.set_look(contrast=percent / 100), "Higher hides faint sound"
        )
        self.brush = slider("Brush size", *BRUSH_SEMITONES, 1, set_brush, "The height of the brush and the eraser")
        form = QFormLayout()
        form.setContentsMargins(10, 6, 10, 8)
        form.setSpacing(8)
        for control in (self.sensitivity, self.contrast, self.brush):
            form.addRow(label(control.accessibleName(), "quiet"), control)
        self.setLayout(stacked(self.tabs, form, spacing=0))
        self.setMinimumWidth(276)
        document.settled.connect(lambda: mirror(self.sensitivity, "value", round(100 * document.work.sensitivity)))

    def add_buttons(self, actions: Mapping[str, QAction]) -> None:
        """The actions are made after the panels that they act on."""

        def buttons(**titles: str) -> list[QWidget]:
            return [action_button(actions[key], title) for key, title in titles.items()]

        self._shortcuts.addLayout(side_by_side(*buttons(add_part="Add part", split="Split into parts…")))
        self._shortcuts.addWidget(label("Add to the active part", "heading"))
        self._shortcuts.addLayout(side_by_side(*buttons(similar="Similar", melody="Melody", bass="Bass")))
        self._shortcuts.addLayout(side_by_side(*buttons(follow="Find this instrument…")))
        for widget in (action_button(actions["analyse"], "Run", "primary"), *buttons(cancel="Cancel", reset="Reset")):
            self.analysis.buttons.addWidget(widget)
