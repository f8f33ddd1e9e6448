import numpy as np
import pytest
from sounds import hz
from voices import singer

from notelift.core.data.span import Span
from notelift.core.layers.voice.mending import mend
from notelift.core.layers.voice.model.spleeter import spleeter_stft

RATE_HZ = 8000


def spectra_of(audio, gains):
    return spleeter_stft(RATE_HZ).forward(np.outer(gains, np.pad(audio, RATE_HZ)).astype(np.float32), Span(0, 6))


@pytest.mark.parametrize("gains", [(1,), (1, 0.3)])
def test_a_held_chord_is_taken_out_from_under_a_voice_that_was_ideally_masked(gains):
    times_s = np.arange(6 * RATE_HZ) / RATE_HZ
    chord = sum(0.02 * np.sin(2 * np.pi * hz(key) * number * times_s) for key in (57, 61, 64) for number in (1, 2, 3))
    true, backing = spectra_of(singer(RATE_HZ), gains), spectra_of(chord, gains)
    voice = (true + backing) * abs(true) ** 2 / (abs(true) ** 2 + abs(backing) ** 2 + 1e-20)
    masked_error = np.linalg.norm(voice - true)
    mend(voice, true + backing)
    assert np.linalg.norm(voice - true) < 0.95 * masked_error


@pytest.mark.parametrize("share", [0, 1])
def test_silence_and_a_lone_voice_stay_as_they_are(share):
    spectra = spectra_of(singer(RATE_HZ), (1,))
    voice = share * spectra
    mend(voice, spectra)
    np.testing.assert_array_equal(voice, share * spectra)
