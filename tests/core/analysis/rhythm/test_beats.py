import itertools

import numpy as np
import pytest
import sounds

from notelift.core.analysis.rhythm import beats, features, hearing, metre, path
from notelift.core.analysis.rhythm.accents import Accents
from notelift.core.analysis.rhythm.beats import find_grid, steady_grid
from notelift.core.analysis.rhythm.evening import solve_five_diagonals
from notelift.core.data.audio.recording import Recording
from notelift.core.data.note import Note, NoteList
from notelift.core.runtime.progress import Progress

NO_NOTES = NoteList()


def heard(odds):
    return hearing.Hearing(*odds, np.zeros((features.FEATURES, odds.shape[1])))


def off_by_s(found_s, true_s):
    return np.abs(np.array(found_s)[:, None] - true_s).min(axis=0)


@pytest.mark.parametrize(("beats_in_bar", "drums"), [(4, True), (4, False), (3, False)])
def test_beats_bars_and_metre_of_a_band_that_speeds_up(beats_in_bar, drums):
    beats_s = 0.7 + np.cumsum(60 / np.linspace(96, 116, 36))
    grid = find_grid(Recording(sounds.band(beats_s, beats_in_bar, drums), sounds.RATE_HZ), NO_NOTES)
    assert off_by_s(grid.beats_s, beats_s).max() < 0.035
    assert grid.bpm == pytest.approx(106, abs=4)
    assert grid.metre.count == beats_in_bar
    assert [grid.bar_start_s(bar) for bar in range(1, 9)] == pytest.approx(beats_s[::beats_in_bar][:8], abs=0.035)


def test_music_played_to_a_click_gets_exactly_one_tempo():
    beats_s = np.arange(0.3, 14, 60 / 108) + np.random.default_rng(0).normal(0, 0.005, 25)
    grid = find_grid(Recording(sounds.band(beats_s), sounds.RATE_HZ), NO_NOTES)
    assert 60 / np.diff(grid.beats_s) == pytest.approx(108, abs=1e-6)


def test_level_rate_channels_and_blocks_change_nothing(monkeypatch):
    beats_s = np.arange(0.3, 14, 0.52)
    audio = sounds.band(beats_s)
    plain = find_grid(Recording(audio, sounds.RATE_HZ), NO_NOTES)
    monkeypatch.setattr(features, "BLOCK_S", 5)
    monkeypatch.setattr(hearing, "BLOCK_STEPS", 200)
    opposed = np.repeat(np.c_[audio, -audio], 3, axis=0) * 1e-4
    other = find_grid(Recording(opposed, 3 * sounds.RATE_HZ), NO_NOTES)
    assert other.beats_s == pytest.approx(plain.beats_s, abs=0.01)
    assert other.bar_starts == plain.bar_starts


@pytest.mark.parametrize("kind", ["silence", "noise", "drone", "free", "a moment"])
def test_sound_without_a_pulse_has_no_grid(kind):
    rng = np.random.default_rng(1)
    onsets_s = np.cumsum(np.exp(rng.normal(-0.5, 0.8, 24)))
    audio = {
        "silence": lambda: np.zeros(160000),
        "noise": lambda: rng.normal(size=160000),
        "drone": lambda: sounds.play([(0, 10, 50)], length_s=10, vibrato=0.3),
        "free": lambda: sounds.plucked([(at_s, 0.8, rng.integers(50, 75)) for at_s in onsets_s], 15),
        "a moment": lambda: rng.normal(size=3),
    }[kind]()
    assert find_grid(Recording(audio, sounds.RATE_HZ), NO_NOTES) is None


def test_taps_choose_the_pulse_that_is_followed():
    beats_s = np.cumsum(60 / np.linspace(110, 124, 32))
    recording = Recording(sounds.band(beats_s), sounds.RATE_HZ)
    grid = find_grid(recording, NO_NOTES, taps_s=(beats_s[5:13:2] + 0.03).tolist())
    assert grid.bpm == pytest.approx(58.5, abs=2)
    assert off_by_s(grid.beats_s, beats_s[1::2]).max() < 0.05


