import os
import struct

import av
import numpy as np
import pytest
import soundfile
from sounds import peak_near, play, read, write

from notelift.core import limits
from notelift.core.data.recording import Recording
from notelift.core.errors import NoteliftError
from notelift.core.files.audio_in import TooLong, read_audio
from notelift.core.files.audio_out import write_audio
from notelift.core.files.disk import file_stems

TONE = np.outer(play([(0, 3, 69)], length_s=3, rate_hz=48000), [1, 0.5]).astype(np.float32)


def encode(path, container, codec, video=False):
    with av.open(str(path), "w", format=container) as output:
        pictures = output.add_stream("mpeg4", rate=5, width=32, height=32) if video else None
        stream = output.add_stream(codec, rate=48000, layout="stereo", bit_rate=128000) if codec else None
        if pictures:
            output.mux(pictures.encode(av.VideoFrame(32, 32, "yuv420p")) + pictures.encode())
        if stream:
            frame = av.AudioFrame.from_ndarray(np.ascontiguousarray(TONE.T), "fltp", "stereo")
            frame.rate, frame.pts = 48000, 0
            output.mux(stream.encode(frame) + stream.encode())
    return path


@pytest.mark.parametrize(
    "kind",
    [
        "ipod aac",
        "adts aac",
        "ipod alac",
        "asf wmav2",
        "ogg libopus",
        "webm libopus",
        "mp3 mp3",
        "flac flac",
        "mp4 aac +",
    ],
)
def test_formats_are_told_by_content(tmp_path, kind):
    recording = read_audio(encode(tmp_path / "01. [живой] #2 曲.wav", *kind.split()))
    assert (recording.rate_hz, recording.channels, recording.warnings) == (48000, 2, ())
    assert recording.duration_s == pytest.approx(3, abs=0.1)
    assert peak_near(recording.samples[20000:90000, 1], 69, 48000) == pytest.approx((-28, 69), abs=0.5)


@pytest.mark.parametrize(
    "kind", ["wav pcm_s16le", "aiff pcm_s16be", "flac flac", "mp3 mp3", "ogg libopus", "webm libopus"]
)
def test_a_truncated_file_opens_as_far_as_it_goes(tmp_path, kind):
    path = encode(tmp_path / "cut", *kind.split())
    os.truncate(path, path.stat().st_size * 3 // 4)
    recording = read_audio(path)
    assert 1.5 < recording.duration_s < 2.5
    assert "truncated" in recording.warnings[0]


def test_non_finite_samples_become_silence(tmp_path):
    recording = read_audio(write(tmp_path / "a.wav", np.float32([1.5, np.nan, -np.inf, -1])))
    assert list(recording.samples[:, 0]) == [1.5, 0, 0, -1]
    assert "2 samples" in recording.warnings[0]


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda path: None, "no such file"),
        (lambda path: path.touch(), "empty"),
        (lambda path: path.mkdir(), "folder"),
        (lambda path: path.write_text("Some words.\n" * 99), "not audio"),
        (lambda path: encode(path, "mp4", None, video=True), "no sound track"),
        (lambda path: write(path, np.zeros(0)), "no sound"),
    ],
)
def test_what_is_not_audio_is_refused_with_the_cause(tmp_path, make, cause):
    make(tmp_path / "x.wav")
    with pytest.raises(NoteliftError, match=f"x.wav: .*{cause}"):
        read_audio(tmp_path / "x.wav")


def test_a_playlist_does_not_open_other_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(tmp_path / "other.wav", TONE, 48000)
    (tmp_path / "list.wav").write_text("ffconcat version 1.0\nfile other.wav\n")
    with pytest.raises(NoteliftError):
        read_audio(tmp_path / "list.wav")


@pytest.mark.parametrize("kind", ["flac flac", "ipod alac"])
def test_a_range_is_exactly_those_samples(tmp_path, kind):
    path = encode(tmp_path / "a", *kind.split())
    np.testing.assert_array_equal(read_audio(path, start_s=1, end_s=1.5).samples, read_audio(path).samples[48000:72000])


def test_audio_beyond_the_limit_is_refused_but_a_range_of_it_opens(tmp_path):
    size, path = (limits.MOST_HOURS * 3600 + 60) * 8000, tmp_path / "long.wav"
    path.write_bytes(
        struct.pack("<4sI8sIHHIIHH4sI", b"RIFF", size + 36, b"WAVEfmt ", 16, 1, 1, 8000, 8000, 1, 8, b"data", size)
    )
    os.truncate(path, size + 44)
    with pytest.raises(TooLong, match="--start and --end"):
        read_audio(path)
    assert read_audio(path, start_s=10000, end_s=10002).duration_s == 2


@pytest.mark.parametrize("suffix", [".flac", ".ogg", ".mp3"])
def test_what_would_clip_is_turned_down_together_and_reported(tmp_path, suffix):
    loud, paths = TONE.T * (2 / abs(TONE).max()), [tmp_path / f"{name}{suffix}" for name in "ab"]
    (notice,) = write_audio(paths, np.array_split(np.array([loud, loud / 10]), 3, axis=2), Recording(TONE, 48000))
    assert "lowered by 6.02 dB" in notice
    first, second = (read(path)[:, 0] for path in paths)
    assert first.std() == pytest.approx(loud[0].std() / 2, rel=0.06)
    assert first.std() / second.std() == pytest.approx(10, rel=0.06)


def test_wav_is_exact_and_mp3_is_resampled_if_it_must_be(tmp_path):
    like = Recording(TONE, 96000)
    assert write_audio([tmp_path / "a.wav"], [30 * TONE.T[None]], like) == []
    np.testing.assert_array_equal(read(tmp_path / "a.wav"), 30 * TONE)
    assert "48000" in write_audio([tmp_path / "a.mp3"], [TONE.T[None]], like)[0]
    assert soundfile.info(tmp_path / "a.mp3").duration == pytest.approx(1.5, abs=0.06)


def test_any_names_give_distinct_harmless_files():
    names = [
        "../x",
        "rest",
        "REST",
        "CON",
        "nul.txt",
        "=1+1",
        "<b>",
        "a",
        "A",
        "a 2",
        "",
        "..",
        "é",
        "e\u0301",
        "長" * 200,
    ]
    stems = file_stems(names)
    assert len({stem.casefold() for stem in [*stems, "rest"]}) == len(names) + 1
    assert stems[:7] == ["_x", "rest 2", "REST 3", "_CON", "_nul.txt", "=1+1", "_b_"]
    assert all(stem.strip(". ") == stem and 0 < len(stem.encode()) < 200 for stem in stems)
