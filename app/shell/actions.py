"""Menu entries as records, and keeping their enabled and checked states true."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from PySide6.QtCore import QEvent, QObject
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QAbstractSpinBox, QApplication, QLineEdit, QMainWindow, QMenu, QWidget

from ..widgets.theme import icon

Keys = QKeySequence.StandardKey | str


@dataclass(frozen=True)
class Entry:
    key: str
    title: str
    run: Callable[[], object]
    shortcuts: Sequence[Keys] = ()
    enabled: Callable[[], object] | None = None  # asked only while something is open
    checked: Callable[[], bool] | None = None
    always: bool = False  # works with nothing open
    icon: str = ""
    tip: str = ""


@dataclass(frozen=True)
class Listed:
    """A submenu whose (title, run, checked) entries are listed as it opens."""

    title: str
    entries: Callable[[], Sequence[tuple[str, Callable[[], object], bool]]]


Menus = Mapping[str, Sequence[Entry | Listed | None]]


class Actions(QObject):
    def __init__(
        self, window: QMainWindow, menus: Menus, is_open: Callable[[], bool], before: Callable[[], object]
    ) -> None:
        super().__init__(window)
        self._menus, self._is_open, self._before = menus, is_open, before
        self._entries = [entry for entries in menus.values() for entry in entries if isinstance(entry, Entry)]
        self.by_key = {entry.key: self._action(entry) for entry in self._entries}
        for title, entries in menus.items():
            menu = window.menuBar().addMenu(title)
            for entry in entries:
                if entry is None:
                    menu.addSeparator()
                elif isinstance(entry, Listed):
                    self._add_listed(menu.addMenu(entry.title), entry)
                else:
                    menu.addAction(self.by_key[entry.key])
        application = QApplication.instance()
        assert isinstance(application, QApplication)
        application.focusChanged.connect(self._guard_typing)

    def _action(self, entry: Entry) -> QAction:
        action = QAction(entry.title, self, checkable=entry.checked is not None)
        sequences = [
            sequence
            for keys in entry.shortcuts
            for sequence in ([QKeySequence(keys)] if isinstance(keys, str) else QKeySequence.keyBindings(keys))
        ]
        action.setShortcuts(list({sequence.toString(): sequence for sequence in sequences}.values()))
        action.setIconText(entry.title.replace("&", "").removesuffix("…"))
        keys = action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
        action.setToolTip(action.iconText() + f" ({keys})" * bool(keys) + f"\n{entry.tip}" * bool(entry.tip))
        if entry.icon:
            action.setIcon(icon(entry.icon))
            action.setIconVisibleInMenu(False)
        action.triggered.connect(lambda: self._run(entry))
        return action

    def _run(self, entry: Entry) -> None:
        try:
            self._before()
            entry.run()
        finally:
            self.refresh()

    @staticmethod
    def _add_listed(menu: QMenu, listed: Listed) -> None:
        def fill() -> None:
            menu.clear()
            for title, run, checked in listed.entries():
                action = menu.addAction(title.replace("&", "&&").replace("\t", " "))
                action.setCheckable(checked)
                action.setChecked(checked)
                action.triggered.connect(lambda _=False, run=run: run())
            if menu.isEmpty():
                menu.addAction("None").setEnabled(False)

        menu.aboutToShow.connect(fill)

    def refresh(self) -> None:
        is_open = self._is_open()
        for entry in self._entries:
            action = self.by_key[entry.key]
            action.setEnabled((is_open or entry.always) and (entry.enabled is None or bool(entry.enabled())))
            if entry.checked is not None and (is_open or entry.always):
                action.setChecked(entry.checked())

    def shortcuts(self) -> dict[str, list[tuple[str, str]]]:
        """Return each menu's entries that have keys, as titles and keys."""
        native = QKeySequence.SequenceFormat.NativeText
        return {
            title.replace("&", ""): [
                (self.by_key[entry.key].iconText(), self.by_key[entry.key].shortcut().toString(native))
                for entry in entries
                if isinstance(entry, Entry) and entry.shortcuts
            ]
            for title, entries in self._menus.items()
        }

    def _guard_typing(self, _: QWidget | None, focused: QWidget | None) -> None:
        if isinstance(focused, QLineEdit | QAbstractSpinBox):
            focused.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """While a text field has the focus, every key is its own."""
        if event.type() == QEvent.Type.ShortcutOverride:
            event.accept()
            return True
        return False
