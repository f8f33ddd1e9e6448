"""The voice layer: what a recording's singers sing.

The networks hear about twelve seconds at a time. Each such window gives one block and a short tail, which fades into
the next block, so a block is the same whenever and on whichever thread it is asked for, and there is no seam.
"""

import weakref

import numpy as np

from ...data.audio.recording import Recording
from ...data.span import BLOCK_S, Span
from ...runtime.memo import Memo
from ...runtime.progress import Progress
from ...transforms.stft import Stft
from ...units import Floats
from ..channels import channel_masks, stereo_source
from ..derived import VOICE_LAG_S
from ..wiring import folded_to_stereo
from .mask import voice_mask
from .mending import mend
from .model.files import model_files
from .model.spleeter import BINS, LOW_BINS, LOWEST_RATE_HZ, spleeter_stft

VERSION = 6  # keys the cache of layers: raise it when the output changes
WINDOW_S = BLOCK_S + 2
FADE_S = 0.4
REMEMBERED_BYTES = 48 * 2**20


def _counted_bytes(window: Floats) -> int:
    """However large windows are, two must fit, or each block would compute its neighbour's again."""
    return min(window.nbytes, REMEMBERED_BYTES // 2)


_windows: Memo[tuple[object, ...], Floats] = Memo(_counted_bytes, REMEMBERED_BYTES)


def voice_of(recording: Recording, span: Span, progress: Progress) -> Floats:
    """Return the voice within a span, shaped (channels, samples), at the recording's own level. Any thread may call."""
    rate_hz = recording.rate_hz
    voice = np.zeros((recording.channels, span.length_s * rate_hz), np.float32)
    blocks = span.lagging_blocks(recording.span, VOICE_LAG_S)
    for done, block in enumerate(blocks):
        shared = Span(max(block.start_s, span.start_s), min(block.stop_s, span.stop_s))
        audio = _block(recording, block, progress.stage(done / len(blocks), (done + 1) / len(blocks)))
        voice[:, shared.within(span, rate_hz)] = audio[:, shared.within(block, rate_hz)]
    voice[:, max(len(recording.samples) - span.start_s * rate_hz, 0) :] = 0
    return voice


def _block(recording: Recording, block: Span, progress: Progress) -> Floats:
    def window(span: Span, stage: Progress) -> Floats:
        key = (weakref.ref(recording), span, model_files())
        return _windows.get(key, lambda: _window(recording, span, stage))

    # This block's window comes first, since another thread is probably at work on the one before.
    audio = window(block, progress.stage(0, 0.9))[:, : block.length_s * recording.rate_hz].copy()
    for earlier in Span(block.start_s - 1, block.start_s).lagging_blocks(recording.span, VOICE_LAG_S):
        tail = window(earlier, progress.stage(0.9, 1))[:, earlier.length_s * recording.rate_hz :]
        fade = np.linspace(1, 0, tail.shape[1], endpoint=False, dtype=np.float32)
        audio[:, : len(fade)] += fade * (tail - audio[:, : len(fade)])
    progress.update(1)
    return audio


def _window(recording: Recording, block: Span, progress: Progress) -> Floats:
    """Return the voice of a block and of its tail."""
    rate_hz = recording.rate_hz
    heard_stop_s = min(block.stop_s + 1, recording.span.stop_s)
    heard = Span(max(min(block.start_s - 1, heard_stop_s - WINDOW_S), 0), heard_stop_s)
    kept = np.zeros((recording.channels, round((block.length_s + FADE_S) * rate_hz)), np.float32)

    audio = recording.excerpt(heard.padded())
    peak = max(audio.max(), -audio.min())
    if peak < 1e-30 or rate_hz < LOWEST_RATE_HZ:
        return kept
    audio /= peak
    stft = spleeter_stft(rate_hz)
    spectra = stft.forward(folded_to_stereo(audio), heard)
    # Columns beyond the end of the recording are left out, as silence would mislead the networks.
    columns = np.count_nonzero(stft.times_s(heard) <= recording.duration_s)
    mask = voice_mask(np.abs(spectra[:, :columns, :BINS]), stft.bin_hz, progress)
    if mask is None:
        return kept
    mask = np.pad(mask, ((0, spectra.shape[1] - columns), (0, 0)), "edge")

    if recording.channels <= 2:
        lower = lower_spectra(spectra, mask)
        mend(lower, spectra)
        voice = stft.completed(spectra, lower, mask, heard)
    else:
        voice = _surround_voice(stft, audio, mask, heard)
    voice = voice[:, (block.start_s - heard.start_s) * rate_hz :][:, : kept.shape[1]]
    kept[:, : voice.shape[1]] = voice * peak
    return kept


def lower_spectra(spectra: np.ndarray, mask: Floats) -> np.ndarray:
    """Return the voice within the networks' range. Above it, sibilants will get the share that it has just below."""
    lower = spectra[..., :BINS] * mask
    if len(spectra) == 2:
        lower[..., :LOW_BINS] = stereo_source(spectra[..., :LOW_BINS], mask[:, :LOW_BINS])
    return lower


def _surround_voice(stft: Stft, audio: Floats, mask: Floats, span: Span) -> Floats:
    """Transform each channel twice, rather than hold the spectra of all."""
    magnitudes = np.concatenate([np.abs(stft.forward(channel[None], span, BINS)) for channel in audio])
    masks = channel_masks(magnitudes, mask)
    voices = []
    for channel, own_mask in zip(audio, masks, strict=True):
        voices.append(stft.masked(stft.forward(channel[None], span), own_mask, span))
    return np.concatenate(voices)
