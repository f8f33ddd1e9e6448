"""Running a bundle's main jobs in an empty folder, with none of the builder's settings, cache or models."""

import os
import subprocess
import tempfile
from pathlib import Path

import av
import numpy as np
import soundfile

KEPT_VARIABLES = ("SYSTEMROOT", "TEMP", "TMP", "USERPROFILE")  # Windows starts nothing without them
JOBS = (
    "separate song.m4a --layers song --select voice --select melody -o stems",
    "remix song.m4a --shift 2 --speed 0.8 -o practice.mp3",
    "separate song.m4a --layers song --split 2 --within other -o players",
    "transcribe song.m4a --model siplca --tempo auto -o song.mid",
    "transcribe song.m4a --tempo 120 -o song.pdf",
)


def try_out(program: Path, sound: Path) -> None:
    """Raises if a job fails, or if the stems do not add up to the song."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        song = _as_m4a(sound, folder / "song.m4a")
        variables = {key: os.environ[key] for key in KEPT_VARIABLES if key in os.environ}
        variables |= dict.fromkeys(("HOME", "NOTELIFT_HOME", "XDG_DATA_HOME", "XDG_CACHE_HOME"), str(folder / "home"))
        for job in JOBS:
            subprocess.run([program, *job.split()], cwd=folder, env=variables, check=True)
        together = sum(soundfile.read(stem)[0] for stem in (folder / "stems").iterdir())
        np.testing.assert_allclose(together, song, atol=1e-3)


def _as_m4a(sound: Path, path: Path) -> np.ndarray:
    """Write a file that only FFmpeg reads, and return its samples."""
    samples, rate_hz = soundfile.read(sound, dtype="float32", always_2d=True)
    frame = av.AudioFrame.from_ndarray(samples.mean(axis=1)[None], "flt", "mono")
    frame.rate = rate_hz
    with av.open(str(path), "w") as container:
        stream = container.add_stream("aac", rate=rate_hz, layout="mono")
        container.mux([*stream.encode(frame), *stream.encode()])
    with av.open(str(path)) as container:
        return np.concatenate([each.to_ndarray()[0] for each in container.decode(audio=0)])
