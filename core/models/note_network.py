"""The small learned stage that reads notes from BHAD's activations and the constant-Q spectrogram.

Every key is judged by the same weights, from the bins at its harmonics and subharmonics. Residual blocks then look
along time and at the keys that could be its ghosts. It says whether a note with that centre sounds and starts, and
where exactly the pitch is at that instant. A *step* is two frames.
`scripts/training/notes` defines it, and it runs in 8-bit arithmetic.
"""

import numpy as np

from ..data.layer_names import BASS, OTHER, UNSPLIT, VOICE
from ..runtime.networks import shipped_network
from ..runtime.progress import Progress
from ..transforms.cqt import BINS
from ..units import KEYS, ROWS, ROWS_PER_KEY, Floats, Levels

CONTEXT_STEPS = 22  # how far the network looks each way
CONTEXT_FRAMES = 2 * CONTEXT_STEPS + 2
WINDOW_FRAMES = 500  # judged in one run; longer windows fall out of the processor's cache
WINDOW_STEPS = WINDOW_FRAMES // 2 + CONTEXT_FRAMES
LEVEL_REACH_FRAMES = 20
QUIETEST_REFERENCE = 1e-3  # of the recording's peak
QUIETEST_LAYER_REFERENCE = 0.03  # so that what a layer holds of other instruments stays faint
LINE_LAYERS = (VOICE, BASS)  # in these the network is asked for that player's notes alone
BAND_LAYERS = (BASS, OTHER)  # these are read by weights that went on to learn from bands
OUTPUTS = 2 + 2 * ROWS_PER_KEY  # for a key in a step: sounding, starting, and its rows' salience in both frames
SALIENCE_WIDTH_ROWS = 0.7  # the salience of a pitch is a Gaussian of height 1
PLANE_SCALE = 200  # the planes are bytes, in which this stands for 1
SILENT_PLANE = 4  # in `input_planes`: far too faint for `audibility`
ECHO_FRAMES, ECHO_LEVEL = 80, 0.03
PLANE_ROWS = BINS + ROWS + 1  # the spectrogram, the activations, and a row of zeros for whatever lies outside


def input_planes(magnitudes: Floats, activations: Floats, layer: str) -> Levels:
    """Return (PLANE_ROWS, frames) up to about `PLANE_SCALE`, compressed and relative to the loudest partial near."""
    window = np.lib.stride_tricks.sliding_window_view
    reference = magnitudes.max(axis=0)
    for summary in (np.max, np.mean):
        reference = summary(window(np.pad(reference, LEVEL_REACH_FRAMES, "edge"), 2 * LEVEL_REACH_FRAMES + 1), axis=1)
    reference += QUIETEST_REFERENCE if layer == UNSPLIT else QUIETEST_LAYER_REFERENCE
    planes = np.vstack([magnitudes, activations / 3, np.zeros_like(reference)]) * (200 / reference)
    planes = np.log(planes + 1) * np.float32(PLANE_SCALE / np.log(201))
    return np.minimum(planes + 0.5, 255).astype(np.uint8)


def audibility(magnitudes: Floats) -> Floats:
    """Return 0 for frames that hold only an echo of what came just before, rising to 1 for all others.

    The network hears relative levels alone, and would find notes in the last trace of a reverberant tail.
    """
    loudest = magnitudes.max(axis=0)
    recent = np.lib.stride_tricks.sliding_window_view(np.pad(loudest, (ECHO_FRAMES - 1, 0)), ECHO_FRAMES).max(axis=1)
    return np.clip(loudest / np.maximum(ECHO_LEVEL * recent, QUIETEST_REFERENCE / 2) - 1, 0, 1)


def kind_of(layer: str) -> int:
    """Return the number by which the network is told what to listen for: 0 is every note."""
    return 1 + LINE_LAYERS.index(layer) if layer in LINE_LAYERS else 0


def as_steps(planes: np.ndarray) -> np.ndarray:
    """Rearrange an even number of frames as the network takes them: (2 * PLANE_ROWS, steps)."""
    return np.vstack([planes[:, 0::2], planes[:, 1::2]])


def note_evidence(planes: Levels, frames: slice, layer: str, progress: Progress) -> tuple[Floats, Floats, Floats]:
    """Return a `Decomposition`'s sounding, starting and salience for some frames. `planes` has context around them."""
    name = "band_notes.onnx" if layer in BAND_LAYERS else "note_network.onnx"
    network = shipped_network(__package__, name)
    kind = np.array([kind_of(layer)], np.int64)
    windows = []
    for start in range(frames.start, frames.stop, WINDOW_FRAMES):
        progress.check()
        heard = planes[:, start - CONTEXT_FRAMES : start + WINDOW_FRAMES + CONTEXT_FRAMES]
        if heard.max() < SILENT_PLANE:  # as a voice layer is between verses
            windows.append(np.zeros((2 * KEYS + ROWS, WINDOW_FRAMES), np.float32))
            continue
        steps = np.zeros((1, 2 * PLANE_ROWS, WINDOW_STEPS), np.uint8)
        steps[0, :, : heard.shape[1] // 2] = as_steps(heard)
        (chances,) = network.run(planes=steps, kind=kind)
        windows.append(_as_frames(chances[0])[:, CONTEXT_FRAMES:-CONTEXT_FRAMES])
    evidence = np.hstack(windows)[:, : frames.stop - frames.start]
    return evidence[:KEYS], evidence[KEYS : 2 * KEYS], evidence[2 * KEYS :]


def _as_frames(outputs: Floats) -> Floats:
    """Turn (OUTPUTS, KEYS, steps) into sounding, starting and salience, stacked as (2 * KEYS + ROWS, frames)."""
    by_frame_row_key_step = outputs[2:].reshape(2, ROWS_PER_KEY, KEYS, -1)
    salience = np.empty((ROWS, 2 * outputs.shape[-1]), np.float32)
    for frame, row in np.ndindex(2, ROWS_PER_KEY):
        salience[row::ROWS_PER_KEY, frame::2] = by_frame_row_key_step[frame, row]
    return np.vstack([*pairs_to_frames(outputs[:2]), salience])


def pairs_to_frames(values: Floats) -> Floats:
    """Interpolate a value for each pair of frames, on the last axis, to one for each frame."""
    out = np.repeat(0.75 * values, 2, axis=-1)
    quarter = 0.25 * values
    out[..., 2::2] += quarter[..., :-1]
    out[..., 1:-1:2] += quarter[..., 1:]
    return out
