"""Projects whose notes are changed, for tests."""

from sounds import RATE_HZ

from notelift.core.analysis.run import analyze
from notelift.core.data.audio.recording import Recording
from notelift.core.files.export import mix
from notelift.core.layers.split import STEMS, Layers
from notelift.core.project import Project


def layered(rate_hz=RATE_HZ, **stems):
    """Analyse the sum of some sounds, with each as a layer."""
    recording = Recording(sum(stems.values()), rate_hz)
    sounds = {name: Recording(audio, rate_hz, known_peak=recording.peak) for name, audio in stems.items()}
    return Project(recording, analyze(recording, Layers(STEMS, sounds)))


def changed(project, *changes):
    return project.with_work(project.work.with_changes(changes))


def heard(project, *changes, refit=True):
    """Return the first channel of the mix."""
    return mix(changed(project, *changes), refit=refit)[:, 0]
