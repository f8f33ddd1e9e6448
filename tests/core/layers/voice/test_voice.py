from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest
import tiny_voice

from notelift.core.data.audio.recording import Recording
from notelift.core.data.span import Span
from notelift.core.errors import Cancelled
from notelift.core.layers.channels import channel_masks, stereo_source
from notelift.core.layers.listening import listen, probe_spans
from notelift.core.layers.voice import layer, presence
from notelift.core.layers.voice import mask as voice_mask
from notelift.core.layers.voice.cues import harmonic_cue, repetition_cue
from notelift.core.layers.voice.layer import voice_of
from notelift.core.layers.voice.model.graph import VOICE
from notelift.core.runtime.progress import Progress

RATE_HZ = 8000
BIN_HZ = 44100 / 4096


def noise(seconds, rate_hz=RATE_HZ, channels=1):
    return np.random.default_rng(0).normal(0, 0.1, (round(seconds * rate_hz), channels)).astype(np.float32)


def hears_singer(recording, expected=False):
    return listen(recording, Progress(), has_model=True, expects_singer=expected).has_singer


def whole_voice(recording):
    return voice_of(recording, recording.span, Progress()).T[: len(recording.samples)]


def line(*, slides, vowels, vibrato_semitones=0.0):
    """Six seconds of a harmonic tone on a few notes, which it may scoop up to, under a formant that may move."""
    times_s = np.arange(6 * RATE_HZ) / RATE_HZ
    semitones = np.array([0, 4, 2, 7, 5, 4, 2, 0])[(times_s / 0.75).astype(int)].astype(float)
    if slides:
        semitones += 2 * (times_s % 0.75) - 1
    semitones += vibrato_semitones * np.sin(2 * np.pi * 5.5 * times_s)
    pitch_hz = 180 * 2 ** (semitones / 12)
    phase = 2 * np.pi * np.cumsum(pitch_hz) / RATE_HZ
    formant_hz = 1200 + 700 * np.sin(2 * np.pi * 1.7 * times_s) if vowels else 1200
    audio = np.zeros_like(times_s)
    for harmonic in range(1, 13):
        gain = 0.3 / harmonic + np.exp(-(((harmonic * pitch_hz - formant_hz) / 400) ** 2))
        audio += 0.1 * gain * np.sin(harmonic * phase)
    return audio


@pytest.mark.parametrize(
    ("rate_hz", "channels", "seconds", "level"),
    [
        (44100, 2, 1.5, 1),
        (96001, 1, 0.7, 1e-12),
        (8000, 6, 2, 1e15),
        (1000, 2, 23.4, 1),
        (8000, 2, 0.001, 1),
    ],
)
def test_what_is_all_voice_comes_back_whole_at_any_rate_level_and_channel_count(
    monkeypatch, rate_hz, channels, seconds, level
):
    """At the higher rates most of the noise lies above 11 kHz, where the networks say nothing."""
    tiny_voice.install(monkeypatch)
    audio = noise(seconds, rate_hz, channels)
    recording = Recording(audio * np.float32(level), rate_hz)
    found = voice_of(recording, recording.span.padded(), Progress())
    assert found.dtype == np.float32
    np.testing.assert_allclose(found / level, recording.excerpt(recording.span.padded()) / level, atol=2e-3)


def test_silence_and_instruments_give_exact_silence(monkeypatch):
    tiny_voice.install(monkeypatch, tiny_voice.constant_tensors(-3))
    assert not whole_voice(Recording(noise(2), RATE_HZ)).any()
    assert not whole_voice(Recording(0 * noise(2), RATE_HZ)).any()


def test_a_rate_too_low_for_a_voice_has_none(monkeypatch):
    tiny_voice.install(monkeypatch)
    recording = Recording(noise(30, 2), 2)
    assert not whole_voice(recording).any()
    assert not hears_singer(recording, expected=True)


