import numpy as np
import pytest
import sounds
import tiny_voice
from band_sounds import LENGTH_S, RATE_HZ, Looped, band
from voices import singer

from notelift.core.data.audio.recording import Recording
from notelift.core.layers.listening import listen
from notelift.core.layers.voice import presence
from notelift.core.runtime.progress import Progress

TIMES_S = np.arange(LENGTH_S * RATE_HZ) / RATE_HZ
HISS = np.random.default_rng(0).normal(size=len(TIMES_S))


def heard(recording, has_model=False, asked=False):
    return listen(recording, Progress(), has_model=has_model, expects_singer=asked)


def song(*, drums=True):
    backing = sum(band()[not drums :])
    voice = singer(RATE_HZ)[: len(backing)]
    return backing + voice * backing.std() / voice.std()


@pytest.mark.parametrize("drums", [False, True])
def test_a_singer_is_heard_in_a_band_or_when_asked_for(drums):
    assert heard(Recording(song(drums=drums), RATE_HZ), asked=not drums) == (drums, True)


def test_a_singer_who_is_asked_for_need_not_slide_or_stray_from_the_keys(monkeypatch):
    tiny_voice.install(monkeypatch, tiny_voice.constant_tensors(8))
    monkeypatch.setattr(presence.Manner, "evidence", -presence.ENOUGH_EVIDENCE)  # as for one who is tuned hard
    recording = Recording(song(drums=False), RATE_HZ)
    assert heard(recording, has_model=True, asked=True).has_singer
    assert not heard(recording, has_model=True).has_singer


def test_the_voice_model_is_not_troubled_for_music_without_a_trace_of_a_voice(monkeypatch):
    monkeypatch.setattr(presence, "hears_singer", lambda *_, **__: True)
    played = Recording(band()[1] + band()[2], RATE_HZ)
    assert not heard(played, has_model=True).has_singer
    assert heard(played, has_model=True, asked=True).has_singer
    assert heard(Recording(song(drums=False), RATE_HZ), has_model=True).has_singer


def test_a_singer_who_enters_late_is_heard():
    audio = np.concatenate([sum(band())] * 12 + [song()])
    assert heard(Recording(audio, RATE_HZ)).has_singer


def test_a_singer_in_the_centre_of_a_surround_mix_is_heard():
    backing = sum(band())
    audio = np.outer(backing, (0.7, 0.7, 0, 0, 0.4, 0.4)) + np.outer(song() - backing, (0, 0, 1, 0, 0, 0))
    assert heard(Recording(audio, RATE_HZ)) == (True, True)


@pytest.mark.parametrize("sings", [False, True])
def test_the_voice_model_can_veto_a_singer(monkeypatch, sings):
    tiny_voice.install(monkeypatch, tiny_voice.constant_tensors(8 if sings else -8))
    assert heard(Recording(song(), RATE_HZ), has_model=True).has_singer == sings


def test_a_band_is_heard_in_a_few_probes_however_long_it_plays():
    samples = Looped(song(), 5 * 3600 * RATE_HZ)
    assert heard(Recording(samples, RATE_HZ, known_peak=2)).has_band
    assert sum(stop - first for first, stop in samples.ranges) <= 60 * RATE_HZ


def test_drums_that_enter_late_are_heard():
    drums, bass, other = band()
    audio = np.concatenate([bass + other] * 3 + [drums + bass + other] * 2)
    assert heard(Recording(audio, RATE_HZ)).has_band


STACCATO = [(step / 4, step / 4 + 0.1, 40 + 5 * (step % 6)) for step in range(16)]
NO_KIT = {
    "bass and chords": lambda: band()[1] + band()[2],
    "staccato": lambda: sounds.play(STACCATO, length_s=LENGTH_S, rate_hz=RATE_HZ, decay=20),
    "beeps": lambda: np.sin(2 * np.pi * 440 * TIMES_S) * (TIMES_S % 0.5 < 0.2),
    "low beeps": lambda: np.sin(2 * np.pi * 64 * TIMES_S) * (TIMES_S % 0.5 < 0.1),
    "beeps in noise": lambda: np.sin(2 * np.pi * 440 * TIMES_S) * (TIMES_S % 0.5 < 0.2) + 0.1 * HISS,
    "noise": lambda: HISS,
    "silence": lambda: 0 * HISS,
}


@pytest.mark.parametrize("name", NO_KIT)
def test_plain_sounds_are_neither_a_band_nor_a_singer(name):
    assert heard(Recording(NO_KIT[name](), RATE_HZ)) == (False, False)
