"""The guide's five edits, done on real widgets and judged by what the player is given."""

import numpy as np
import pytest
from sounds import REED, peak_near, play, write
from voices import during, edges_s, partial_near, sing


@pytest.fixture
def opened(new_user, tmp_path):
    def open_sound(audio):
        user = new_user()
        user.open(write(tmp_path / "take.wav", audio))
        user.do("hear_clicks")
        return user

    return open_sound


def test_tune_a_sung_phrase(opened):
    phrase = [(0.3, 1.1, 64.35), (1.1, 1.9, 66.7), (1.9, 2.7, 69.3)]
    user = opened(sing(phrase, vibrato=0.3) + 0.7 * play([(0.2, 2.8, 50)], (1, 0.4), 3))
    user.drag((0.1, 72), (2.9, 63))
    user.press("Ctrl+U")
    heard = user.heard(0, 2.95)
    for onset_s, offset_s, sung in phrase:
        _, pitches = partial_near(heard, round(sung))
        steady = pitches[during(onset_s + 0.13, offset_s - 0.125)]  # three periods of the vibrato
        assert steady.mean() == pytest.approx(round(sung), abs=0.05)
        assert np.ptp(steady) > 0.45
    assert "+0 cents" in title_of(user, 1.5, 67)


def test_make_a_major_chord_minor(opened):
    user = opened(play([(0.3, 2.3, pitch) for pitch in (48, 64, 67)], length_s=2.6))
    before = user.heard(0.6, 2.0)
    user.click(1.3, 64)
    user.press("Down")
    after = user.heard(0.6, 2.0)
    assert peak_near(after, 63) == pytest.approx((peak_near(before, 64)[0], 63), abs=1.5)
    assert peak_near(after, 64)[0] < peak_near(before, 64)[0] - 20
    assert [peak_near(after, p)[0] for p in (48, 67)] == pytest.approx(
        [peak_near(before, p)[0] for p in (48, 67)], abs=0.5
    )


def test_move_a_late_bass_note(opened):
    user = opened(play([(1.15, 1.9, 45)], length_s=2.6) + play([(1.0, 2.2, 72)], REED, 2.6))
    user.drag((1.5, 45), (1.35, 45))
    assert edges_s(user.heard(0, 2.5), 45 + 12) == pytest.approx((1.0, 1.735), abs=0.02)


def test_add_a_harmony_by_copying(opened):
    user = opened(sing([(0.3, 1.2, 60), (1.2, 2.1, 62)]))
    user.press("Ctrl+A")
    user.press("Ctrl+D")
    user.type_into(user.sidebar.selection.fields["shift_semitones"], "7")
    for start_s, pitch in ((0.45, 60), (1.35, 62)):
        heard = user.heard(start_s, start_s + 0.6)
        assert min(peak_near(heard, pitch)[0], peak_near(heard, pitch + 7)[0]) > -42
    user.press("Ctrl+C")
    user.listening.seek(2.2)
    user.press("Ctrl+V")
    assert peak_near(user.heard(2.35, 2.9), 67)[0] > -42


def test_silence_one_wrong_note(user):
    before = user.heard(1.8, 2.3)
    user.click(2.0, 76)
    user.press("Del")
    after = user.heard(1.8, 2.3)
    assert peak_near(after, 76)[0] < peak_near(before, 76)[0] - 20
    assert peak_near(after, 55)[0] == pytest.approx(peak_near(before, 55)[0], abs=0.5)
    assert (len(user.document.project.notes), bool(user.document.work.erased)) == (9, False)


def title_of(user, time_s, pitch):
    user.click(time_s, pitch)
    return user.sidebar.selection.title.text()
