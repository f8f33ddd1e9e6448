"""The main window: it makes the pieces and wires them together."""

from pathlib import Path

from PySide6.QtCore import QByteArray, QPoint, QSize, Qt
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QKeyEvent
from PySide6.QtWidgets import QMainWindow, QMenu, QSplitter, QStackedWidget, QWidget

from ...core.runtime.folders import state_folder
from ..failures import explain
from ..flows.exporting import Exporting
from ..flows.opening import Opening
from ..flows.saving import Saving
from ..flows.selecting import Selecting
from ..panels.bars import Banner, StatusBar, Welcome
from ..panels.sidebar import Sidebar
from ..panels.transport import ToolBox, Transport
from ..roll.editor import Editor
from ..state.document import Document
from ..state.jobs import Jobs
from ..state.listening import Listening
from ..state.preferences import Preferences
from ..widgets.layout import side_by_side, stacked
from .actions import Actions, Entry
from .menus import menus_of


class Window(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.setAcceptDrops(True)
        self.preferences, self.jobs, self.document, self.banner = Preferences(), Jobs(self), Document(self), Banner()
        self.listening = Listening(self.document, self.jobs)
        self.editor = Editor(self.document, self.listening, self.jobs)
        self.sidebar = Sidebar(self.document, self.listening, self.editor)

        shared = self, self.document, self.listening, self.jobs, self.banner
        self.saving = Saving(*shared, on_saved=self.preferences.add_recent)
        self.opening = Opening(*shared, may_leave=self.saving.may_leave, focus_s=lambda: self.editor.view.start_s)
        self.exporting, self.selecting = Exporting(*shared), Selecting(*shared)

        self._menus = menus_of(self)
        self.menu_actions = Actions(self, self._menus, lambda: self.document.is_open, self.editor.canvas.end_gesture)
        self._lay_out()
        self._connect()
        self._recall()
        self._refresh()

    def _lay_out(self) -> None:
        actions = self.menu_actions.by_key
        self.sidebar.add_buttons(actions)
        self.status = StatusBar(self.jobs, self.listening, actions["cancel"])
        self.setStatusBar(self.status)
        self.transport, tools = Transport(actions, self.document, self.listening), ToolBox(actions)
        tools.setOrientation(Qt.Orientation.Vertical)
        self._splitter = QSplitter(childrenCollapsible=False, handleWidth=1)
        self._splitter.addWidget(self.editor)
        self._splitter.addWidget(self.sidebar)
        self._splitter.setStretchFactor(0, 1)
        self._splitter.setSizes([10000, self.sidebar.minimumWidth()])
        self._workspace, self.welcome = QWidget(), Welcome(actions["open"], actions["demo"])
        self._workspace.setLayout(stacked(self.transport, side_by_side(tools, self._splitter, spacing=0), spacing=0))
        self._pages = QStackedWidget()
        self._pages.addWidget(self.welcome)
        self._pages.addWidget(self._workspace)
        self.setCentralWidget(self._pages)
        self.banner.float_over(self._pages)
        self.resize(QSize(1280, 720).boundedTo(self.screen().availableSize()))

    def _connect(self) -> None:
        document, canvas = self.document, self.editor.canvas
        self.jobs.failed.connect(self.show_failure)
        document.opened.connect(self._show_document)
        history = document.history
        for signal in (
            document.changed,
            history.indexChanged,
            history.cleanChanged,
            self.listening.changed,
            self.jobs.changed,
        ):
            signal.connect(self._refresh)
        canvas.refused.connect(self.show_failure)
        canvas.tool_changed.connect(self._refresh)
        canvas.pointed.connect(lambda text, _: self.status.pointer.setText(text))
        canvas.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        canvas.customContextMenuRequested.connect(self._show_note_menu)

    def _recall(self) -> None:
        memory = self.preferences
        self.restoreGeometry(memory.get("geometry", QByteArray()))
        self._splitter.restoreState(memory.get("splitter", QByteArray()))
        self.sidebar.setHidden(not memory.get("sidebar", 1))
        self.sidebar.contrast.setValue(memory.get("contrast", 50))
        self.listening.hear_clicks, self.editor.following = bool(memory.get("hear", 1)), bool(memory.get("follow", 1))
        self.listening.player.device = memory.get("device", "") or None

    def _remember(self) -> None:
        self.preferences.update(
            geometry=self.saveGeometry(),
            splitter=self._splitter.saveState(),
            sidebar=not self.sidebar.isHidden(),
            contrast=self.sidebar.contrast.value(),
            hear=self.listening.hear_clicks,
            follow=self.editor.following,
            device=self.listening.player.device or "",
        )

    def show_failure(self, error: BaseException) -> None:
        self.banner.tell(explain(error), problem=True)

    def offer_recovery(self) -> None:
        self.saving.offer_recovery(lambda spare, then: self.opening.open(spare, then=then))

    def show_panel(self, index: int) -> None:
        self.sidebar.show()
        self.sidebar.tabs.setCurrentIndex(index)

    def _show_document(self) -> None:
        self._pages.setCurrentWidget(self._workspace)
        self.banner.raise_()
        self.editor.canvas.setFocus()
        path = self.document.path or self.document.project.recording.path
        if path is not None and state_folder() / "recovery" not in path.parents:
            self.preferences.add_recent(path)

    def _show_note_menu(self, at: QPoint) -> None:
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        for entry in self._menus["&Note" if self.document.note else "&Select"]:
            menu.addAction(self.menu_actions.by_key[entry.key]) if isinstance(entry, Entry) else menu.addSeparator()
        menu.popup(self.editor.canvas.mapToGlobal(at))

    def _refresh(self) -> None:
        document, history, actions = self.document, self.document.history, self.menu_actions.by_key
        self.menu_actions.refresh()
        actions["undo"].setText(f"&Undo {history.undoText()}".strip())
        actions["redo"].setText(f"&Redo {history.redoText()}".strip())
        self.status.hint.setText(self.editor.canvas.tool.hint if document.is_open else "")
        name = self.saving.name.replace("[*]", "[*][*]") if document.is_open else ""
        self.setWindowTitle(f"{name}[*] – Notelift" if name else "Notelift[*]")
        self.setWindowModified(document.modified)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Enter and Escape, when no control wanted them, lead back to the roll."""
        if event.key() in (Qt.Key.Key_Escape, Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.editor.canvas.abandon_gesture()
            self.editor.canvas.setFocus()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        path = Path(next(url for url in event.mimeData().urls() if url.isLocalFile()).toLocalFile())
        if self.document.is_open and path.suffix.lower() in (".mid", ".midi", ".csv"):
            self.selecting.import_notes(path)
        else:
            self.opening.open(path)

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self.saving.may_leave():
            event.ignore()
            return
        self._remember()
        self.jobs.close()
        self.listening.close()
        self.document.history.blockSignals(True)  # it signals once more as it is destroyed

    def join(self) -> None:
        """After closing, wait for the threads, which remove their unfinished files as they stop."""
        self.jobs.join()
        self.listening.join()
