import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the app does, before numpy loads
os.environ["QT_QPA_PLATFORM"] = "offscreen"

import pytest
import sounds

from notelift.core.analysis.run import analyze
from notelift.core.files.audio_in import read_audio
from notelift.core.project import Project


@pytest.fixture(autouse=True)
def own_folders(tmp_path_factory, monkeypatch):
    """No test sees the user's settings, cache or voice model."""
    for variable in ("NOTELIFT_HOME", "XDG_CACHE_HOME", "XDG_DATA_HOME"):
        monkeypatch.setenv(variable, str(tmp_path_factory.mktemp("own")))


@pytest.fixture(scope="session")
def duet_path(tmp_path_factory):
    return sounds.write(tmp_path_factory.mktemp("audio") / "duet.wav", sum(sounds.duet()))


@pytest.fixture(scope="session")
def duet(duet_path):
    recording = read_audio(duet_path)
    return Project(recording, analyze(recording))
