import pytest
from sounds import RATE_HZ
from voices import sing

from notelift.core.analysis.run import analyze
from notelift.core.data.listed_note import ListedNote
from notelift.core.data.recording import Recording
from notelift.core.editing.listed import select_listed
from notelift.core.layers.split import Layers
from notelift.core.project import Project

GRACED = [(0.3, 0.42, 60), (0.42, 1.2, 64), (1.2, 1.8, 65)]
RUN = [(2.2, 2.33, 60), (2.33, 2.46, 62), (2.46, 2.59, 64), (2.59, 2.72, 65)]


@pytest.fixture(scope="module")
def sung():
    recording = Recording(sing(GRACED, glide_s=0.02) + sing(RUN, glide_s=0.02), RATE_HZ)
    return Project(recording, analyze(recording, Layers("stems", {"voice": recording}, {"voice": recording})))


def owners_after(project, *clicks):
    listed = [ListedNote(part, time_s, time_s, pitch) for part, time_s, pitch in clicks]
    return project.with_work(select_listed(project, listed)).owners.tolist()


def test_a_click_takes_a_grace_note_with_its_syllable_but_not_the_next_note(sung):
    assert owners_after(sung, ("a", 0.8, 64)) == [0, 0, -1, -1, -1, -1, -1]


def test_a_grace_note_can_be_had_alone(sung):
    assert owners_after(sung, ("a", 0.8, 64), ("b", 0.36, 60)) == [1, 0, -1, -1, -1, -1, -1]


def test_the_notes_of_a_run_stay_apart(sung):
    assert owners_after(sung, ("a", 2.4, 62)) == [-1, -1, -1, -1, 0, -1, -1]