def test_the_gate_closes_between_phrases_but_keeps_a_breath_before_one(monkeypatch):
    def unet_mask(source, magnitudes, **_):
        share = np.full(magnitudes.shape[1:], 0.1, np.float32)
        share[150:200] = 0.9
        return share if source == VOICE else 1 - share

    monkeypatch.setattr(voice_mask, "unet_mask", unet_mask)
    mask = voice_mask.voice_mask(np.ones((1, 350, 400), np.float32), BIN_HZ, Progress())
    assert not mask[:110].any()
    assert not mask[240:].any()
    assert mask[135:150].min() > 0.01
    assert mask[150:200].min() > 0.8


@pytest.mark.parametrize(("slides", "is_raised"), [(True, False), (False, True)])
def test_only_a_singer_who_holds_to_the_keys_is_heard_between_them(monkeypatch, slides, is_raised):
    raises = []

    def mask_in(way, source, magnitudes):
        raises.append(way.raise_semitones)
        return np.full(magnitudes.shape[1:], 0.5, np.float32)

    tiny_voice.install(monkeypatch)
    monkeypatch.setattr(voice_mask, "mask_in", mask_in)
    whole_voice(Recording(line(slides=slides, vowels=True), RATE_HZ))
    assert {semitones % 1 for semitones in raises} == {0.5 * is_raised}


def test_a_raised_pass_hears_a_tone_between_the_keys_and_answers_at_its_true_pitch(monkeypatch):
    heard_bins = []

    def unet_mask(source, magnitudes, **_):
        heard_bins.append(magnitudes[0, 0].argmax())
        return magnitudes[0]

    monkeypatch.setattr(voice_mask, "unet_mask", unet_mask)
    tone = np.tile(np.exp(-0.5 * ((np.arange(320, dtype=np.float32) - 200) / 1.5) ** 2), (1, 3, 1))
    mask = voice_mask.mask_in(voice_mask.Pass(0.1, 0, 2.5), VOICE, tone)
    assert heard_bins == [231]
    np.testing.assert_allclose(mask, tone[0, :, :277], atol=0.03)


def test_blocks_join_without_a_seam_although_their_windows_disagree(monkeypatch):
    shares = iter([0.2, 0.9, 0.5])
    monkeypatch.setattr(layer, "voice_mask", lambda heard, *_: np.full(heard.shape[1:], next(shares), np.float32))
    gains = whole_voice(Recording(np.ones(25_000), 1000))[1000:-1000, 0]
    np.testing.assert_allclose(gains[[5000, 15_000, 22_000]], [0.2, 0.9, 0.5], atol=1e-3)
    assert np.abs(np.diff(gains)).max() < 0.003


def test_blocks_are_the_same_in_any_order_on_threads_and_each_window_is_computed_once(monkeypatch):
    tiny_voice.install(monkeypatch, tiny_voice.random_tensors())
    audio = noise(33, 1000, 2)
    expected = voice_of(Recording(audio, 1000), Span(0, 33), Progress())
    assert expected.std() > 0.01
    starts_s = []
    window = layer._window
    monkeypatch.setattr(
        layer, "_window", lambda *arguments: starts_s.append(arguments[1].start_s) or window(*arguments)
    )
    recording = Recording(audio, 1000)
    with ThreadPoolExecutor(3) as pool:
        blocks = list(pool.map(lambda block: voice_of(recording, block, Progress()), recording.span.blocks()[::-1]))
    np.testing.assert_array_equal(np.concatenate(blocks[::-1], axis=1), expected)
    np.testing.assert_array_equal(voice_of(recording, Span(9, 21), Progress()), expected[:, 9000:21_000])
    assert sorted(starts_s) == [0, 12, 22, 32]


def test_a_cancelled_block_can_be_asked_for_again(monkeypatch):
    tiny_voice.install(monkeypatch)
    recording = Recording(noise(1), RATE_HZ)
    progress = Progress(lambda _: progress.cancel())
    with pytest.raises(Cancelled):
        voice_of(recording, recording.span, progress)
    np.testing.assert_allclose(whole_voice(recording), recording.samples, atol=2e-3)


def test_the_harmonic_cue_favours_the_sung_harmonics_even_a_missing_one():
    magnitudes = np.full((5, 320), 0.001, np.float32)
    for harmonic in (1, 2, 4, 5, 6, 7):
        magnitudes[:, 20 * harmonic - 1 : 20 * harmonic + 2] = [0.5, 1, 0.5]
    cue = harmonic_cue(magnitudes, BIN_HZ)
    assert (cue[:, 20:160:20] > 0.3).all()
    assert (cue[:, 10:160:20] < -0.15).all()


