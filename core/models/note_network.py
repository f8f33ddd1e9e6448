"""The small learned stage that reads notes from BHAD's activations and the constant-Q spectrogram.

Every key is judged by the same weights, from the bins at its harmonics and subharmonics. Residual blocks then look
along time and at the keys that could be its ghosts. A *step* is two frames.
`scripts/training/note_model.py` defines the network.
"""

import numpy as np

from ..runtime.networks import shipped_network
from ..runtime.progress import Progress
from ..transforms.cqt import BINS
from ..units import ROWS, Floats

CONTEXT_STEPS = 22  # how far the network looks each way
CONTEXT_FRAMES = 2 * CONTEXT_STEPS + 2
WINDOW_FRAMES = 500  # judged in one run; longer windows fall out of the processor's cache
WINDOW_STEPS = WINDOW_FRAMES // 2 + CONTEXT_FRAMES
LEVEL_REACH_FRAMES = 20
QUIETEST_REFERENCE = 1e-3  # of the recording's peak
ECHO_FRAMES, ECHO_LEVEL = 80, 0.03
PLANE_ROWS = BINS + ROWS + 1  # the spectrogram, the activations, and a row of zeros for whatever lies outside


def input_planes(magnitudes: Floats, activations: Floats) -> Floats:
    """Return (frames, PLANE_ROWS) from 0 to about 1, compressed and relative to the loudest partial nearby."""
    window = np.lib.stride_tricks.sliding_window_view
    reference = magnitudes.max(axis=0)
    for summary in (np.max, np.mean):
        reference = summary(window(np.pad(reference, LEVEL_REACH_FRAMES, "edge"), 2 * LEVEL_REACH_FRAMES + 1), axis=1)
    planes = np.vstack([magnitudes, activations / 3, np.zeros_like(reference)]).T
    planes = np.ascontiguousarray(planes) * (200 / (reference + np.float32(QUIETEST_REFERENCE)))[:, None]
    return np.log(planes + 1) / np.float32(np.log(201))


def audibility(magnitudes: Floats) -> Floats:
    """Return 0 for frames that hold only an echo of what came just before, rising to 1 for all others.

    The network hears relative levels alone, and would find notes in the last trace of a reverberant tail.
    """
    loudest = magnitudes.max(axis=0)
    recent = np.lib.stride_tricks.sliding_window_view(np.pad(loudest, (ECHO_FRAMES - 1, 0)), ECHO_FRAMES).max(axis=1)
    return np.clip(loudest / np.maximum(ECHO_LEVEL * recent, QUIETEST_REFERENCE / 2) - 1, 0, 1)


def as_steps(planes: np.ndarray) -> np.ndarray:
    """Rearrange an even number of frames as the network takes them: (2 * PLANE_ROWS, steps)."""
    return np.ascontiguousarray(planes.reshape(-1, 2 * PLANE_ROWS).T)


def note_probabilities(magnitudes: Floats, activations: Floats, frames: slice, progress: Progress) -> Floats:
    """Return (2, KEYS, frames): that a note sounds, and that it starts. The inputs reach a second further each way."""
    network = shipped_network(__package__, "note_network.onnx", keep_memory=True)
    planes = np.pad(input_planes(magnitudes, activations), ((0, WINDOW_FRAMES), (0, 0)))
    windows = []
    for start in range(frames.start, frames.stop, WINDOW_FRAMES):
        progress.check()
        heard = planes[start - CONTEXT_FRAMES : start + WINDOW_FRAMES + CONTEXT_FRAMES]
        (logits,) = network.run(planes=as_steps(heard)[None])
        probabilities = pairs_to_frames(0.5 + 0.5 * np.tanh(logits[0] / 2))
        windows.append(probabilities[..., CONTEXT_FRAMES:-CONTEXT_FRAMES])
    return np.concatenate(windows, axis=-1)[..., : frames.stop - frames.start]


def pairs_to_frames(values: Floats) -> Floats:
    """Interpolate a value for each pair of frames, on the last axis, to one for each frame."""
    out, quarter = np.repeat(0.75 * values, 2, axis=-1), 0.25 * values
    out[..., 2::2] += quarter[..., :-1]
    out[..., 1:-1:2] += quarter[..., 1:]
    return out
