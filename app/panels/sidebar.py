"""The panels to the right of the roll. Each page scrolls, so a small screen hides nothing."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QFormLayout, QLayout, QScrollArea, QTabWidget, QWidget

from ..roll.editor import BRUSH_SEMITONES, Editor
from ..state.commands import Commands
from ..widgets.controls import action_button, label, mirror, slider, with_properties
from ..widgets.layout import side_by_side, stacked
from .analysis import AnalysisPanel
from .parts import PartsList
from .selection import SelectionPanel

WIDTH_PX = 322
EDIT_PAGE, ADVANCED_PAGE = 0, 1


class Sidebar(QTabWidget):
    """It is made in two steps, because the menus act on its controls and its buttons show the menus' actions."""

    def __init__(self, editor: Editor, commands: Commands) -> None:
        super().__init__(documentMode=True)
        self.setAccessibleName("Panels")
        self.setMinimumWidth(WIDTH_PX)
        self.tabBar().setDrawBase(False)
        self.tabBar().setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self._editor = editor
        self._document = editor.document
        self._commands = commands
        self.parts = PartsList(editor.document, editor.listening, commands)
        self.analysis = AnalysisPanel(editor.document)
        tip = "Higher shows fainter notes, and more false ones"
        self.sensitivity = slider("Sensitivity", 0, 100, 50, self._set_sensitivity, tip)
        self.contrast = slider("Contrast", 0, 100, 50, self._set_contrast, "Higher hides faint sound")
        self.brush = slider(
            "Brush size", *BRUSH_SEMITONES, 1, self._set_brush, "The height of the brush and the eraser"
        )
        editor.document.settled.connect(self._show_sensitivity)

    def lay_out(self, actions: Mapping[str, QAction], drag_handles: Sequence[QWidget]) -> None:
        self.selection = SelectionPanel(self._document, self._commands, actions, drag_handles)
        sliders = QFormLayout()
        for control in (self.sensitivity, self.contrast, self.brush):
            sliders.addRow(label(control.accessibleName(), "quiet"), control)
        finding = side_by_side(action_button(actions["melody"]), action_button(actions["split"], "Split into parts…"))
        following = action_button(actions["follow"], "Find this instrument…")
        parts = stacked(label("Parts", "heading"), self.parts, finding, following)
        self._add_page("Edit", stacked(self.selection, parts, label("View", "heading"), sliders, None, margin=10))
        self.analysis.buttons.addWidget(action_button(actions["analyse"], "Run", "primary"))
        self.analysis.buttons.addWidget(action_button(actions["cancel"], "Cancel"))
        self.analysis.buttons.addWidget(action_button(actions["reset"], "Reset"))
        self._add_page("Advanced", stacked(self.analysis))

    def show_page(self, index: int) -> None:
        self.show()
        self.setCurrentIndex(index)

    def _add_page(self, title: str, layout: QLayout) -> None:
        page = QWidget()
        page.setLayout(layout)
        area = with_properties(QScrollArea(), widgetResizable=True, focusPolicy=Qt.FocusPolicy.NoFocus)
        area.setWidget(page)
        self.addTab(area, title)

    def _set_sensitivity(self, percent: int) -> None:
        work = replace(self._document.work, sensitivity=percent / 100)
        self._document.edit("Change sensitivity", work, merge="sensitivity")

    def _show_sensitivity(self) -> None:
        mirror(self.sensitivity, "value", round(100 * self._document.work.sensitivity))

    def _set_contrast(self, percent: int) -> None:
        self._editor.set_look(contrast=percent / 100)

    def _set_brush(self, semitones: int) -> None:
        self._editor.context.brush_semitones = semitones
        self._editor.canvas.update()
