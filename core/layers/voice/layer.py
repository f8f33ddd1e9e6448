"""The voice layer: what a recording's singers sing.

The networks hear twelve seconds at a time. Each such window gives one block and a short tail, which fades into the
next block, so a block is the same whenever and on whichever thread it is asked for, and blocks join without a seam.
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
from ..wiring import folded_to_stereo
from .mask import voice_mask
from .mending import mend
from .model.files import model_files
from .model.spleeter import BINS, LOW_BINS, LOWEST_RATE_HZ, spleeter_stft

VERSION = 5  # keys the cache of layers: raise it when the output changes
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
    first_s = max(span.start_s, 0)
    stop_s = min(span.stop_s, recording.span.stop_s)
    starts_s = range(first_s - first_s % BLOCK_S, stop_s, BLOCK_S) if first_s < stop_s else range(0)
    for done, start_s in enumerate(starts_s):
        block = Span(start_s, start_s + BLOCK_S)
        shared = Span(max(start_s, first_s), min(block.stop_s, stop_s))
        audio = _block(recording, block, progress.stage(done / len(starts_s), (done + 1) / len(starts_s)))
        voice[:, shared.within(span, rate_hz)] = audio[:, shared.within(block, rate_hz)]
    voice[:, max(len(recording.samples) - span.start_s * rate_hz, 0) :] = 0
    return voice


def _block(recording: Recording, block: Span, progress: Progress) -> Floats:
    def window(start_s: int, stage: Progress) -> Floats:
        key = (weakref.ref(recording), start_s, model_files())
        return _windows.get(key, lambda: _window(recording, start_s, stage))

    samples = BLOCK_S * recording.rate_hz
    # This block's window comes first, since another thread is probably at work on the one before.
    audio = window(block.start_s, progress.stage(0, 0.9))[:, :samples].copy()
    if block.start_s > 0:
        tail = window(block.start_s - BLOCK_S, progress.stage(0.9, 1))[:, samples:]
        fade = np.linspace(1, 0, tail.shape[1], endpoint=False, dtype=np.float32)
        audio[:, : len(fade)] += fade * (tail - audio[:, : len(fade)])
    progress.update(1)
    return audio


def _window(recording: Recording, start_s: int, progress: Progress) -> Floats:
    """Return the voice of the block that starts here and of its tail."""
    rate_hz = recording.rate_hz
    heard_start_s = max(min(start_s - 1, recording.span.stop_s - WINDOW_S), 0)
    heard = Span(heard_start_s, min(heard_start_s + WINDOW_S, recording.span.stop_s))
    kept = np.zeros((recording.channels, round((BLOCK_S + FADE_S) * rate_hz)), np.float32)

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
    voice = voice[:, (start_s - heard.start_s) * rate_hz :][:, : kept.shape[1]]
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
