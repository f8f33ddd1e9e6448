import numpy as np
import pytest
import sounds
from sounds import BASS, TUNE, analysed, found, painted, play, sdr_db

from notelift.core.analysis.notes import reading
from notelift.core.analysis.run import analyze
from notelift.core.data.audio.recording import Recording
from notelift.core.errors import Cancelled, NoteliftError
from notelift.core.files.export import separate
from notelift.core.layers.split import STEMS, Layers
from notelift.core.models import MODELS
from notelift.core.runtime import scratch
from notelift.core.runtime.progress import Progress
from notelift.core.units import level_to_amplitude


@pytest.mark.parametrize("model", MODELS)
def test_every_model_finds_and_separates_a_duet(model):
    tune, bass = sounds.duet()
    project = analysed(tune + bass, model=model)
    assert found(project.notes, TUNE + BASS) == 9
    assert len(project.notes) <= 11
    for refit in (False, True):
        assert sdr_db(tune, separate(painted(project, tune=TUNE), refit=refit)[0]) > 8


@pytest.mark.parametrize("model", MODELS)
def test_block_size_and_thread_count_leave_no_trace(duet, model, monkeypatch):
    monkeypatch.setenv("NOTELIFT_THREADS", "1")
    whole = analyze(duet.recording, model=model)
    monkeypatch.setenv("NOTELIFT_THREADS", "3")
    pieces = analyze(duet.recording, model=model, block_s=1)
    assert sdr_db(level_to_amplitude(whole.readings[""].roll), level_to_amplitude(pieces.readings[""].roll)) > 40
    first, second = (
        sorted((n.pitch, n.onset_s, n.offset_s) for n in a.candidates if n.confidence > 0.4) for a in (whole, pieces)
    )
    np.testing.assert_allclose(first, second, atol=0.011)


@pytest.mark.parametrize("cents", [-40, 0, 25])
def test_tuning_is_measured_and_the_notes_keep_their_names(cents):
    project = analysed(play([(on, off, pitch + cents / 100) for on, off, pitch in TUNE + BASS]))
    assert project.analysis.tuning_cents == pytest.approx(cents, abs=4)
    assert found(project.notes, TUNE + BASS) == 9


@pytest.mark.parametrize("cents", [-55, 45, 55])
def test_rows_find_their_notes_in_a_recording_a_quarter_tone_off(cents):
    tune, bass = (play([(on, off, pitch + cents / 100) for on, off, pitch in score]) for score in (TUNE, BASS))
    assert sdr_db(tune, separate(painted(analysed(tune + bass), tune=TUNE))[0]) > 10


def test_vibrato_is_one_note_with_a_curve():
    (note,) = analysed(play([(0.3, 2.3, 69)], length_s=2.6, vibrato=0.5)).notes
    times_s = (np.arange(note.start_frame, note.stop_frame) + 0.5) / 100
    assert np.corrcoef(note.curve()[10:-10], np.sin(2 * np.pi * 5.5 * times_s[10:-10]))[0, 1] > 0.8


def test_repeated_notes_are_split_at_their_onsets():
    score = [(0.3 + 0.35 * n, 0.65 + 0.35 * n, 62) for n in range(5)]
    notes = analysed(play(score, length_s=2.5, decay=3)).notes
    assert found(notes, score) == len(notes) == 5


def test_a_quiet_passage_is_found():
    quiet = [(2.5, 3.2, 60), (3.2, 3.9, 64)]
    assert found(analysed(play([(0.2, 1.2, 55)]) + 0.01 * play(quiet)).notes, quiet) == 2


def test_blocks_arrive_from_the_focus_on_and_cancelling_stops_them(duet):
    seen, progress = [], Progress()

    def on_block(so_far, layer, span):
        assert not so_far.complete
        assert so_far.readings[layer].roll[:, span.start_frame : span.stop_frame].any()
        seen.append(span.start_s)
        if len(seen) == 3:
            progress.cancel()

    with pytest.raises(Cancelled):
        analyze(duet.recording, progress=progress, on_block=on_block, focus_s=lambda: 3.5, block_s=1)
    assert seen == [3, 4, 0]


def test_the_first_two_blocks_are_read_side_by_side_and_the_others_whole():
    tune, bass = (Recording(audio, sounds.RATE_HZ) for audio in sounds.duet())
    layers, seen = Layers(STEMS, {"voice": tune, "bass": bass}), []
    analyze(tune, layers, on_block=lambda _, layer, span: seen.append((span.start_s, layer)), block_s=2)
    assert seen == [(0, "voice"), (2, "voice"), (0, "bass"), (2, "bass"), (4, "voice"), (4, "bass")]


@pytest.mark.parametrize("settings", [{"iterations": 0}, {"iterations": 2.5}, {"lowest": 80, "highest": 40}, {"x": 1}])
def test_bad_settings_are_refused(duet, settings):
    with pytest.raises(NoteliftError, match=next(iter(settings))):
        analyze(duet.recording, settings=settings)


def test_a_long_recording_is_tracked_in_stretches_and_kept_on_disk_with_the_same_result(monkeypatch):
    audio = play([*TUNE, (0.3, 7.6, 53), (5.0, 5.9, 67)], length_s=8)
    whole = analysed(audio).analysis.readings[""]
    monkeypatch.setattr(reading, "STRETCH_S", 2)
    monkeypatch.setattr(reading, "STRETCH_MARGIN_S", 1)
    monkeypatch.setattr(scratch, "MOST_BYTES_IN_MEMORY", 0)
    pieces = analysed(audio).analysis.readings[""]
    np.testing.assert_array_equal(pieces.roll, whole.roll)
    assert found(whole.candidates, [(0.3, 7.6, 53)]) == 1
    assert pieces.candidates == whole.candidates
