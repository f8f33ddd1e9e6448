"""How one changed note sounds, with other notes around it."""

import numpy as np
import pytest
from changing import changed, heard, layered
from sounds import BASS, RATE_HZ, REED, analysed, hz, painted, peak_near, play, sdr_db
from voices import centroid_hz, during, edges_s, level_db, partial_near, sing

from notelift.core.data.change import NoteChange
from notelift.core.data.note import Note
from notelift.core.data.span import Span
from notelift.core.files.export import mix, separate
from notelift.core.runtime.progress import Progress
from notelift.core.separation.changes import ChangedSound
from notelift.core.separation.sketch import changed_sketch_of, sketch_of

DRONE = play([(0.1, 2.9, 47)], REED, length_s=3)
NOTE = Note(0.5, 1.5, 64)


def assert_the_drone_is_as_it_was(audio):
    for start_s in (0.3, 1.0, 1.7, 2.3):
        stretch = during(start_s, start_s + 0.5)
        assert peak_near(audio[stretch], 47) == pytest.approx(peak_near(DRONE[stretch], 47), abs=0.1)


@pytest.fixture(scope="module")
def sharp():
    return analysed(DRONE + play([(0.5, 1.5, 64.36)], length_s=3))


@pytest.fixture(scope="module")
def chord():
    return analysed(play([(1, 2.5, pitch) for pitch in (55, 62, 71)], length_s=4))


@pytest.mark.parametrize(("snap", "towards_cents"), [(1, 0), (0.5, 100)])
def test_a_sharp_note_is_pulled_to_its_target(sharp, snap, towards_cents):
    audio = heard(sharp, NoteChange(NOTE, snap=snap, snap_to_cents=towards_cents))
    target = 64 + (towards_cents + sharp.analysis.tuning_cents) / 100
    expected = 64.36 + snap * (target - 64.36)
    assert peak_near(audio[during(0.6, 1.4)], expected)[1] == pytest.approx(expected, abs=0.02)
    assert_the_drone_is_as_it_was(audio)


@pytest.mark.parametrize(("vibrato", "drift"), [(0.5, 0), (2, 0), (0, 1)])
def test_vibrato_and_drift_are_scaled_each_on_its_own(vibrato, drift):
    project = layered(voice=sing([(0.5, 2.5, 64)], vibrato=0.45, drift_per_s=0.3), other=DRONE)
    audio = heard(project, NoteChange(Note(0.5, 2.5, 64, layer="voice"), vibrato=vibrato, drift=drift))
    times_s = np.arange(len(audio)) / RATE_HZ
    expected = 64 + vibrato * 0.45 * np.sin(2 * np.pi * 5.5 * times_s) + drift * 0.3 * (times_s - 1.5)
    assert abs(partial_near(audio - DRONE, 64, 60)[1] - expected)[during(0.55, 2.45)].max() < 0.07


def test_vibrato_is_taken_from_a_note_that_shares_its_layer():
    project = analysed(DRONE + play([(0.5, 1.5, 64)], length_s=3, vibrato=0.45))
    audio = heard(project, NoteChange(NOTE, vibrato=0))
    assert np.ptp(partial_near(audio - DRONE, 64)[1][during(0.6, 1.4)]) < 0.15
    assert_the_drone_is_as_it_was(audio)


@pytest.mark.parametrize(("move_s", "stretch"), [(-0.3, 1), (0, 1.5), (1.2, 0.5)])
def test_a_note_is_moved_and_stretched(sharp, move_s, stretch):
    audio = heard(sharp, NoteChange(NOTE, move_s=move_s, stretch=stretch))
    start_s, stop_s = edges_s(heard(sharp) - DRONE, 64.36) + move_s
    assert edges_s(audio - DRONE, 64.36) == pytest.approx([start_s, stop_s + stretch - 1], abs=0.015)
    middle = during(start_s + 0.1, start_s + 0.4)
    assert peak_near(audio[middle], 64.36) == pytest.approx((-21.9, 64.36), abs=0.2)
    assert_the_drone_is_as_it_was(audio)


