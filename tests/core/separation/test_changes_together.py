"""How changed notes sound where they meet or overlap, and how many of them are worked out."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from changing import changed, heard, layered
from sounds import RATE_HZ, REED, analysed, hz, peak_near, play, sdr_db
from voices import during, level_db, partial_near, sing

from notelift.core.data.change import NoteChange
from notelift.core.data.note import Note
from notelift.core.data.span import Span
from notelift.core.runtime.progress import Progress
from notelift.core.separation.changes import ChangedSound
from notelift.core.separation.layer import LayerSeparator

PHRASE = [(0.3, 0.9, 57), (0.9, 1.5, 59), (1.5, 2.1, 62), (2.1, 2.7, 60)]


def notes_of(score, layer=""):
    return [Note(onset_s, offset_s, round(pitch), layer=layer) for onset_s, offset_s, pitch in score]


def glide(score, length_s=3):
    """Like `sing`, but with few partials and steady levels, so that any dip or click shows."""
    times_s = np.arange(length_s * RATE_HZ) / RATE_HZ
    corners_s = [time_s for on, off, _ in score for time_s in (on + 0.04, off - 0.04)]
    phase = 2 * np.pi * np.cumsum(hz(np.interp(times_s, corners_s, np.repeat([p for _, _, p in score], 2)))) / RATE_HZ
    shape = np.clip(np.minimum(times_s - score[0][0], score[-1][1] - times_s) / 0.02, 0, 1)
    return (0.1 * shape * sum(np.sin(number * phase) / number for number in (1, 2, 3))).astype(np.float32)


def assert_is_one_smooth_line(audio, start_s, stop_s):
    """Any dip, or beating between two pitches, shows in the level, and any click above the partials."""
    window = np.hanning(400) / np.hanning(400).sum()
    levels_db = 10 * np.log10(np.convolve(audio**2, window, "same")[during(start_s, stop_s)])
    assert np.ptp(levels_db) < 1
    assert abs(np.diff(audio, 6)[during(start_s, stop_s)]).max() < 0.005


def total_difference(sound, spans):
    sums = [
        sum((audio for _, audio in sound.differences(span)), np.zeros((1, span.length_s * RATE_HZ))) for span in spans
    ]
    return np.hstack(sums)


@pytest.mark.parametrize("layer", ["voice", ""])
@pytest.mark.parametrize("shifts", [(0, 0.4, 0, 0), (0, -2, 0.3, 4)])
def test_a_legato_phrase_stays_one_line(layer, shifts):
    project = layered(voice=glide(PHRASE)) if layer else analysed(glide(PHRASE))
    changes = [NoteChange(note, shift) for note, shift in zip(notes_of(PHRASE, layer), shifts, strict=True)]
    audio = heard(project, *changes)
    assert_is_one_smooth_line(audio, 0.4, 2.6)
    for (onset_s, offset_s, pitch), shift in zip(PHRASE, shifts, strict=True):
        middle = during(onset_s + 0.15, offset_s - 0.15)
        assert abs(partial_near(audio, pitch + shift, 60)[1][middle] - pitch - shift).max() < 0.05
    np.testing.assert_array_equal(audio[during(0, 0.75)], glide(PHRASE)[during(0, 0.75)])


def test_a_note_shifted_onto_its_neighbour_leaves_no_blip_at_the_join():
    project = layered(voice=glide([(0.3, 0.94, 67), (0.94, 1.5, 71)], 2))
    first, second = notes_of([(0.3, 0.9, 67), (0.9, 1.5, 71)], "voice")  # the join is marked early
    audio = heard(project, NoteChange(first, 5), NoteChange(second, 1))
    assert abs(partial_near(audio, 72, 120)[1][during(0.5, 1.3)] - 72).max() < 0.4


def test_a_long_line_and_a_long_note_are_worked_out_in_pieces_that_fit():
    score = [(0.2 + 0.7 * index, 0.9 + 0.7 * index, 60 + 2 * (index % 2)) for index in range(8)] + [(5.8, 14.8, 64)]
    project = layered(voice=glide(score, 15))
    audio = heard(project, *(NoteChange(note, 1.3, move_s=0.1) for note in notes_of(score, "voice")))
    assert_is_one_smooth_line(audio, 0.4, 14.8)
    assert abs(partial_near(audio, 65.3, 60)[1][during(6.1, 14.7)] - 65.3).max() < 0.03


@pytest.mark.parametrize(
    "score", [[(0.5, 1.2, 57), (1.2, 2.5, 57)], [(0.5, 2.5, 57), (0.5, 2.5, 69)]], ids=["pieces", "octave"]
)
def test_muted_notes_that_share_their_sound_leave_silence(score):
    notes = play([(0.5, 2.5, pitch) for pitch in {pitch for _, _, pitch in score}], length_s=3)
    drone = play([(0.1, 2.9, 42)], REED[:3], length_s=3)
    left = heard(analysed(notes + drone), *(NoteChange(note, muted=True) for note in notes_of(score))) - drone
    for start_s in np.arange(0.55, 2.4, 0.05):
        stretch = during(start_s, start_s + 0.05)
        assert level_db(left[stretch]) < level_db(notes[stretch]) - 25


def test_a_repeated_note_is_changed_without_the_next():
    score = [(0.3, 0.9, 57), (0.9, 1.5, 57)]
    played = play(score, length_s=2, decay=2)
    audio = heard(analysed(played), NoteChange(notes_of(score)[0], 3))
    assert peak_near(audio[during(0.4, 0.85)], 57)[0] < peak_near(audio[during(0.4, 0.85)], 60)[0] - 25
    assert sdr_db(played[during(0.9, 1)], audio[during(0.9, 1)]) > 30


@pytest.mark.parametrize("seed", range(2))
def test_any_changes_give_the_same_sound_however_spans_are_cut_and_shared(duet, seed):
    rng = np.random.default_rng(seed)
    changes = []
    for note in duet.notes:
        amounts = {
            "shift_semitones": rng.uniform(-24, 24),
            "move_s": rng.uniform(-2, 2),
            "stretch": 10 ** rng.uniform(-1, 0.5),
            "snap": rng.random(),
            "vibrato": rng.uniform(0, 4),
            "formant_semitones": rng.uniform(-24, 24),
            "muted": True,
        }
        changes.append(NoteChange(note, **{name: value for name, value in amounts.items() if rng.random() < 0.3}))
    project = changed(duet, *changes)
    whole = total_difference(ChangedSound(project, refit=seed > 0, progress=Progress()), [Span(0, 5)])
    shared = ChangedSound(project, refit=seed > 0, progress=Progress())
    with ThreadPoolExecutor(3) as pool:
        seconds = list(pool.map(lambda span: total_difference(shared, [span]), Span(0, 5).blocks(1)[::-1]))
    assert 0.01 < abs(whole).max() < 2
    np.testing.assert_array_equal(np.hstack(seconds[::-1]), whole)


def test_only_what_a_span_needs_is_separated(monkeypatch):
    score = [(0.2 + 0.3 * index, 0.5 + 0.3 * index, 57 + 2 * (index % 3)) for index in range(54)]
    project = layered(voice=np.tile(sing(score[:9]), 6))
    project = changed(project, *(NoteChange(note, 1) for note in notes_of(score, "voice")))
    separated = []
    parts = LayerSeparator.parts

    def spy(self, span):
        separated.append(span)
        return parts(self, span)

    monkeypatch.setattr(LayerSeparator, "parts", spy)
    assert abs(total_difference(ChangedSound(project, refit=False, progress=Progress()), [Span(7, 8)])).max() > 0.01
    assert len(set(separated)) == len(separated) <= 3


def test_a_note_that_the_analysis_names_by_the_next_key_is_still_tuned_whole():
    project = analysed(glide([(0.3, 1.0, 60.3), (1.0, 1.7, 61.65)], 2))  # like 60 and 61, played a quarter tone sharp
    to_440 = -project.analysis.tuning_cents
    notes = notes_of([(0.3, 1.0, 60), (1.0, 1.7, 62)])
    audio = heard(project, *(NoteChange(note, snap=1, snap_to_cents=to_440) for note in notes))
    assert_is_one_smooth_line(audio, 0.4, 1.6)
    assert peak_near(audio[during(1.1, 1.6)], 62) == pytest.approx((-20, 62), abs=0.1)
