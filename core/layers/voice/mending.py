"""Mending the phases of a masked voice, with the small network that `scripts/training/mending` defines."""

import numpy as np

from ...runtime.networks import shipped_network
from ...units import Floats
from ..channels import channel_gains

MENDED = slice(8, 120)  # bins, from 86 Hz to 1.3 kHz, where a voice has most of its power
LEAST_SHARE = 0.002  # of a column's power: with less voice or less backing than this, there is less to mend


def planes_of(spectra: np.ndarray) -> Floats:
    """Return the mid of (channels, columns, bins) as the network takes it: (1, real and imaginary, columns, bins)."""
    mid = spectra[..., MENDED].mean(axis=0)
    return np.stack([mid.real, mid.imag])[None]


def mend(voice: np.ndarray, spectra: np.ndarray) -> None:
    """Change the spectra of a voice, which a mask took from `spectra`, in place. Silence and a lone voice stay."""
    if voice.shape[-1] < MENDED.stop:
        return
    mix, sung = planes_of(spectra), planes_of(voice)
    (found,) = shipped_network(__package__, "mending.onnx").run(mix=mix, voice=sung)
    whole, own, backing = (np.square(each).sum(axis=(0, 1, 3))[:, None] for each in (mix, sung, mix - sung))
    need = np.minimum(np.minimum(own, backing) / (LEAST_SHARE * whole + np.float32(1e-20)), 1)
    voice[..., MENDED] += channel_gains(voice[..., MENDED]) * need * (found[0, 0] + 1j * found[0, 1])
