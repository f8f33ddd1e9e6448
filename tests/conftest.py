import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the app does, before numpy loads
os.environ["QT_QPA_PLATFORM"] = "offscreen"

import pytest
import songs
import sounds

from notelift.core.analysis.run import analyze
from notelift.core.files.audio.reading import read_audio
from notelift.core.files.opening import Wishes, choose_layers
from notelift.core.project import Project
from notelift.core.runtime.progress import Progress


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


@pytest.fixture(scope="session")
def song_path(tmp_path_factory):
    return songs.write_song(tmp_path_factory.mktemp("song"))


@pytest.fixture(scope="session")
def song(song_path):
    """The song in the layers of its own stems: voice, drums, bass, and the guitar left over as other."""
    project = Project.unanalysed(read_audio(song_path))
    layers, _ = choose_layers(project, Wishes(stems=[song_path.parent / "stems"]), Progress())
    return project.analysed_with(None, {}, layers=layers)


@pytest.fixture(scope="session")
def band(tmp_path_factory):
    """Five bars of C major at 120 BPM."""
    path = sounds.write(tmp_path_factory.mktemp("audio") / "band.wav", sounds.band(sounds.BAND_BEATS_S, drums=False))
    recording = read_audio(path)
    return Project(recording, analyze(recording))


def pytest_collection_modifyitems(items):
    """The longest test starts first, so that the other worker does not wait for it at the end."""
    items.sort(key=lambda item: "thousands_of_actions" not in item.name)
