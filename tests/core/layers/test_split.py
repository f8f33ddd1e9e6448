import numpy as np
import pytest
import songs
import tiny_voice
from sounds import RATE_HZ

from notelift.core.data.audio.recording import Recording
from notelift.core.data.span import Span
from notelift.core.layers import listening
from notelift.core.layers.band import layers as band
from notelift.core.layers.split import find_layers, stem_layers
from notelift.core.layers.voice import layer
from notelift.core.runtime.progress import Progress


@pytest.mark.parametrize(
    ("mode", "has_model", "singer", "drummer", "wanted", "names"),
    [
        ("auto", True, True, True, (), "voice drums bass other"),
        ("auto", True, True, False, (), "voice other"),
        ("auto", True, False, True, ["voice"], "drums bass other"),
        ("auto", True, False, False, ["voice", "bass"], ""),
        ("auto", False, True, True, (), "voice drums bass other"),
        ("auto", False, False, False, ["drums"], "drums bass other"),
        ("song", True, False, False, (), "voice drums bass other"),
        ("song", False, False, False, (), "voice drums bass other"),
        ("none", True, True, True, ["voice", "drums"], ""),
    ],
)
def test_what_is_heard_and_asked_for_decides_the_layers(
    duet, monkeypatch, mode, has_model, singer, drummer, wanted, names
):
    if has_model:
        tiny_voice.install(monkeypatch)
    monkeypatch.setattr(listening, "listen", lambda *_, **__: listening.Heard(drummer, singer))
    assert " ".join(find_layers(duet.recording, mode, Progress(), wanted).names) == names


def test_each_layer_is_taken_from_what_the_earlier_ones_left(song, monkeypatch):
    tiny_voice.install(monkeypatch)
    monkeypatch.setattr(layer, "voice_of", lambda sound, span, _: sound.excerpt(span) / 2)
    monkeypatch.setattr(
        band, "sources_of", lambda _, sound, span, __: np.multiply.outer([0.5, 0.2], sound.excerpt(span))
    )
    sounds = find_layers(song.recording, "song", Progress()).sounds
    for name, share in (("voice", 0.5), ("drums", 0.25), ("bass", 0.1), ("other", 0.15)):
        np.testing.assert_allclose(sounds[name].samples[:], share * song.recording.samples, atol=1e-6)
        assert sounds[name].peak == song.recording.peak


def test_reading_a_layer_with_its_margins_computes_no_block_for_a_margin_alone(monkeypatch):
    computed = []

    def halved(names, sound, span, _):
        computed.append((names[0], span.start_s, span.stop_s))
        return np.array([sound.excerpt(span) / 2] * len(names))

    monkeypatch.setattr(band, "sources_of", halved)
    recording = Recording(np.random.default_rng(0).normal(size=(60_000, 1)), 1000)
    bass = find_layers(recording, "song", Progress()).sounds["bass"]
    np.testing.assert_allclose(bass.excerpt(Span(0, 20).padded()), recording.excerpt(Span(-1, 21)) / 4, atol=1e-6)
    assert sorted(computed) == [("drums", 0, 11), ("drums", 11, 21), ("voice", 0, 12), ("voice", 12, 22)]


@pytest.mark.parametrize(
    ("given", "in_other"),
    [
        (("vocals", "guitar", "bass"), ["drums"]),
        (("vocals", "other"), ["drums", "bass", "guitar"]),
        (("vocals", "guitar", "bass", "drums"), []),
    ],
)
def test_what_stems_leave_out_goes_to_other(song, given, in_other):
    sounds = songs.stems() | {"other": songs.stems()["guitar"]}
    layers = stem_layers(song.recording, {name: Recording(sounds[name], RATE_HZ) for name in given}, Progress())
    assert ("other" in layers.names) == bool(in_other)
    if in_other:
        np.testing.assert_allclose(layers.sounds["other"].samples[:][:, 0], sum(map(sounds.get, in_other)), atol=1e-6)