@pytest.mark.parametrize(("pitch", "shift"), [(33, 12), (33, -12), (52, 7)])
def test_a_plucked_note_keeps_its_attack(pitch, shift):
    pluck = play([(0.4, 1.6, pitch)], length_s=2, decay=2)
    pluck[: RATE_HZ // 2] = 0
    audio = heard(analysed(pluck), NoteChange(Note(0.48, 1.6, pitch), shift_semitones=shift))
    attack_db = level_db(audio[during(0.5, 0.55)])
    assert attack_db == pytest.approx(level_db(pluck[during(0.5, 0.55)]), abs=2)
    assert level_db(audio[during(0.45, 0.5)]) < attack_db - 25
    assert peak_near(audio[during(0.6, 1.5)], pitch + shift)[1] == pytest.approx(pitch + shift, abs=0.03)


@pytest.mark.parametrize(("shift", "formant", "ratio"), [(-7, 0, 1), (7, 7, 1.5), (0, -4, 0.79)])
def test_formants_move_only_as_asked(shift, formant, ratio):
    project = layered(voice=sing([(0.3, 1.3, 48)], length_s=2))
    change = NoteChange(Note(0.3, 1.3, 48, layer="voice"), shift_semitones=shift, formant_semitones=formant)
    before, after = (audio[during(0.5, 1.1)] for audio in (heard(project), heard(project, change)))
    assert centroid_hz(after) == pytest.approx(ratio * centroid_hz(before), rel=0.08)
    assert level_db(after) == pytest.approx(level_db(before), abs=0.5)
    assert peak_near(after, 48 + shift)[1] == pytest.approx(48 + shift, abs=0.02)


def test_a_hiss_before_a_vowel_is_not_given_a_pitch():
    hiss = np.diff(np.random.default_rng(0).normal(0, 0.01, 2 * RATE_HZ + 2), 2).astype(np.float32)
    hiss[: during(0, 0.42).stop] = hiss[during(0, 0.5).stop :] = 0
    project = layered(voice=hiss + sing([(0.5, 1.3, 57)], length_s=2))
    audio = heard(project, NoteChange(Note(0.5, 1.3, 57, layer="voice"), shift_semitones=12))
    stretch = during(0.43, 0.48)
    likeness = np.correlate(audio[stretch], audio[stretch], "full")[len(audio[stretch]) - 1 :]
    assert abs(likeness[20:200]).max() < 0.25 * likeness[0]
    assert level_db(audio[stretch]) == pytest.approx(level_db(hiss[stretch]), abs=1)


@pytest.mark.parametrize(("pitch", "shift"), [(71, -1), (55, 2), (62, -2)])
def test_one_note_of_a_chord_moves_alone(chord, pitch, shift):
    before = heard(chord)
    after = heard(chord, NoteChange(Note(1, 2.5, pitch), shift_semitones=shift))
    steady = during(1.2, 2.3)
    new_db, landed = peak_near(after[steady], pitch + shift)
    assert landed == pytest.approx(pitch + shift, abs=0.03)
    assert new_db == pytest.approx(peak_near(before[steady], pitch)[0], abs=2)
    for other in (55, 62, 71):
        change_db = peak_near(after[steady], other)[0] - peak_near(before[steady], other)[0]
        assert change_db < -15 if other == pitch else abs(change_db) < 0.5
    for far in (during(0, 0.85), during(2.8, 4)):
        np.testing.assert_array_equal(after[far], before[far])
    # A click is broadband, and this chord has nothing above 6 kHz.
    high = np.fft.irfft(np.fft.rfft(after) * (np.fft.rfftfreq(len(after), 1 / RATE_HZ) > 6500))
    assert abs(high).max() < 1e-3 * abs(before).max()


def test_gain_changes_one_note_and_it_stays_in_its_part(duet):
    project = painted(duet, bass=BASS)
    bass, rest = separate(project)
    (note,) = project.notes.where(project.notes.pitches == 55)
    new_bass, new_rest = separate(changed(project, NoteChange(note, gain_db=-12)))
    middle = during(1.9, 2.9)
    assert peak_near(new_bass[middle], 55)[0] - peak_near(bass[middle], 55)[0] == pytest.approx(-12, abs=1)
    np.testing.assert_array_equal(rest, new_rest)


def test_a_stereo_note_keeps_its_place():
    voice = sing([(0.3, 1.3, 57)], length_s=2, vibrato=0.3)
    project = layered(voice=np.column_stack([voice, -0.5 * voice]))
    left, right = mix(changed(project, NoteChange(Note(0.3, 1.3, 57, layer="voice"), 4, stretch=1.2))).T
    assert sdr_db(left, -2 * right) > 60
    assert peak_near(left[during(0.4, 1.4)], 57)[0] < peak_near(left[during(0.4, 1.4)], 61)[0] - 30


def test_a_copy_is_added_and_its_original_stays(sharp):
    copy = Note(0.5, 1.5, 64, layer="/1")
    audio = heard(sharp, NoteChange(copy, shift_semitones=3, formant_semitones=3))
    for pitch in (64.36, 67.36):
        assert peak_near(audio[during(0.6, 1.4)], pitch) == pytest.approx((-21.9, pitch), abs=0.2)


def test_a_note_is_auditioned_alone_as_it_would_sound(sharp):
    change = NoteChange(NOTE, shift_semitones=-2, move_s=1, gain_db=-6, formant_semitones=-2)
    audio = ChangedSound(sharp, refit=True, progress=Progress()).alone([change], Span(1, 3))[0]
    assert edges_s(audio, 62.36) == pytest.approx([0.51, 1.49], abs=0.015)
    assert peak_near(audio[during(0.6, 1.4)], 62.36) == pytest.approx((-27.9, 62.36), abs=0.2)
    assert peak_near(audio, 47)[0] < -60


@pytest.mark.parametrize("amounts", [{"move_s": 0.3}, {"move_s": 0.3, "shift_semitones": 7}])
def test_a_drum_hit_goes_with_its_ring_and_stays_sharp(amounts):
    times_s = np.arange(RATE_HZ) / RATE_HZ
    noise = np.random.default_rng(0).normal(0, 0.3, RATE_HZ) * np.exp(-60 * times_s)
    drums = np.zeros(3 * RATE_HZ, np.float32)
    drums[during(0.5, 1.5)] = 0.3 * (noise + np.sin(2 * np.pi * hz(50) * times_s) * np.exp(-6 * times_s))
    project = layered(drums=drums)
    audio = heard(project, *(NoteChange(hit, **amounts) for hit in project.notes))
    attack_db = level_db(drums[during(0.5, 0.52)])
    assert level_db(audio[during(0.8, 0.82)]) == pytest.approx(attack_db, abs=2)
    assert level_db(audio[during(0.45, 0.795)]) < attack_db - 30
    pitch = 50 + amounts.get("shift_semitones", 0)
    ring_db = peak_near(drums[during(0.85, 1.05)], 50)[0]
    assert peak_near(audio[during(1.15, 1.35)], pitch) == pytest.approx((ring_db, pitch), abs=1)


def test_a_sketch_holds_the_clicked_note_and_not_the_other(sharp):
    audio = sketch_of(sharp.layer(), [Note(0.5, 1.5, 64, bend_cents=(36,) * 100)], Span(0, 1))[0]
    assert peak_near(audio[during(0.6, 1)], 64.36)[0] == pytest.approx(-21.9, abs=0.5)
    assert peak_near(audio, 47)[0] < -60
    assert level_db(audio[during(0, 0.4)]) < -100


def test_the_sketch_of_a_changed_note_has_its_new_pitch_and_place_and_only_its_start(sharp):
    change = NoteChange(Note(0.5, 1.5, 64, bend_cents=(36,) * 100), snap=1, shift_semitones=3, move_s=0.4)
    audio = np.zeros((1, 3 * RATE_HZ), np.float32)
    for excerpt in changed_sketch_of(sharp.layer(), change, 0.5):
        excerpt.add_to(audio, 0)
    in_tune = 67 + sharp.analysis.tuning_cents / 100
    assert peak_near(audio[0, during(1.0, 1.35)], 67)[1] == pytest.approx(in_tune, abs=0.05)
    assert level_db(audio[0, during(1.0, 1.35)]) > -30
    assert not audio[0, during(0, 0.8)].any()
    assert not audio[0, during(1.55, 3)].any()


def test_a_dc_offset_is_not_changed_with_a_note():
    tone = play([(0.5, 1.5, 64)], length_s=2)
    audio = mix(changed(analysed(tone + np.float32(0.2)), NoteChange(NOTE, muted=True)))[:, 0]
    assert level_db(audio[during(0.6, 1.4)] - 0.2) < level_db(tone[during(0.6, 1.4)]) - 25


def test_a_stiff_string_is_shifted_with_all_of_its_stretched_partials():
    times_s = np.arange(2 * RATE_HZ) / RATE_HZ
    partials_hz = [number * hz(64) * np.sqrt(1 + 6e-4 * number**2) for number in range(1, 14)]
    string = sum(np.sin(2 * np.pi * each * times_s + each) * hz(64) / each for each in partials_hz)
    string *= 0.1 * np.clip(np.minimum((times_s - 0.3) / 0.002, (1.7 - times_s) / 0.05), 0, 1)
    audio = heard(analysed(string), NoteChange(Note(0.3, 1.7, 64), shift_semitones=5))[during(0.5, 1.5)]
    powers = abs(np.fft.rfft(audio * np.hanning(len(audio)))) ** 2
    distances_hz = abs(np.arange(len(powers))[:, None] - np.array(partials_hz) * 2 ** (5 / 12)).min(axis=1)
    assert powers[distances_hz > 4].sum() < 1e-3 * powers.sum()


def test_a_cymbal_beside_a_muted_note_stays():
    hiss = np.diff(np.random.default_rng(0).normal(0, 2e-4, 2 * RATE_HZ + 6), 6).astype(np.float32)
    note = play([(0.3, 1.7, 52)], length_s=2)
    audio = heard(analysed(note + hiss), NoteChange(Note(0.3, 1.7, 52), muted=True))
    assert level_db(audio[during(0.5, 1.5)]) == pytest.approx(level_db(hiss), abs=2.5)


def test_sound_away_from_a_change_is_bit_for_bit_the_same_even_in_its_layer():
    room = np.random.default_rng(0).normal(0, 1e-3, 2 * RATE_HZ).astype(np.float32)
    project = layered(voice=room + sing([(0.5, 1.0, 57)], length_s=2))
    audio = heard(project, NoteChange(Note(0.5, 1.0, 57, layer="voice"), 2, gain_db=3, stretch=1.2))
    differing_s = np.flatnonzero(audio != heard(project))[[0, -1]] / RATE_HZ
    assert differing_s == pytest.approx([0.5 - 0.14, 1.1 + 0.29], abs=0.01)