def test_a_given_tempo_lies_on_the_music_if_it_fits():
    recording = Recording(sounds.band(np.arange(0.83, 14, 0.6)), sounds.RATE_HZ)
    fitting, other = steady_grid(recording, NO_NOTES, 100), steady_grid(recording, NO_NOTES, 87)
    assert (fitting.bpm, other.bpm) == pytest.approx((100, 87))
    assert (fitting.bar_start_s(1), other.bar_start_s(1)) == pytest.approx((0.83, 0), abs=0.025)


@pytest.mark.parametrize("layer", ["other", "drums"])
def test_notes_settle_the_bar_lines_where_the_sound_leaves_them_open(layer):
    odds = np.full((3, 1000), -6.0)
    odds[:, ::25] = [[3], [-1], [1]]
    bars_s = np.arange(0.5, 18, 1.5)
    if layer == "drums":
        notes = [
            Note(at_s + beat / 2, at_s + 2, (36, 38, 38)[beat], layer=layer) for at_s in bars_s for beat in range(3)
        ]
    else:
        notes = [Note(at_s, at_s + 1.5, 40 + 5 * bar % 24, layer=layer) for bar, at_s in enumerate(bars_s)]
    grid = beats.grid_heard(heard(odds), NoteList(notes), Progress())
    assert [grid.bar_start_s(bar) for bar in (1, 2, 3)] == pytest.approx(bars_s[:3], abs=0.01)


def test_one_short_bar_does_not_upset_the_rest():
    starts = [*range(1, 30, 4), *range(31, 60, 4)]
    count = metre.count_pulses(np.arange(60) / 2, Accents.of_clicks(np.isin(np.arange(60), starts) * 1.0))
    assert (np.flatnonzero(count.places == 0).tolist(), count.counting) == (starts, (4, 1))


@pytest.mark.parametrize("seed", range(3))
def test_the_path_is_the_best_of_all_paths(seed, monkeypatch):
    monkeypatch.setattr(path, "STIFFNESS", 3)
    gains, lengths = np.random.default_rng(seed).normal(0, 2, 40), np.arange(10, 14)
    change_costs = path.change_costs(lengths)
    tempo_costs = path.tempo_costs(lengths, gains)[0]
    totals = {}
    for kinds in itertools.product(range(4), repeat=5):
        for first in range(lengths[kinds[0]]):
            steps = first + np.r_[0, np.cumsum(lengths[list(kinds[1:])])]
            steps = steps[steps < 40]
            total = sum(gains[s] - tempo_costs[kinds[n]] - change_costs[kinds[n : n + 2]] for n, s in enumerate(steps))
            totals[total] = steps.tolist()
    assert path.pulse_steps(gains, gains, Progress(), (250, 300)).tolist() == totals[max(totals)]


@pytest.mark.parametrize(("wander", "has_drummer", "has_pulse"), [(0, False, True), (3, False, False), (3, True, True)])
def test_faint_beats_count_if_they_are_steady_or_drummed(wander, has_drummer, has_pulse):
    steps = np.cumsum(np.rint(25 + wander * np.sin(np.arange(38) / 3))).astype(int)
    odds = np.full((3, 1000), -6.0)
    odds[:, steps] = [[-1], [-2], [1]]
    hits = [Note(step / 50, step / 50 + 0.1, 42, layer="drums") for step in steps] if has_drummer else []
    assert (beats.grid_heard(heard(odds), NoteList(hits), Progress()) is not None) == has_pulse