def test_the_repetition_cue_favours_what_the_other_bars_lack():
    backing = np.tile(np.random.default_rng(0).uniform(0.1, 1, (25, 40)).astype(np.float32), (12, 1))
    mixture = backing.copy()
    mixture[100:110, 7] *= 3
    cue = repetition_cue(mixture, backing)
    np.testing.assert_allclose(cue, np.log(mixture / backing), atol=1e-4)


def test_a_note_that_leaked_into_the_backing_is_no_repeat_of_itself():
    mixture = np.random.default_rng(0).uniform(0.9, 1, (200, 40)).astype(np.float32)
    mixture[100:118, 7] = 4
    assert repetition_cue(mixture, mixture)[100:118, 7].min() > 1


def test_stereo_takes_a_guitar_at_the_side_out_of_cells_that_it_shares_with_the_voice():
    rng = np.random.default_rng(0)
    singer, guitar = (rng.normal(size=(2, 90, 40)) + 1j * rng.normal(size=(2, 90, 40))).astype(np.complex64)
    singer[:30] = 0
    guitar[60:] = 0
    mask = np.repeat([0.01, 0.5, 0.99], 30)[:, None] * np.ones((90, 40), np.float32)
    spectra = np.array([singer + guitar, 1j * singer])  # the singer's place includes a delay
    true = np.array([singer, 1j * singer])
    error = np.linalg.norm(stereo_source(spectra, mask) - true)
    assert error < 0.6 * np.linalg.norm(spectra * mask - true)


def test_in_surround_the_voice_is_taken_from_the_channel_that_has_it():
    magnitudes = np.ones((6, 60, 40), np.float32)
    magnitudes[2, :30] = 10
    mask = np.repeat([0.9, 0.1], 30)[:, None] * np.ones((60, 40), np.float32)
    masks = channel_masks(magnitudes, mask)
    assert masks[2, :30].min() > 0.97
    assert masks[[0, 1, 3, 4, 5], :30].max() < 0.5


def test_a_singer_slides_and_changes_vowels_whatever_the_network_thinks(monkeypatch):
    tiny_voice.install(monkeypatch, tiny_voice.constant_tensors(8))

    def hears(**manner):
        return hears_singer(Recording(line(**manner), RATE_HZ))

    assert hears(slides=True, vowels=True, vibrato_semitones=0.3)
    assert not hears(slides=False, vowels=False)
    assert not hears(slides=False, vowels=False, vibrato_semitones=0.6)
    assert not hears(slides=True, vowels=False)
    tiny_voice.install(monkeypatch, tiny_voice.constant_tensors(-8))
    assert not hears(slides=True, vowels=True)


@pytest.mark.parametrize(("length_s", "evidence", "heard"), [(7, 0.8, True), (60, 0.8, False), (7, -0.8, False)])
def test_asking_for_the_voice_lowers_the_bar_only_for_a_short_clip(monkeypatch, length_s, evidence, heard):
    lines = iter([SimpleNamespace(evidence=evidence)])
    monkeypatch.setattr(presence, "line_in", lambda *_: next(lines, None))
    recording = Recording(noise(length_s), RATE_HZ)
    assert not hears_singer(recording)
    lines = iter([SimpleNamespace(evidence=evidence)])
    assert hears_singer(recording, expected=True) == heard


def test_a_singer_who_enters_late_is_heard_and_probes_are_few_at_any_length(monkeypatch):
    tiny_voice.install(monkeypatch, tiny_voice.constant_tensors(8))
    played = np.tile(line(slides=False, vowels=False), 12)
    sung = np.tile(line(slides=True, vowels=True), 3)
    assert hears_singer(Recording(np.concatenate([played, sung]), RATE_HZ))
    spans = sorted(probe_spans(Span(0, 10_000), 10, 6))
    assert [span.start_s for span in spans] == list(range(497, 10_000, 1000))
