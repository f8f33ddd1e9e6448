"""The About window."""

import html
from importlib.metadata import version

from PySide6.QtWidgets import QDialog, QTextBrowser, QWidget

from ..failures import log_path
from ..widgets.controls import with_properties
from ..widgets.dialogs import show_window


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
        <h4>The voice model</h4>
        <p>Spleeter, by Deezer, under the MIT licence. R. Hennequin, A. Khlif, F. Voituret and M. Moussallam:
        <i>Spleeter: a fast and efficient music source separation tool with pre-trained models</i></p>
        <h4>Libraries</h4>
        <p>Qt for Python, pyqtgraph, NumPy, SciPy, Numba, soundfile (libsndfile), PyAV (FFmpeg), sounddevice
        (PortAudio), soxr, ONNX Runtime, Mido, platformdirs, tqdm and threadpoolctl.</p>
        <p>Our own networks were trained on sound made with the FluidR3 and MuseScore General sound fonts.</p>
        <h4>Log</h4>
        <p>{html.escape(str(log_path()))}</p>
    """)
    return show_window(parent, "About Notelift", page, 520, 500)
