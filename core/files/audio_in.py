"""Reading audio. libsndfile goes first, being exact and quick; FFmpeg takes whatever else people bring."""

import math
import os
import re
from collections.abc import Generator, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import soundfile

from .. import limits
from ..data.recording import Recording
from ..errors import NoteliftError
from ..runtime.progress import Progress
from ..units import Floats
from .disk import reading

CHUNK_SAMPLES = 16384  # a decoding error loses at most this much
LOUDEST_SAMPLE = 1e15  # beyond this a float is no audio, and its square would overflow
_CUT_SHORT = re.compile(r"(?:data|SSND|Data Size) *: (\d+) \(should be (\d+)\)")


class TooLong(NoteliftError):
    """The audio is beyond a limit. A range of at most `longest_s` can be opened."""

    def __init__(self, path: Path, duration_s: float, longest_s: float) -> None:
        super().__init__(
            f"{path}: it lasts over {int(duration_s / 60)} minutes, and the limit for its format is"
            f" {int(longest_s / 60)}; open a range of it with --start and --end"
        )
        self.duration_s, self.longest_s = duration_s, longest_s


@dataclass
class _Source:
    rate_hz: int
    channels: int
    claimed_samples: int | None  # per channel, if the header can be taken at its word
    chunks: Generator[Floats]  # (samples, channels), from `first_sample` on
    first_sample: int = 0
    damaged: bool = False


def read_audio(
    path: str | Path, *, start_s: float = 0.0, end_s: float | None = None, progress: Progress | None = None
) -> Recording:
    """Read a file, or a range of it, at its own rate and level."""
    path = Path(path)
    if not (0 <= start_s < (math.inf if end_s is None else end_s) and start_s < 1e9):
        raise NoteliftError(f"{path}: the range must start at 0 s or later and before its end")
    with reading(path) as file:
        source = _from_libsndfile(file, start_s) or _from_ffmpeg(file, path)
        try:
            samples, warnings = _collect(source, path, start_s, end_s, progress or Progress())
        finally:
            source.chunks.close()
    named = tuple(f"{path}: {text}" for text in warnings)
    return Recording(samples, source.rate_hz, path.absolute(), start_s, end_s, named)


