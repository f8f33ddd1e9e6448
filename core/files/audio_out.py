"""Writing audio as it is computed: float WAV as it is, and other formats at a level that cannot clip."""

import math
import os
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import BinaryIO

import numpy as np
import soundfile

from ..data.recording import Recording
from ..errors import NoteliftError
from ..runtime.progress import Progress
from ..units import Floats
from .disk import replacing

# suffix: libsndfile's format and subtype, and the most channels
FORMATS = {
    ".wav": ("WAV", "FLOAT", 1024),
    ".flac": ("FLAC", "PCM_24", 8),
    ".ogg": ("OGG", "VORBIS", 8),
    ".mp3": ("MP3", "MPEG_LAYER_III", 2),
}
MP3_RATES_HZ = (8000, 11025, 12000, 16000, 22050, 24000, 32000, 44100, 48000)
PIECE_SAMPLES = 16384  # one large write of Ogg Vorbis can overflow libsndfile's stack
LARGEST_WAV_BYTES = 2**32 - 2**16


def writable_suffixes() -> list[str]:
    """Return those of `FORMATS` that this copy of libsndfile can write."""
    return [suffix for suffix, (kind, _, _) in FORMATS.items() if kind in soundfile.available_formats()]


def check_audio_suffix(path: Path) -> str:
    if path.suffix.lower() not in writable_suffixes():
        raise NoteliftError(f"{path}: the name must end in one of {', '.join(writable_suffixes())}")
    return path.suffix.lower()


def write_audio(
    paths: Sequence[Path],
    blocks: Iterable[Floats],
    like: Recording,
    *,
    inputs: Iterable[Path | None] = (),
    progress: Progress | None = None,
) -> list[str]:
    """Write (paths, channels, samples) blocks in the format of the paths' suffix, at the rate of `like`.

    Returns what the user should be told. All files share one gain, so that they still add up.
    """
    suffix = check_audio_suffix(paths[0])
    if like.channels > FORMATS[suffix][2]:
        raise NoteliftError(f"{paths[0]}: {suffix} cannot hold {like.channels} channels; use .wav")
    rate_hz, notices = _rate_for(suffix, like.rate_hz), []
    if rate_hz != like.rate_hz:
        notices.append(f"{suffix} cannot hold {like.rate_hz} Hz, so the sound was resampled to {rate_hz} Hz")
        blocks = _resampled(blocks, like.rate_hz, rate_hz)
    with replacing(paths, [like.path, *inputs]) as files, ExitStack() as stack:
        if suffix != ".wav":
            spool = stack.enter_context(tempfile.TemporaryFile(dir=Path(files[0].name).parent))
            blocks, peak = _spooled(blocks, spool, progress or Progress())
            if peak > 1:
                notices.append(f"the level was lowered by {20 * math.log10(peak):.2f} dB so that it does not clip")
        kind, subtype, _ = FORMATS[suffix]
        kind = "RF64" if kind == "WAV" and 4 * math.prod(like.samples.shape) > LARGEST_WAV_BYTES else kind
        sounds = [stack.enter_context(_encoder(file, rate_hz, like.channels, kind, subtype)) for file in files]
        for block in blocks:
            for sound, audio in zip(sounds, block, strict=True):
                for start in range(0, audio.shape[1], PIECE_SAMPLES):
                    sound.write(np.stack(list(audio[:, start : start + PIECE_SAMPLES]), axis=1))
    return notices


def _rate_for(suffix: str, rate_hz: int) -> int:
    if suffix == ".mp3":
        return min((rate for rate in MP3_RATES_HZ if rate >= rate_hz), default=MP3_RATES_HZ[-1])
    return rate_hz if suffix == ".wav" else min(max(rate_hz, 8000), 192000)


@contextmanager
def _encoder(file: BinaryIO, rate_hz: int, channels: int, kind: str, subtype: str) -> Iterator[soundfile.SoundFile]:
    try:
        with soundfile.SoundFile(os.dup(file.fileno()), "w", rate_hz, channels, subtype, format=kind) as sound:
            yield sound
    except (soundfile.SoundFileError, AssertionError) as error:  # soundfile asserts that a write was whole
        _confirm_room(file)
        raise OSError(f"the encoder failed: {getattr(error, 'error_string', error)}") from error
    _confirm_room(file)


def _confirm_room(file: BinaryIO) -> None:
    """Raise the system's own error if the disk is full: libsndfile hides the cause, and on closing the failure too."""
    size = os.lseek(file.fileno(), 0, os.SEEK_END)
    for _ in range(2):
        os.write(file.fileno(), bytes(4096))
    os.ftruncate(file.fileno(), size)


def _spooled(blocks: Iterable[Floats], spool: BinaryIO, progress: Progress) -> tuple[Iterator[Floats], float]:
    """Hold the blocks on disk until their peak is known, and hand them back within full scale."""
    shapes, peak = [], 1.0
    for block in blocks:
        peak = max(peak, float(np.abs(block).max(initial=0)))
        shapes.append(block.shape)
        spool.write(block.astype(np.float32).tobytes())

    def again() -> Iterator[Floats]:
        spool.seek(0)
        for shape in shapes:
            progress.check()
            yield np.frombuffer(spool.read(4 * math.prod(shape)), np.float32).reshape(shape) / np.float32(peak)

    return again(), peak


def _resampled(blocks: Iterable[Floats], from_hz: int, to_hz: int) -> Iterator[Floats]:
    import soxr

    stream, shape = None, (0, 0)
    for block in blocks:
        shape = block.shape[:2]
        stream = stream or soxr.ResampleStream(from_hz, to_hz, math.prod(shape))
        out = stream.resample_chunk(np.ascontiguousarray(block.reshape(math.prod(shape), -1).T))
        yield out.T.reshape(*shape, len(out))
    if stream is not None:
        out = stream.resample_chunk(np.zeros((0, math.prod(shape)), np.float32), last=True)
        yield out.T.reshape(*shape, len(out))
