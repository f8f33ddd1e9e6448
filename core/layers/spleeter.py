"""Running Spleeter's two networks on a recording's own spectra, at whatever rate it has."""

import threading
from functools import lru_cache

import numpy as np

from ..runtime.networks import Network
from ..transforms.stft import Stft
from ..units import Floats
from .spleeter_checkpoint import read_checkpoint
from .spleeter_graph import BACKING, VOICE, unet_model
from .voice_files import ModelFile, model_files

WINDOW_S = 4096 / 44100
BINS = 1024  # up to 11 kHz
_SINE_MAGNITUDE = 1024  # of a full-scale sine, in the transform that the networks were trained on

_loading = threading.Lock()


def spleeter_stft(rate_hz: int) -> Stft:
    """Return a transform with about the columns and bins that the networks know, so that nothing is resampled."""
    return Stft.lasting(rate_hz, WINDOW_S * 1.0001)


@lru_cache(maxsize=1)
def _networks(index: ModelFile, weights: ModelFile) -> list[Network]:
    tensors = read_checkpoint(index.read(), weights.read())
    return [Network(unet_model(tensors, source)) for source in (VOICE, BACKING)]


def voice_share(magnitudes: Floats) -> Floats:
    """Return the voice's share of the power in magnitudes shaped (1 or 2 channels, a multiple of 64 columns, bins)."""
    with _loading:
        networks = _networks(*model_files())
    channels, columns, bins = magnitudes.shape
    bins = min(bins, BINS)
    heard = np.zeros((1, 2, columns, BINS), np.float32)
    heard[0, :, :, :bins] = magnitudes[..., :bins] * _SINE_MAGNITUDE
    voice, backing = (network.run(magnitudes=heard)[0][0, :, :, :bins] ** 2 for network in networks)
    share = voice / (voice + backing + np.float32(1e-10))
    return share if channels == 2 else share.mean(axis=0, keepdims=True)
