"""The voice layer: what a recording's singers sing, and whether there are any."""

import numpy as np

from ..data.recording import Recording
from ..data.span import Span
from ..runtime.progress import Progress
from ..units import Floats
from .spleeter import spleeter_stft, voice_share

VERSION = 1


def voice_of(recording: Recording, span: Span, progress: Progress) -> Floats:
    """Return the voice within a span, shaped (channels, samples), at the recording's own level."""
    parts = []
    for block in span.blocks():
        progress.check()
        stft = spleeter_stft(recording.rate_hz)
        spectra = stft.forward(recording.normalised(block.padded(2)), block.padded())
        magnitudes = np.abs(spectra if recording.channels <= 2 else spectra.mean(axis=0, keepdims=True))
        extra = magnitudes.shape[1] - 512
        if extra > 0:
            share = voice_share(magnitudes[:, extra // 2 : extra // 2 + 512])
            share = np.pad(share, ((0, 0), (extra // 2, extra - extra // 2), (0, 0)))
        else:
            share = voice_share(np.pad(magnitudes, ((0, 0), (0, -extra), (0, 0))))[:, : magnitudes.shape[1]]
        voice = stft.masked(spectra, share, block.padded())
        parts.append(voice[:, block.within(block.padded(), recording.rate_hz)] * np.float32(recording.peak))
    return np.concatenate(parts, axis=1)


def hears_singer(recording: Recording, progress: Progress, *, in_a_band: bool) -> bool:
    """Say whether anyone sings, from a few blocks spread over the recording."""
    blocks = recording.span.blocks()
    count = min(len(blocks), 8 if in_a_band else 2)
    for probe in range(count):
        block = blocks[int((probe + 0.5) * len(blocks) / count)]
        voice = voice_of(recording, block, progress) / np.float32(recording.peak)
        if np.sum(voice**2) > 0.08 * np.sum(recording.normalised(block) ** 2):
            return True
    return False
