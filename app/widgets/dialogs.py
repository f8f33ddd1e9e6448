"""Every question that stops the user, and the Help windows."""

import html
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QDoubleSpinBox,
    QFileDialog,
    QFormLayout,
    QMessageBox,
    QSpinBox,
    QTextBrowser,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

from ..failures import log_path
from .controls import label, with_properties
from .layout import stacked

_PATTERNS = "*.wav *.flac *.mp3 *.ogg *.opus *.m4a *.aac *.aif *.aiff *.wma *.webm *.mp4 *.mkv *.mov *.notelift"
AUDIO_FILTER = f"Audio and projects ({_PATTERNS});;All files (*)"


@dataclass
class Field:
    widget: QWidget
    read: Callable[[], Any]


def choice(options: Sequence[str]) -> Field:
    box = QComboBox()
    box.addItems(options)
    return Field(box, box.currentText)


def number(value: float, low: float, high: float, suffix: str = "") -> Field:
    box: Any = QSpinBox() if isinstance(value, int) else QDoubleSpinBox(decimals=1)
    box.setRange(low, high)
    box.setValue(value)
    box.setSuffix(suffix)
    return Field(box, box.value)


def _run(dialog: QDialog) -> int:
    try:
        return dialog.exec()
    finally:
        dialog.deleteLater()


def ask(parent: QWidget, title: str, text: str, accept: str, fields: dict[str, Field]) -> list[Any] | None:
    """Show a small form, and return its values unless it is cancelled. A field without a name takes the whole row."""
    dialog, form = QDialog(parent), QFormLayout()
    dialog.setWindowTitle(title)
    dialog.setMinimumWidth(420)
    for name, field in fields.items():
        field.widget.setAccessibleName(name)
        form.addRow(name, field.widget) if name else form.addRow(field.widget)
    buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
    buttons.addButton(accept, QDialogButtonBox.ButtonRole.AcceptRole).setDefault(True)
    buttons.accepted.connect(dialog.accept)
    buttons.rejected.connect(dialog.reject)
    dialog.setLayout(stacked(label(text, "quiet", wrap=True), form, buttons, margin=16, spacing=12))
    return [field.read() for field in fields.values()] if _run(dialog) else None


def ask_to_save(parent: QWidget, name: str) -> bool | None:
    """Return whether to save, or None to stay."""
    answers = QMessageBox.StandardButton
    box = QMessageBox(
        QMessageBox.Icon.NoIcon, "Unsaved work", "", answers.Save | answers.Discard | answers.Cancel, parent
    )
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(f"Save your work on {name}?")
    box.setDefaultButton(answers.Save)
    return {answers.Save.value: True, answers.Discard.value: False}.get(_run(box))


def ask_files(
    parent: QWidget, title: str, folder: Path, kinds: str = AUDIO_FILTER, *, many: bool = False
) -> list[Path]:
    dialog = QFileDialog(parent, title, str(folder), kinds)
    dialog.setFileMode(QFileDialog.FileMode.ExistingFiles if many else QFileDialog.FileMode.ExistingFile)
    return [Path(name) for name in dialog.selectedFiles()] if _run(dialog) else []


def ask_output(parent: QWidget, title: str, suggested: Path) -> Path | None:
    """Ask for a file of the suggested one's kind. The dialog confirms before a file is replaced."""
    dialog = QFileDialog(parent, title, str(suggested.parent), f"*{suggested.suffix}")
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setDefaultSuffix(suggested.suffix)
    dialog.selectFile(suggested.name)
    if not _run(dialog):
        return None
    path = Path(dialog.selectedFiles()[0])
    if path.suffix.lower() == suggested.suffix:
        return path
    path = path.with_name(path.name + suggested.suffix)  # a name with a dot in it was not given the suffix
    return path if confirm_replacing(parent, [path]) else None


def ask_folder(parent: QWidget, title: str, folder: Path) -> Path | None:
    dialog = QFileDialog(parent, title, str(folder))
    dialog.setFileMode(QFileDialog.FileMode.Directory)
    return Path(dialog.selectedFiles()[0]) if _run(dialog) else None


def confirm_replacing(parent: QWidget, paths: Iterable[Path]) -> bool:
    names = ", ".join(path.name for path in paths if path.exists())
    return not names or ask(parent, "Replace files", f"These are already there: {names}", "Replace", {}) is not None


def _show(parent: QWidget, title: str, content: QWidget, width: int, height: int) -> QDialog:
    dialog = QDialog(parent)
    dialog.setWindowTitle(title)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.setLayout(stacked(content, margin=12))
    dialog.resize(width, height)
    dialog.show()
    return dialog


def show_shortcuts(parent: QWidget, groups: dict[str, list[tuple[str, str]]]) -> QDialog:
    tree = with_properties(QTreeWidget(), columnCount=2, headerHidden=True, accessibleName="Shortcuts")
    for title, entries in groups.items():
        QTreeWidgetItem(tree, [title]).addChildren([QTreeWidgetItem(list(entry)) for entry in entries])
    tree.expandAll()
    tree.resizeColumnToContents(0)
    return _show(parent, "Shortcuts and gestures", tree, 640, 600)


def show_about(parent: QWidget) -> QDialog:
    page = with_properties(QTextBrowser(), accessibleName="About")
    page.setHtml(f"""
        <h2>Notelift {version("notelift")}</h2>
        <p>A note-level audio editor. Free software under the MIT licence.</p>
        <h4>Methods</h4>
        <p>B. Fuentes, R. Badeau and G. Richard: <i>Blind Harmonic Adaptive Decomposition Applied to Supervised Source
        Separation</i></p>
        <p>R. Hennequin, B. David and R. Badeau: <i>Scale-invariant probabilistic latent component analysis</i></p>
        <p>S. Abdallah and M. Plumbley: <i>Polyphonic Music Transcription by Non-negative Sparse Coding of Power
        Spectra</i></p>
        <p>P. Smaragdis and G. Mysore: <i>Following Musical Sources by Example</i></p>
        <h4>Libraries</h4>
        <p>Qt for Python, pyqtgraph, NumPy, SciPy, Numba, soundfile (libsndfile), PyAV (FFmpeg), sounddevice
        (PortAudio), soxr, Mido, tqdm and threadpoolctl.</p>
        <p>The note finder was trained on sound made with the FluidR3 and MuseScore General sound fonts.</p>
        <h4>Log</h4>
        <p>{html.escape(str(log_path()))}</p>
    """)
    return _show(parent, "About Notelift", page, 520, 500)
