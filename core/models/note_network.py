"""The small learned stage that reads notes from BHAD's activations and the constant-Q spectrogram.

Every key is judged by the same weights, from the bins at its harmonics and subharmonics. Residual blocks then look
along time and at the keys that could be its ghosts. A *step* is two frames. `scripts/training` makes the weights.
"""

from functools import cache
from importlib import resources

import numpy as np

from ..runtime.progress import Progress
from ..transforms.cqt import BINS, BINS_PER_OCTAVE
from ..units import KEYS, ROWS, ROWS_PER_KEY, Floats, Ints
from .dense import Layer, add_two_layers, layer, pool_keys

DILATIONS = (1, 2, 4, 8, 6, 1)  # in steps; even-numbered blocks also look across keys
CHANNELS = 32
SHARED_CHANNELS = 8  # those that a key shows to others
RELATED_KEYS = (-24, -19, -12, -2, -1, 1, 2, 12, 19)
CONTEXT_FRAMES = 2 * sum(DILATIONS) + 2
LEVEL_REACH_FRAMES = 20
QUIETEST_REFERENCE = 1e-3  # of the recording's peak
ECHO_FRAMES, ECHO_LEVEL = 80, 0.03
PLANE_ROWS = BINS + ROWS + 1  # the spectrogram, the activations, and a row of zeros for whatever lies outside


def _taps(ratios: tuple[float, ...], first: int, count: int) -> Ints:
    shifts = np.rint(BINS_PER_OCTAVE * np.log2(ratios)).astype(int)[:, None] + np.arange(ROWS_PER_KEY)
    rows = ROWS_PER_KEY * np.arange(KEYS)[:, None] + shifts.ravel()
    return np.where((rows >= 0) & (rows < count), first + rows, PLANE_ROWS - 1)


_SEMITONE = 2 ** (1 / 12)
TAPS = np.hstack([
    _taps((1 / 3, 1 / 2, 1 / _SEMITONE, 1, _SEMITONE, 3 / 2, 2, 5 / 2, 3, 4, 5, 6, 7, 8, 9), 0, BINS),
    _taps((1 / 2, 1, 2), BINS, ROWS),
])  # fmt: skip
_ENTRY_TAPS = np.hstack([TAPS, TAPS + PLANE_ROWS])
_related_keys = np.arange(KEYS)[:, None] + RELATED_KEYS
_related_keys[(_related_keys < 0) | (_related_keys >= KEYS)] = KEYS
_SEEN_KEYS = np.hstack([_related_keys, np.full((KEYS, 1), KEYS + 1)])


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


def step_features(planes: np.ndarray) -> np.ndarray:
    """Gather (steps, KEYS, features) from an even number of frames. Training needs them; `forward` reads in place."""
    return planes.reshape(-1, 2 * PLANE_ROWS).take(_ENTRY_TAPS, axis=1)


@cache
def _layers() -> dict[str, Layer]:
    """Recast the trained weights as layers that each read one array. A state is (steps, KEYS + 2, CHANNELS)."""
    with resources.files(__package__).joinpath("note_network.npz").open("rb") as file, np.load(file) as arrays:
        trained = dict(arrays)

    def cells(keys: Ints, width: int, count: int) -> Ints:
        return (keys[..., None] * width + np.arange(count)).reshape(KEYS, -1)

    def plain(name: str, width: int) -> Layer:
        return layer(cells(np.arange(KEYS), width, width), trained[f"{name}.weight"], trained[f"{name}.bias"])

    layers = {"narrow": plain("narrow", 2 * CHANNELS), "exit": plain("exit", CHANNELS)}
    layers["entry"] = layer(_ENTRY_TAPS, trained["entry.weight"], trained["entry.bias"] + trained["keys"])
    for block, dilation in enumerate(DILATIONS):
        step = dilation * (KEYS + 2)
        taps = [cells(np.arange(KEYS)[:, None] + step * np.arange(3), CHANNELS, CHANNELS)]
        weights = [trained[f"along.{block}.weight"][..., 0].swapaxes(1, 2).reshape(CHANNELS, -1)]
        if block % 2 == 0:
            taps.append(cells(_SEEN_KEYS + step, CHANNELS, SHARED_CHANNELS))
            weights.append(trained[f"across.{block // 2}.weight"])
        layers[f"look.{block}"] = layer(np.hstack(taps), np.hstack(weights), trained[f"along.{block}.bias"])
        layers[f"back.{block}"] = plain(f"back.{block}", CHANNELS)
    return layers


def forward(planes: Floats, progress: Progress) -> Floats:
    """Return logits as (steps, KEYS, 2), for sounding and starting, less `sum(DILATIONS)` steps at either end."""
    layers, steps = _layers(), len(planes) // 2
    # After the keys come a row of zeros, for keys off the keyboard, and the maximum over all keys.
    state = np.zeros((steps, KEYS + 2, CHANNELS), np.float32)
    add_two_layers(planes.reshape(steps, -1), layers["entry"], layers["narrow"], state)
    for block, dilation in enumerate(DILATIONS):
        progress.check()
        if block % 2 == 0:
            pool_keys(state)
        later = state[dilation:-dilation].copy()
        add_two_layers(state.reshape(len(state), -1), layers[f"look.{block}"], layers[f"back.{block}"], later)
        state = later
    _, weights, biases = layers["exit"]
    return (state.reshape(-1, CHANNELS) @ weights[0, :, :2]).reshape(len(state), -1, 2)[:, :KEYS] + biases[0, :2]


def note_probabilities(magnitudes: Floats, activations: Floats, frames: slice, progress: Progress) -> Floats:
    """Return (2, KEYS, frames): that a note sounds, and that it starts. The inputs reach a second further each way."""
    planes = input_planes(magnitudes, activations)[frames.start - CONTEXT_FRAMES : frames.stop + CONTEXT_FRAMES]
    return pairs_to_frames(0.5 + 0.5 * np.tanh(np.ascontiguousarray(forward(planes, progress).T) / 2))[..., 2:-2]


def pairs_to_frames(values: Floats) -> Floats:
    """Interpolate a value for each pair of frames, on the last axis, to one for each frame."""
    out, quarter = np.repeat(0.75 * values, 2, axis=-1), 0.25 * values
    out[..., 2::2] += quarter[..., :-1]
    out[..., 1:-1:2] += quarter[..., 1:]
    return out
