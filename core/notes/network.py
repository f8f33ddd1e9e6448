"""The small learned stage that reads notes from BHAD's activations and the constant-Q spectrogram.

Every key is judged by the same weights, from the bins at its harmonics and subharmonics. Residual blocks then look
along time and at the keys that could be its ghosts. A *step* is two frames. `scripts/training` makes the weights.
"""

from functools import cache
from importlib import resources

import numpy as np

from ..blocks import Progress
from ..transforms.cqt import BINS, BINS_PER_OCTAVE
from ..units import KEYS, ROWS, ROWS_PER_KEY, Floats, Ints

DILATIONS = (1, 2, 4, 8, 6, 1)  # in steps; even-numbered blocks also look across keys
CHANNELS = 32
SHARED_CHANNELS = 8  # those that a key shows to others
RELATED_KEYS = (-24, -19, -12, -2, -1, 1, 2, 12, 19)
CONTEXT_FRAMES = 2 * sum(DILATIONS) + 2
LEVEL_REACH_FRAMES = 20
QUIETEST_REFERENCE = 1e-3  # of the recording's peak
ECHO_FRAMES, ECHO_LEVEL = 80, 0.03
CHUNK_STEPS = 24  # small enough for a layer's arrays to stay in the processor's cache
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
_related_keys = np.arange(KEYS)[:, None] + RELATED_KEYS
_related_keys[(_related_keys < 0) | (_related_keys >= KEYS)] = KEYS  # where `_related` keeps zeros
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
    """Gather (steps, KEYS, features) from an even number of frames."""
    return planes.reshape(-1, 2 * PLANE_ROWS).take(np.hstack([TAPS, TAPS + PLANE_ROWS]), axis=1)


@cache
def _weights() -> dict[str, Floats]:
    with resources.files(__package__).joinpath("network.npz").open("rb") as file, np.load(file) as arrays:
        return {name: np.ascontiguousarray(arrays[name] if name == "keys" else arrays[name].T) for name in arrays}


def _linear(x: Floats, layer: str) -> Floats:
    out = x @ _weights()[f"{layer}.weight"]
    out += _weights()[f"{layer}.bias"]
    return out


def _enter(planes: Floats) -> Floats:
    hidden = _linear(step_features(planes).reshape(-1, 2 * TAPS.shape[1]), "entry")
    by_key = hidden.reshape(-1, KEYS, hidden.shape[1])
    by_key += _weights()["keys"]
    return _linear(np.maximum(hidden, 0, out=hidden), "narrow")


def _related(x: Floats) -> Floats:
    """What each key sees of others: the shared channels of its related keys, and their maximum over all keys."""
    shared = np.zeros((len(x) // KEYS, KEYS + 2, SHARED_CHANNELS), np.float32)
    shared[:, :KEYS] = x.reshape(-1, KEYS, CHANNELS)[..., :SHARED_CHANNELS]
    shared[:, KEYS + 1] = shared[:, :KEYS].transpose(1, 0, 2).copy().max(axis=0)
    return shared.take(_SEEN_KEYS, axis=1).reshape(len(x), -1)


def _block(x: Floats, block: int) -> Floats:
    """Apply a residual block to (steps * KEYS, CHANNELS); the result is shorter by its dilation at either end."""
    shift, along = DILATIONS[block] * KEYS, _weights()[f"along.{block}.weight"][0]
    middle = x[shift:-shift]
    hidden = middle @ along[1]
    hidden += x[: -2 * shift] @ along[0]
    hidden += x[2 * shift :] @ along[2]
    hidden += _weights()[f"along.{block}.bias"]
    if block % 2 == 0:
        hidden += _related(middle) @ _weights()[f"across.{block // 2}.weight"]
    out = _linear(np.maximum(hidden, 0, out=hidden), f"back.{block}")
    out += middle
    return out


def forward(planes: Floats, progress: Progress) -> Floats:
    """Return logits as (steps, KEYS, 2), for sounding and starting, less `sum(DILATIONS)` steps at either end."""
    x = np.vstack([_enter(planes[at : at + 2 * CHUNK_STEPS]) for at in range(0, len(planes), 2 * CHUNK_STEPS)])
    for block, dilation in enumerate(DILATIONS):
        progress.check()
        size, overlap = CHUNK_STEPS * KEYS, 2 * dilation * KEYS
        x = np.vstack([_block(x[at : at + size + overlap], block) for at in range(0, len(x) - overlap, size)])
    return _linear(x, "exit").reshape(-1, KEYS, 2)


def note_probabilities(magnitudes: Floats, activations: Floats, frames: slice, progress: Progress) -> Floats:
    """Return (2, KEYS, frames): that a note sounds, and that it starts. The inputs reach a second further each way."""
    planes = input_planes(magnitudes, activations)[frames.start - CONTEXT_FRAMES : frames.stop + CONTEXT_FRAMES]
    steps = 0.5 + 0.5 * np.tanh(forward(planes, progress).T / 2)
    out = np.repeat(0.75 * steps[..., 1:-1], 2, axis=-1)
    out[..., 0::2] += 0.25 * steps[..., :-2]
    out[..., 1::2] += 0.25 * steps[..., 2:]
    return out
