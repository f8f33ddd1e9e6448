import numpy as np
import pytest
from sounds import RATE_HZ, peak_near, play, sdr_db

from notelift.core.errors import NoteliftError
from notelift.core.transforms.stretch.speed import at_speed


def stretched(files, speed, block=RATE_HZ):
    blocks = (files[..., first : first + block] for first in range(0, files.shape[-1], block))
    return np.concatenate(list(at_speed(blocks, RATE_HZ, speed)), axis=-1)


def hits(times_s, length_s):
    audio = np.zeros(length_s * RATE_HZ, np.float32)
    hit = np.random.default_rng(0).normal(0, 0.3, 800) * np.exp(-np.arange(800) / 100)
    for time_s in times_s:
        audio[round(time_s * RATE_HZ) :][:800] = hit
    return audio


@pytest.mark.parametrize("speed", [0.5, 1.5])
def test_a_chord_keeps_its_pitches_and_levels(speed):
    chord = play([(0.2, 1.8, pitch) for pitch in (36, 40, 43, 60, 69)], (1,), length_s=2)
    out = stretched(chord[None, None], speed)[0, 0]
    assert len(out) == round(len(chord) / speed)
    for pitch in (36, 40, 43, 60, 69):
        level_db, heard = peak_near(out[len(out) // 4 : -len(out) // 4], pitch)
        assert heard == pytest.approx(pitch, abs=0.01)
        assert level_db == pytest.approx(-20, abs=0.3)


@pytest.mark.parametrize("speed", [0.25, 1.5])
def test_hits_over_a_bass_note_stay_whole_and_in_time(speed):
    times_s = np.array([0.5, 0.71, 1.0, 1.43])
    drums = hits(times_s, 2)
    bass = play([(0.1, 1.9, 40)], (1, 0.5), length_s=2)
    out = stretched(np.array([drums, bass])[:, None], speed)[0, 0]
    for time_s in times_s:
        first = round(time_s / speed * RATE_HZ)
        assert (out[first - 16 : first + 160] ** 2).sum() > 0.85 * (drums**2).sum() / len(times_s)
        assert (out[first - 800 : first - 16] ** 2).sum() < 0.01 * (drums**2).sum() / len(times_s)


def test_stems_still_add_up_however_the_blocks_are_cut():
    stems = np.array([hits([0.3, 3.2], 4), play([(0.2, 3.9, 57)], length_s=4, vibrato=0.4)])
    files = np.array([*stems, stems.sum(axis=0)])[:, None] * np.array([[1], [-0.5]], np.float32)
    out = stretched(files, 1.3, block=777)
    assert sdr_db(out[2], out[0] + out[1]) > 100
    assert sdr_db(out[:, 0], -2 * out[:, 1]) > 100
    assert np.array_equal(out, stretched(files, 1.3, block=10 * RATE_HZ))


@pytest.mark.parametrize("length", [1, 5, 24000])
def test_the_length_is_exact_even_for_a_few_samples(length):
    assert stretched(np.ones((1, 1, length), np.float32), 1.5).shape[-1] == round(length / 1.5)


@pytest.mark.parametrize("speed", [0, 0.2, 2, float("nan")])
def test_a_speed_out_of_range_is_refused_at_once(speed):
    with pytest.raises(NoteliftError, match="25% to 150%"):
        at_speed([], RATE_HZ, speed)


def test_a_glide_passes_from_the_bass_to_the_treble_without_a_dip():
    glide = np.sin(2 * np.pi * np.cumsum(np.linspace(170, 380, 3 * RATE_HZ)) / RATE_HZ).astype(np.float32)
    out = stretched(glide[None, None], 0.6)[0, 0, RATE_HZ // 2 : -RATE_HZ // 2]
    assert abs(out).reshape(-1, 200).max(axis=1) == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize(("pitch", "speed"), [(40, 0.5), (57, 0.5), (60, 1.5), (69, 0.7)])
def test_sounds_that_share_no_channel_leave_each_other_in_tune(pitch, speed):
    sides = np.array([play([(0.1, 1.9, pitch + side)], (1,), length_s=2) for side in (0, 1)])
    for side, out in enumerate(stretched(sides[None], speed)[0]):
        level_db, heard = peak_near(out[len(out) // 4 : -len(out) // 4], pitch + side)
        assert heard == pytest.approx(pitch + side, abs=0.01)
        assert level_db == pytest.approx(-20, abs=0.3)


def test_a_note_in_the_middle_stays_there_after_others_at_the_sides():
    sides = np.array([play([(0.1, 1.0, 57 + side)], (1,), length_s=2) for side in (0, 1)])
    out = stretched((sides + play([(1.0, 1.9, 57)], (1,), length_s=2))[None], 0.5)[0]
    assert sdr_db(*out[:, round(2.5 * RATE_HZ) : round(3.5 * RATE_HZ)]) > 40
