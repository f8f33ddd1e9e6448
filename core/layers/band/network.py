"""Running the band networks, which `scripts/training/band` defines.

`voice.onnx` finds the voice, and says who plays. `band.onnx` finds drums and bass once the voice is gone.
"""

from typing import NamedTuple

import numpy as np

from ...data.layer_names import BASS, DRUMS, VOICE
from ...runtime.networks import shipped_network
from ...transforms.stft import Stft
from ...units import Floats
from .spectra import band_powers, lowest_bins

SOURCES = (VOICE, DRUMS, BASS)
RHYTHM = (DRUMS, BASS)


class Judgement(NamedTuple):
    masks: Floats  # (SOURCES, mid and side, columns, BANDS)
    kit_odds: Floats  # (columns,) of log-odds that a kit plays
    powers: Floats  # the `band_powers` that all this was read from


class Masks(NamedTuple):
    """How one source is taken from a mixture."""

    mid: Floats  # (columns, BANDS)
    side: Floats
    mend: np.ndarray | None  # (columns, MENDED_BINS), complex: added to the masked mid, whose phase is the mixture's

    def between(self, columns: slice) -> "Masks":
        return Masks(self.mid[columns], self.side[columns], None if self.mend is None else self.mend[columns])


def load_networks() -> None:
    for name in ("voice.onnx", "band.onnx"):
        shipped_network(__package__, name)


def mid_and_side(spectra: np.ndarray) -> np.ndarray:
    """Return the mean of two channels and half their difference. One channel is its own mid, and has no side."""
    if len(spectra) == 1:
        return spectra
    return np.array([spectra[0] + spectra[1], spectra[0] - spectra[1]]) * np.float32(0.5)


def judge(mid_and_side: np.ndarray, stft: Stft) -> Judgement:
    """Given spectra of (1 or 2, columns, bins), with the recording's peak at 1."""
    low, powers = _inputs(mid_and_side, stft)
    masks, heard = shipped_network(__package__, "voice.onnx").run(low=low, powers=powers)
    return Judgement(masks[0], heard[0, 0], powers[0])


def masks_of(names: tuple[str, ...], mid_and_side: np.ndarray, stft: Stft) -> list[Masks]:
    """`names` are the voice alone, or some of `RHYTHM`."""
    if names == (VOICE,):
        mid, side = judge(mid_and_side, stft).masks[SOURCES.index(VOICE)]
        return [Masks(mid, side, None)]
    low, powers = _inputs(mid_and_side, stft)
    masks, mends = shipped_network(__package__, "band.onnx").run(low=low, powers=powers)
    mends = mends[0, :, 0] + 1j * mends[0, :, 1]
    return [Masks(masks[0, index, 0], masks[0, index, 1], mends[index]) for index in map(RHYTHM.index, names)]


def _inputs(mid_and_side: np.ndarray, stft: Stft) -> tuple[Floats, Floats]:
    low = lowest_bins(mid_and_side[0])
    return np.stack([low.real, low.imag])[None], band_powers(mid_and_side[0], mid_and_side[1:], stft)[None]