def metronome(bpm, beats_in_bar, accent):
    times_s = np.arange(0.3, 11.5, 60 / bpm)
    click_s = np.arange(sounds.RATE_HZ // 25) / sounds.RATE_HZ
    audio = np.random.default_rng(0).normal(0, 1e-4, 12 * sounds.RATE_HZ)
    for number, at_s in enumerate(times_s):
        hz, level = accent if number % beats_in_bar == 1 else (1000, 0.3)
        first = round(at_s * sounds.RATE_HZ)
        audio[first : first + len(click_s)] += level * np.sin(2 * np.pi * hz * click_s) * np.exp(-120 * click_s)
    return Recording(audio, sounds.RATE_HZ), times_s[1::beats_in_bar]


@pytest.mark.parametrize(
    ("bpm", "beats_in_bar", "accent"),
    [(60, 4, (1500, 0.6)), (90, 4, (1000, 0.6)), (132, 3, (1500, 0.3)), (180, 4, (700, 0.3)), (100, 2, (1000, 0.6))],
)
def test_a_metronome_gives_its_own_tempo_and_bars(bpm, beats_in_bar, accent):
    recording, bars_s = metronome(bpm, beats_in_bar, accent)
    grid = find_grid(recording, NO_NOTES)
    assert (grid.bpm, grid.metre.count) == (pytest.approx(bpm), beats_in_bar)
    assert [grid.beats_s[beat] for beat in grid.bar_starts] == pytest.approx(bars_s, abs=0.01)


@pytest.mark.parametrize(("before", "after"), [(100, 130), (140, 95)])
def test_a_sudden_change_of_tempo_stays_sudden(before, after):
    beats_s = 0.3 + np.cumsum(np.repeat([60 / before, 60 / after], [17, 15]))
    grid = find_grid(Recording(sounds.band(beats_s), sounds.RATE_HZ), NO_NOTES)
    assert off_by_s(grid.beats_s, beats_s).max() < 0.03


def played(notes):
    """Return the grid of notes, each (onset, length, pitch), from their sound and from themselves."""
    audio = sounds.plucked(notes, max(at_s + length_s for at_s, length_s, _ in notes) + 0.3)
    listed = NoteList(Note(at_s, at_s + length_s, pitch) for at_s, length_s, pitch in notes)
    return find_grid(Recording(audio, sounds.RATE_HZ), listed)


@pytest.mark.parametrize(("count", "bpm"), [(6, 60), (6, 96), (9, 66), (12, 72)])
def test_compound_metres_have_a_dotted_beat(count, bpm):
    eighth_s, notes = 20 / bpm, []
    for bar in range(84 // count):
        root, third = [(48, 4), (53, 4), (45, 3), (55, 4)][bar % 4]
        at_s = 0.4 + bar * count * eighth_s
        notes.append((at_s, count * eighth_s, root - 12))
        for eighth in range(count):
            length = 1 if eighth % 3 else 3
            notes.append((at_s + eighth * eighth_s, 0.95 * length * eighth_s, root + (0, 12 + third, 19)[eighth % 3]))
    grid = played(notes)
    assert (str(grid.metre), grid.bpm) == (f"{count}/8", pytest.approx(bpm, abs=1))
    assert grid.bar_start_s(2) == pytest.approx(0.4 + count * eighth_s, abs=0.04)


def test_bars_wait_for_a_fermata():
    at_s, notes, bars_s = 0.4, [], []
    for beat in range(3, 35):  # phrases of two bars, from an upbeat to a held third beat
        length_s = 1.8 if beat % 8 == 2 else 0.6
        root, third = [(48, 4), (53, 4), (48, 4), (55, 4), (45, 3), (50, 3), (55, 4), (52, 3)][beat % 8]
        notes += [(at_s, length_s - 0.05, root + step) for step in (-12, 7, 12, 12 + third)]
        bars_s += [at_s] * (beat % 4 == 0)
        at_s += length_s
    grid = played(notes)
    assert str(grid.metre) == "4/4"
    assert [grid.beats_s[beat] for beat in grid.bar_starts][: len(bars_s)] == pytest.approx(bars_s, abs=0.04)


@pytest.mark.parametrize("count", [3, 4, 50])
def test_the_banded_solver_agrees_with_a_full_one(count):
    rng = np.random.default_rng(count)
    main, first, second, wanted = 9 + rng.random(count), *(rng.normal(size=count - less) for less in (1, 2, 0))
    upper = np.diag(first, 1) + np.diag(second, 2)
    expected = np.linalg.solve(np.diag(main) + upper + upper.T, wanted)
    np.testing.assert_allclose(solve_five_diagonals(main, first, second, wanted), expected)
