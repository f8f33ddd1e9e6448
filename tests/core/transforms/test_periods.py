"""Reading between samples, measuring a pitch curve, and changing a line period by period."""

import numpy as np
import pytest
from sounds import RATE_HZ, hz, sdr_db
from voices import during, sing

from notelift.core.transforms.periods import warped_by_periods
from notelift.core.transforms.pitch_curve import HOP_S, pitch_curve
from notelift.core.transforms.resampling import interpolated_at, resampled_at

SAMPLES = np.arange(4000.0)


@pytest.mark.parametrize("read", [interpolated_at, resampled_at])
def test_a_sine_is_read_between_its_samples_and_silence_outside(read):
    places = np.cumsum(np.linspace(0.3, 1.6, 3000)) + 50
    assert sdr_db(np.sin(1.1 * places), read(np.sin(1.1 * SAMPLES)[None], places)) > 65
    assert not read(np.ones((1, 100)), np.array([-90.0, -89.0]))[0].any()


def test_reading_faster_does_not_alias():
    assert abs(resampled_at(np.sin(2.2 * SAMPLES)[None], 2 * SAMPLES[50:1900])).max() < 1e-3


@pytest.mark.parametrize("pitch", [33, 57, 84])
def test_a_curve_is_measured_from_a_rough_guide_in_opposed_channels(pitch):
    audio = sing([(0.1, 0.9, pitch)], length_s=1, vibrato=0.4)
    curve = pitch_curve(np.array([audio, -audio]), RATE_HZ, np.full(200, pitch + 1.2))
    true = pitch + 0.4 * np.sin(2 * np.pi * 5.5 * HOP_S * np.arange(200))
    assert abs(curve.pitches - true)[35:165].max() < (0.1 if pitch < 40 else 0.03)
    assert curve.periodicity[35:165].min() > 0.9


def test_noise_has_no_pitch_and_keeps_to_the_guide():
    noise = np.random.default_rng(0).normal(size=(1, RATE_HZ)).astype(np.float32)
    curve = pitch_curve(noise, RATE_HZ, np.full(200, 60.0))
    assert curve.periodicity.max() < 0.6
    assert (curve.pitches == 60).all()


@pytest.mark.parametrize(("ratio", "speed"), [(1, 1), (1.5, 1), (0.7, 0.5)])
def test_every_period_keeps_its_shape_at_the_new_pitch_and_time(ratio, speed):
    def wave(cycles, times_s):
        return (1 + times_s) * sum(np.sin(2 * np.pi * number * cycles + number**2) for number in range(1, 9))

    samples = np.arange(RATE_HZ)
    steps = hz(55 + 3 * samples / RATE_HZ) / RATE_HZ
    cycles = np.cumsum(steps)
    sources = samples * speed
    leads = np.cumsum(np.interp(sources, samples, steps) * (ratio - speed))
    out = warped_by_periods(wave(cycles, samples / RATE_HZ)[None], cycles, sources, leads, np.ones(RATE_HZ))[0]
    right = wave(np.interp(sources, samples, cycles) + leads, sources / RATE_HZ)
    assert sdr_db(right[during(0.05, 0.95)], out[during(0.05, 0.95)]) > 50
