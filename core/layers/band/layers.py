"""The voice, drums and bass, from small networks of our own."""

import numpy as np

from ...data.audio.recording import Recording
from ...data.layer_names import VOICE
from ...data.span import BLOCK_S, Span
from ...runtime.progress import Progress
from ...transforms.stft import OVERLAP, Stft
from ...units import Floats
from ..channels import channel_gains, channel_masks, stereo_source
from ..derived import VOICE_LAG_S
from ..wiring import folded_to_stereo
from .network import Masks, masks_of, mid_and_side
from .spectra import MENDED_BINS, band_stft, band_weights, columns_inside, padded_spectra, rhythm_stft, spread

VERSION = 7  # keys the cache of layers: raise it when the output changes
PLACED_HZ = 2500  # up to here, stereo goes through a Wiener filter
EDGE_COLUMNS = 2 * OVERLAP  # over which that filter fades in at a block's ends


def sources_of(names: tuple[str, ...], sound: Recording, span: Span, progress: Progress) -> Floats:
    """Return (names, channels, samples): the voice, or drums and bass, within a span, at the recording's own level.

    Only `span.padded()` is read. Spans join without a seam, however a recording is cut.
    """
    stft = band_stft(sound.rate_hz) if names == (VOICE,) else rhythm_stft(sound.rate_hz)
    layers = np.empty((len(names), sound.channels, span.length_s * sound.rate_hz), np.float32)
    blocks = span.blocks(BLOCK_S + VOICE_LAG_S)  # a first block is that much longer
    for index, block in enumerate(blocks):
        progress.update(index / len(blocks))
        spectra = padded_spectra(stft, sound.normalised(block.padded()), block)
        masks = masks_of(names, mid_and_side(folded_to_stereo(spectra)), stft)
        inside = columns_inside(stft, block)
        for layer, own_masks in zip(layers, masks, strict=True):
            source = _source(spectra[:, inside], own_masks.between(inside), stft)
            layer[:, block.within(span, sound.rate_hz)] = stft.inverse(source, block)
    layers *= np.float32(sound.peak)
    return layers


def _source(spectra: np.ndarray, masks: Masks, stft: Stft) -> np.ndarray:
    """Return a source's spectra, (channels, columns, bins)."""
    # What is learned of the places differs from block to block, so where two meet, the masks alone count.
    columns = np.arange(spectra.shape[1], dtype=np.float32)[:, None]
    fade = (np.minimum(columns, columns[::-1]) / EDGE_COLUMNS - 0.5).clip(0, 1)
    source = _masked(spectra, masks, fade, stft)
    if masks.mend is not None:
        lowest = source[..., :MENDED_BINS]
        gains = 1 if len(spectra) == 1 else fade * channel_gains(lowest)
        lowest += gains * masks.mend[:, : lowest.shape[-1]]
    return source


def _masked(spectra: np.ndarray, masks: Masks, fade: Floats, stft: Stft) -> np.ndarray:
    mask = spread(masks.mid, band_weights(stft))
    if len(spectra) == 1:
        return spectra * mask
    if len(spectra) > 2:
        return spectra * (mask + fade * (channel_masks(np.abs(spectra), mask) - mask))
    mid, side = mid_and_side(spectra)
    mid *= mask
    side *= spread(masks.side, band_weights(stft))
    source = np.array([mid + side, mid - side])
    low = np.s_[..., : stft.bins_up_to(PLACED_HZ)]
    source[low] += fade * (stereo_source(spectra[low], mask[low]) - source[low])
    return source
