"""The main window: it lays the pieces out, and answers what the system asks of a window."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import QByteArray, QPoint, QSize, Qt
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QKeyEvent
from PySide6.QtWidgets import QApplication, QLineEdit, QMainWindow, QSplitter, QStackedWidget, QWidget

from ...core.data.note import Note
from ...core.errors import NoteliftError
from ...core.files.opening import Wishes
from ...core.runtime.folders import state_folder
from ..failures import explain
from ..flows.opening import Request
from ..panels.bars.status_bar import StatusBar
from ..panels.bars.tool_bar import ToolBar
from ..panels.bars.transport import Transport
from ..panels.help.welcome import Welcome
from ..panels.messages import MessageLines
from ..widgets.controls import literal
from ..widgets.drag_handle import DragHandle
from ..widgets.layout import stacked
from ..widgets.number_field import NumberField
from .actions import Actions
from .context_menu import context_menu
from .menus import menus_of
from .menus.beats import ruler_menu
from .menus.chords import join_chords
from .menus.editing.track import row_menu
from .pieces import Pieces

NOTES_SUFFIXES = (".mid", ".midi", ".csv")


class Window(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.setAcceptDrops(True)
        self.pieces = pieces = Pieces(self)
        self._document = pieces.document
        self._canvas = pieces.editor.canvas
        menus = menus_of(pieces, lambda: self.menu_actions.shortcuts())
        self.menu_actions: Actions = Actions(self, menus, lambda: pieces.document.is_open, self._finish_input)
        self._lay_out()
        self._connect()
        self._recall()
        self._refresh()

    def _lay_out(self) -> None:
        pieces, actions = self.pieces, self.menu_actions.by_key
        pieces.sidebar.lay_out(actions, self.menu_actions.submenus, self._drag_handles(), pieces.selecting.set_reach)
        self.chords_page = join_chords(pieces, self.show_failure)
        self.status = StatusBar(pieces.jobs, pieces.listening, actions["cancel"], actions["messages"])
        pieces.messages.changed.connect(self.status.messages.show)
        self.setStatusBar(self.status)
        self.transport = Transport(actions, self.menu_actions.submenus, pieces.document, pieces.listening)
        self.tool_bar = ToolBar(actions, pieces.document)
        self._splitter = QSplitter(childrenCollapsible=False, handleWidth=1)
        self._splitter.addWidget(pieces.editor)
        self._splitter.addWidget(pieces.sidebar)
        self._splitter.setStretchFactor(0, 1)
        self._splitter.setSizes([10000, pieces.sidebar.minimumWidth()])
        self._workspace = QWidget()
        self._workspace.setLayout(stacked(self.transport, self.tool_bar, self._splitter, spacing=0))
        recent = [Path(name) for name in pieces.preferences.recent()]
        self.welcome = Welcome(actions["open"], actions["demo"], recent, pieces.opening.open)
        self._pages = QStackedWidget()
        self._pages.addWidget(self.welcome)
        self._pages.addWidget(self._workspace)
        self.message_lines = MessageLines(pieces.messages)
        layout = stacked(self._pages, self.message_lines, spacing=0)
        layout.setStretch(0, 1)
        self.setCentralWidget(centre := QWidget())
        centre.setLayout(layout)
        self.resize(QSize(1340, 740).boundedTo(self.screen().availableSize() - QSize(8, 40)))  # room for a frame

    def _drag_handles(self) -> list[DragHandle]:
        def explain_handle(path: Path) -> None:
            self.pieces.messages.tell(f"The file is ready: drag the button into your DAW or a folder. It is {path}")

        handles = []
        for title, suffix in (("MIDI", ".mid"), ("audio", ".wav")):
            tip = f"Drag the selection into another program as {title}. A loop sets its range."
            handles.append(DragHandle(f"Drag {title}", tip, partial(self.pieces.to_daw.prepare_drag, suffix)))
            handles[-1].left_behind.connect(explain_handle)
        return handles

    def _connect(self) -> None:
        pieces = self.pieces
        document = self._document
        canvas = self._canvas
        pieces.jobs.failed.connect(self.show_failure)
        document.opened.connect(self._show_document)
        for signal in (document.changed, document.history.indexChanged, document.history.cleanChanged):
            signal.connect(self._refresh)
        for signal in (pieces.listening.changed, pieces.jobs.changed, canvas.tool_changed):
            signal.connect(self._refresh)
        canvas.refused.connect(self.show_failure)
        canvas.pointed.connect(lambda text, _: self.status.pointer.setText(text))
        canvas.menu_wanted.connect(self._show_context_menu)
        pieces.editor.drum_lane.menu_wanted.connect(self._show_context_menu)
        pieces.editor.ruler.menu_wanted.connect(lambda time_s, marker, at: ruler_menu(pieces, time_s, marker).popup(at))
        pieces.editor.ruler.renaming_wanted.connect(pieces.markers.rename)
        pieces.sidebar.tracks.menu_wanted.connect(lambda index, at: row_menu(pieces, index).popup(at))
        pieces.sidebar.tracks.dividing_wanted.connect(pieces.selecting.divide_track)

    def _recall(self) -> None:
        pieces, preferences = self.pieces, self.pieces.preferences
        self.restoreGeometry(preferences.get("geometry", QByteArray()))
        self._splitter.restoreState(preferences.get("splitter", QByteArray()))
        pieces.sidebar.setHidden(not preferences.get("sidebar", 1))
        pieces.listening.hear_clicks = bool(preferences.get("hear", 1))
        pieces.listening.count_in = bool(preferences.get("count_in", 0))
        pieces.document.snapping = bool(preferences.get("snap", 1))
        pieces.editor.recall(preferences)
        pieces.listening.player.device = preferences.get("device", "") or None

    def _remember(self) -> None:
        pieces = self.pieces
        pieces.editor.remember(pieces.preferences)
        pieces.preferences.update(
            geometry=self.saveGeometry(),
            splitter=self._splitter.saveState(),
            sidebar=not pieces.sidebar.isHidden(),
            hear=pieces.listening.hear_clicks,
            count_in=pieces.listening.count_in,
            snap=pieces.document.snapping,
            device=pieces.listening.player.device or "",
        )

    def show_failure(self, error: BaseException) -> None:
        self.pieces.messages.tell(explain(error), problem=True)

    def offer_recovery(self) -> None:
        pieces = self.pieces
        pieces.saving.offer_recovery(lambda spare, then: pieces.opening.start(Request(spare, then=then)))

    def take_dropped(self, paths: list[Path]) -> None:
        """Notes are imported, and a folder or several files are stems of the open song. Anything else is opened."""
        pieces, is_open = self.pieces, self._document.is_open
        if is_open and paths[0].suffix.lower() in NOTES_SUFFIXES:
            pieces.selecting.import_notes(paths[0])
        elif is_open and (paths[0].is_dir() or len(paths) > 1):
            pieces.analysing.start(Wishes(stems=paths))
        elif paths[0].is_dir():
            self.show_failure(NoteliftError("Open the song first, and then drop the folder of its stems."))
        else:
            pieces.opening.open(paths[0])

    def _finish_input(self) -> None:
        """Before a command acts, a stroke in progress and anything half typed take effect."""
        self._canvas.end_gesture()
        if isinstance(QApplication.focusWidget(), NumberField | QLineEdit):
            self._canvas.setFocus()

    def _show_document(self) -> None:
        self._pages.setCurrentWidget(self._workspace)
        self._canvas.setFocus()
        path = self._document.path or self._document.project.recording.path
        if path is not None and state_folder() / "recovery" not in path.parents:
            self.pieces.preferences.add_recent(path)

    def _show_context_menu(self, note: Note | None, at: QPoint) -> None:
        context_menu(self.pieces, self.menu_actions, note).popup(at)

    def _refresh(self) -> None:
        document = self._document
        history = self._document.history
        actions = self.menu_actions.by_key
        self.menu_actions.refresh()
        actions["undo"].setText(f"&Undo {literal(history.undoText())}".strip())
        actions["redo"].setText(f"&Redo {literal(history.redoText())}".strip())
        self.status.hint.setText(self._canvas.tool.hint if document.is_open else "")
        name = self.pieces.saving.name.replace("[*]", "[*][*]") if document.is_open else ""
        self.setWindowTitle(f"{name}[*] – Notelift" if name else "Notelift[*]")
        self.setWindowModified(document.modified)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Enter and Escape, when no control wanted them, lead back to the roll. There, Escape selects nothing."""
        if event.key() not in (Qt.Key.Key_Escape, Qt.Key.Key_Return, Qt.Key.Key_Enter):
            return
        is_idle = self._canvas.hasFocus() and not self._canvas.tool.path
        self._canvas.abandon_gesture()
        self._canvas.setFocus()
        if is_idle and event.key() == Qt.Key.Key_Escape:
            self.pieces.commands.select_none()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if event.source() is None and any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        self.take_dropped([Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()])

    def closeEvent(self, event: QCloseEvent) -> None:
        pieces = self.pieces
        if not (pieces.exporting.may_quit() and pieces.saving.may_leave()):
            event.ignore()
            return
        self._remember()
        pieces.jobs.close()
        pieces.listening.close()
        self._document.history.blockSignals(True)  # it signals once more as it is destroyed

    def join(self) -> None:
        """After closing, wait for the threads, which remove their unfinished files as they stop."""
        self.pieces.jobs.join()
        self.pieces.listening.join()
