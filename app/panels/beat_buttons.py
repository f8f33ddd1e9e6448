"""The tempo, the metre and the key, each with the menu that changes it."""

from collections.abc import Mapping

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu, QToolButton, QWidget

from ..state.document import Document
from ..widgets.controls import action_tool, tool_button
from ..widgets.layout import side_by_side

TEMPO_ENTRIES = ("tap", "tempo", "halve", "double", "off_beats", "bar_one", "find_beats", "remove_beats")
MOST_NAMED_KEYS = 8


class BeatButtons(QWidget):
    def __init__(self, actions: Mapping[str, QAction], menus: Mapping[str, QMenu], document: Document) -> None:
        super().__init__()
        self._document = document
        tempo_menu = QMenu(self)
        tempo_menu.addActions([actions[key] for key in TEMPO_ENTRIES])
        self.tempo = _menu_button("Tempo", tempo_menu)
        self.metre = _menu_button("Metre", menus["metre"])
        self.key = _menu_button("Key", menus["key"])
        switches = [action_tool(actions[key]) for key in ("snap", "metronome")]
        self.setLayout(side_by_side(self.tempo, self.metre, self.key, *switches, spacing=3))
        document.changed.connect(self._refresh)

    def _refresh(self) -> None:
        project = self._document.project
        grid, key, shift = project.grid, project.sounding_key, project.transposition
        self.tempo.setText(f"{grid.bpm:.0f} BPM" if grid else "No tempo")
        self.metre.setText(str(grid.metre) if grid else "")
        self.metre.setVisible(grid is not None)
        self.key.setText((key.name if key else "No key") + (f" ({shift:+d})".replace("-", "−") if shift else ""))
        names = [key.transposed(shift).name for _, key in project.keys.changes[:MOST_NAMED_KEYS]]
        self.key.setToolTip(f"Keys: {', then '.join(names)}" if len(names) > 1 else "Key")


def _menu_button(name: str, menu: QMenu) -> QToolButton:
    button = tool_button(name, "layer")
    button.setMenu(menu)
    button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
    return button
