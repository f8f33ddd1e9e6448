import numpy as np
import pytest
from band_sounds import LENGTH_S, RATE_HZ, Looped, band
from sounds import sdr_db
from voices import singer

from notelift.core.data.audio.recording import Recording
from notelift.core.data.span import Span
from notelift.core.errors import Cancelled
from notelift.core.layers.band import network
from notelift.core.layers.band.layers import sources_of
from notelift.core.layers.listening import listen
from notelift.core.runtime.progress import Progress


def split(audio, rate_hz=RATE_HZ, span=None):
    recording = Recording(audio, rate_hz)
    return sources_of(("drums", "bass"), recording, span or recording.span, Progress())


@pytest.mark.parametrize("rate_hz", [16000, 22050, 48000])
def test_drums_and_bass_come_out_of_a_band(rate_hz):
    drums, bass, other = band(rate_hz)
    found = split(drums + bass + other, rate_hz)
    assert found.shape == (2, 1, LENGTH_S * rate_hz)
    assert sdr_db(drums, found[0]) > 6
    assert sdr_db(bass, found[1]) > 6


def test_a_bass_comes_from_under_a_kick_better_than_its_mask_alone_takes_it(monkeypatch):
    drums, bass, other = band()
    mended = split(drums + bass + other)[1]
    monkeypatch.setattr(network.Masks, "between", lambda masks, at: network.Masks(masks.mid[at], masks.side[at], None))
    assert sdr_db(bass, mended) > sdr_db(bass, split(drums + bass + other)[1]) + 0.3


def test_cymbals_keep_their_highest_octave():
    drums, bass, other = band(48000)
    found = split(drums + bass + other, 48000)[0, 0]
    top = slice(17000 * LENGTH_S, None)
    true, estimate = np.fft.rfft(drums)[top], np.fft.rfft(found)[top]
    assert np.linalg.norm(true - estimate) < 0.4 * np.linalg.norm(true)


@pytest.mark.parametrize("gains", [(1, 0.4), (0, 1), (1, 0.7, 0.5, 0.2, 0, 0.9)])
def test_drums_stay_where_they_were_panned(gains):
    drums, bass, other = band()
    found = split(np.outer(drums, gains) + (bass + other)[:, None] * np.mean(gains))
    assert sdr_db(np.outer(gains, drums), found[0]) > 5


@pytest.mark.parametrize("rate_hz", [11025, 22050])
def test_spans_join_without_a_seam(rate_hz):
    mix = sum(band(rate_hz))
    pieces = [split(mix, rate_hz, span) for span in (Span(0, 1), Span(1, 3), Span(3, 4))]
    np.testing.assert_allclose(np.concatenate(pieces, axis=-1), split(mix, rate_hz), atol=1e-4)


def test_level_changes_nothing():
    mix = sum(band())
    np.testing.assert_allclose(split(mix * 1e-6) * 1e6, split(mix), atol=1e-3)


def test_only_the_padded_span_is_read():
    samples = Looped(sum(band()), 3600 * RATE_HZ)
    sources_of(("bass",), Recording(samples, RATE_HZ, known_peak=2), Span(100, 102), Progress())
    assert samples.ranges == [(99 * RATE_HZ, 103 * RATE_HZ)]


@pytest.mark.parametrize("rate_hz", [100, 1000, 8000])
def test_silence_and_a_single_sample_are_harmless(rate_hz):
    assert not split(np.zeros((rate_hz, 2)), rate_hz).any()
    assert np.abs(split(np.ones(1), rate_hz)).max() <= 1


def test_both_jobs_can_be_cancelled():
    recording = Recording(sum(band()), RATE_HZ)
    progress = Progress()
    progress.cancel()
    with pytest.raises(Cancelled):
        sources_of(("bass",), recording, recording.span, progress)
    with pytest.raises(Cancelled):
        listen(recording, progress, has_model=False)


def test_a_singer_comes_out_of_a_band_with_no_voice_model():
    voice = singer(RATE_HZ)[: LENGTH_S * RATE_HZ]
    backing = sum(band())
    voice *= backing.std() / voice.std()
    recording = Recording(voice + backing, RATE_HZ)
    assert sdr_db(voice, sources_of(("voice",), recording, recording.span, Progress())[0]) > 6


def test_stereo_spans_join_without_a_click():
    drums, bass, other = band()
    mix = (drums + bass)[:, None] + np.outer(other, (1.2, 0.3))
    at_once = split(mix)
    pieces = np.concatenate([split(mix, span=span) for span in (Span(0, 2), Span(2, 4))], axis=-1)
    steps = np.abs(np.diff(pieces - at_once))
    assert steps[..., 2 * RATE_HZ - 1].max() < 3 * steps[..., 2 * RATE_HZ - 200 : 2 * RATE_HZ - 1].max()
