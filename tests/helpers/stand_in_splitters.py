"""Stand-ins for outside splitters: an MDX-Net that is a fixed filter, and programs that filter what they are given."""

import json
import os
import sys

import numpy as np
import pytest

from notelift.core.runtime.protobuf import field

FFT, BINS, FRAMES = 4096, 512, 32
SETTINGS = {"mdx_n_fft_scale_set": FFT, "compensate": 1.0, "primary_stem": "Vocals"}

PROGRAM = """
import os, pathlib, sys, time
import numpy as np, soundfile

here = pathlib.Path(__file__).parent
with open(here / "calls", "a") as calls:
    print(os.getpid(), *sys.argv[1:], file=calls)
print(" 50%|###   | 1/2", file=sys.stderr, flush=True)
if "broken" in sys.argv:
    sys.exit("Traceback\\nno such model")
if "slow" in sys.argv:
    time.sleep(60)
song, rate = soundfile.read(sys.argv[-1], always_2d=True)
if "-o" in sys.argv:
    folder = pathlib.Path(sys.argv[sys.argv.index("-o") + 1], "htdemucs", "song")
    shares = {"vocals": 0.4, "drums": 0.1, "bass": 0.2, "guitar": 0.25, "other": 0.05}
else:
    folder = pathlib.Path(sys.argv[sys.argv.index("--output_dir") + 1])
    shares = {"song_(Vocals)_model": 0.4, "song_(Instrumental)_model": 0.6}
folder.mkdir(parents=True, exist_ok=True)
for name, share in shares.items():
    soundfile.write(folder / f"{name}.wav", share * song, rate, "FLOAT")
"""


def write_mdx(path, gains=(0.5, 0.25), shape=(1, 4, BINS, FRAMES), **settings):
    """A model that passes its bins at one gain for the left and one for the right. A setting of None is left out."""

    def described(name):
        sizes = b"".join(field(1, field(1, size)) for size in shape)
        return field(1, name) + field(2, field(1, field(1, 1) + field(2, sizes)))

    mask = np.repeat(np.float32(gains), 2)
    tensor = b"".join(field(1, size) for size in (4, 1, 1)) + field(2, 1) + field(8, "mask") + field(9, mask.tobytes())
    node = field(1, "input") + field(1, "mask") + field(2, "output") + field(4, "Mul")
    graph = (
        field(1, node)
        + field(2, "g")
        + field(5, tensor)
        + field(11, described("input"))
        + field(12, described("output"))
    )
    path.write_bytes(field(1, 8) + field(8, field(2, 13)) + field(7, graph))
    kept = {name: value for name, value in (SETTINGS | settings).items() if value is not None}
    path.with_suffix(".json").write_text(json.dumps(kept))
    return path


def install_programs(folder, monkeypatch):
    """Put both programs first on the PATH. Returns what lists their calls, each as a process's number and arguments."""
    if sys.platform == "win32":
        pytest.skip("the stand-ins are scripts")
    folder.mkdir()
    (folder / "calls").touch()
    for name in ("demucs", "audio-separator"):
        (folder / name).write_text(f"#!{sys.executable}\n{PROGRAM}")
        (folder / name).chmod(0o755)
    monkeypatch.setenv("PATH", f"{folder}{os.pathsep}{os.environ['PATH']}")
    return lambda: [line.split() for line in (folder / "calls").read_text().splitlines()]