def _collect(
    source: _Source, path: Path, start_s: float, end_s: float | None, progress: Progress
) -> tuple[Floats, list[str]]:
    rate_hz, claimed = source.rate_hz, source.claimed_samples
    if not (1 <= source.channels <= limits.MOST_CHANNELS and 1 <= rate_hz <= limits.HIGHEST_RATE_HZ):
        raise NoteliftError(
            f"{path}: it has {source.channels} channels at {rate_hz} Hz;"
            f" the limits are {limits.MOST_CHANNELS} and {limits.HIGHEST_RATE_HZ} Hz"
        )
    most = min(limits.MOST_HOURS * 3600 * rate_hz, limits.MOST_SAMPLES // source.channels)
    first, stop = round(start_s * rate_hz), round(min(1e10 if end_s is None else end_s, 1e10) * rate_hz)
    expected = max(min(stop, claimed or 0) - first, 0)
    if expected > most:
        raise TooLong(path, (claimed or 0) / rate_hz, most / rate_hz)
    # Pages are touched only as audio arrives, so a header that overstates the length costs nothing.
    samples, count, position, mended = np.empty((expected, source.channels), np.float32), 0, source.first_sample, 0
    for chunk in source.chunks:
        wanted = chunk[max(first - position, 0) : stop - position]
        position += len(chunk)
        if count + len(wanted) > most:
            raise TooLong(path, position / rate_hz, most / rate_hz)
        if count + len(wanted) > len(samples):
            samples.resize((count + len(wanted) + count // 8, source.channels), refcheck=False)
        kept = samples[count : count + len(wanted)]
        kept[:] = wanted
        if (broken := ~(np.abs(kept) < LOUDEST_SAMPLE)).any():
            kept[broken] = 0
            mended += int(broken.sum())
        count += len(wanted)
        progress.update(min(count / (expected or math.inf), 1))
        if position >= stop:
            break
    if count == 0:
        raise NoteliftError(f"{path}: it holds no sound" + (f" from {start_s:g} s on" if start_s else ""))
    samples.resize((count, source.channels), refcheck=False)
    warnings = [f"{mended} samples were not finite numbers and are now silent"] if mended else []
    if position < stop and (source.damaged or position < (claimed or 0) - rate_hz // 4):
        warnings.append(f"the file is truncated or damaged; {count / rate_hz:.2f} s of it could be read")
    return samples, warnings


def _from_libsndfile(file: BinaryIO, start_s: float) -> _Source | None:
    start = os.read(file.fileno(), 3)
    os.lseek(file.fileno(), 0, os.SEEK_SET)
    if start == b"ID3" or start[0] == 0xFF:
        return None  # libsndfile guesses the length of an MP3 without a header and stops there
    try:
        sound = soundfile.SoundFile(os.dup(file.fileno()))  # a copy, which it closes even if it fails
    except soundfile.SoundFileError:
        return None
    if not 0 < sound.frames < 2**62:
        sound.close()
        return None

    def chunks() -> Generator[Floats]:
        with sound:
            try:
                if source.first_sample:
                    sound.seek(source.first_sample)
                while len(chunk := sound.read(CHUNK_SAMPLES, "float32", always_2d=True)):
                    yield chunk
            except soundfile.SoundFileError:
                source.damaged = True

    # Programs that write to a pipe leave a placeholder of 2 or 4 GB for the size.
    cut_short = any(int(real) < int(said) < 2**31 - 2**16 for said, real in _CUT_SHORT.findall(sound.extra_info))
    damaged = cut_short or "end-of-stream" in sound.extra_info.lower()
    first = min(round(start_s * sound.samplerate), sound.frames)
    source = _Source(sound.samplerate, sound.channels, sound.frames, chunks(), first, damaged)
    return source


def _from_ffmpeg(file: BinaryIO, path: Path) -> _Source:
    import av

    os.lseek(file.fileno(), 0, os.SEEK_SET)
    try:
        # With no protocol allowed, a playlist cannot make FFmpeg open other files or addresses.
        container = av.open(file, "r", metadata_errors="ignore", options={"protocol_whitelist": "none"})
    except (av.FFmpegError, OSError) as error:
        raise NoteliftError(f"{path}: this is not audio in any known format, or it is damaged") from error
    stream: Any = next(iter(container.streams.audio), None)
    if stream is None or stream.codec_context is None or not stream.rate:
        container.close()
        raise NoteliftError(f"{path}: it has no sound track" + " that can be decoded" * (stream is not None))
    rate_hz, channels, layout = stream.rate, stream.channels, stream.layout

    def frames() -> Iterator[Any]:
        try:
            for packet in container.demux(stream):
                try:
                    yield from packet.decode()
                except av.FFmpegError:
                    source.damaged = True
        except (av.FFmpegError, OSError, IndexError):
            source.damaged = True

    def chunks() -> Generator[Floats]:
        with container:
            converter, kind = None, None
            for frame in frames():
                if kind != (kind := (frame.format.name, frame.layout.name, frame.rate)) or converter is None:
                    converter = av.AudioResampler("flt", layout, rate_hz)  # joined files can change format midway
                for converted in converter.resample(frame):
                    yield np.asarray(converted.to_ndarray(), np.float32).reshape(-1, channels)

    duration_s = float(stream.duration * stream.time_base) if stream.duration else (container.duration or 0) / 1e6
    # Without an index or a Xing header, FFmpeg only guesses the length from the first frames' bit rate.
    guessed = container.format.name in ("aac", "ac3") or (container.format.name == "mp3" and not stream.start_time)
    claimed = round(duration_s * rate_hz)
    beyond_doubt = claimed > 2 * min(limits.MOST_HOURS * 3600 * rate_hz, limits.MOST_SAMPLES // max(channels, 1))
    source = _Source(rate_hz, channels, None if guessed and not beyond_doubt else claimed, chunks())
    return source
