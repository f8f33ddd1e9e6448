"""Turn composed tracks into sound: two sound fonts, synthesisers of our own, and a random room and microphone."""

from pathlib import Path

import fluidsynth
import numpy as np
from compose import DRUMS, SCENE_S, SINGER, STRUCK, Event, Track
from scipy import fft, ndimage

from notelift.core.units import pitch_to_hz

RATE_HZ = 16000
CONTROL_HZ = 250  # FluidSynth acts every 64 samples
LEAD_S = 1  # rendered before the scene, so that it can open on sounding notes
STEPS = (SCENE_S + LEAD_S) * CONTROL_HZ
STEP = RATE_HZ // CONTROL_HZ
SAMPLES = STEPS * STEP
TIMES_S = np.arange(STEPS) / CONTROL_HZ - LEAD_S


def playable(track: Track) -> list[Event]:
    """End each note where its key, or its monophonic player, is next needed."""
    events, out = sorted(event for event in track.events if -LEAD_S < event[0] < SCENE_S and 21 <= event[2] <= 108), []
    for index, (onset_s, offset_s, pitch, velocity) in enumerate(events):
        later = (e[0] for e in events[index + 1 :] if track.monophonic or e[2] == pitch)
        offset_s = min(offset_s, next(later, np.inf))
        if offset_s - onset_s > 0.045:
            out.append((onset_s, offset_s, pitch, velocity))
    return out


def _step(time_s: float) -> int:
    return min(round((time_s + LEAD_S) * CONTROL_HZ), STEPS)


def _wander(rng: np.random.Generator, smooth_s: float) -> np.ndarray:
    noise = ndimage.gaussian_filter1d(rng.normal(size=STEPS), smooth_s * CONTROL_HZ)
    return noise / noise.std()


def _colour_db(rng: np.random.Generator, hz: np.ndarray, depth_db: float, knots: int = 12) -> np.ndarray:
    return np.interp(np.log2(hz + 1), np.linspace(5, 13, knots), rng.normal(0, depth_db, knots))


def _intonation(rng: np.random.Generator, events: list[Event], wildness: float) -> np.ndarray:
    """Return a bend in semitones at each control step: mistuning, drift, scoops and vibrato."""
    bend = rng.normal(0, 0.05) + _wander(rng, 0.06) * 0.025 * wildness
    depth = rng.uniform(0, 0.25) * wildness * (rng.random() < 0.6)
    wave = np.sin(2 * np.pi * np.cumsum(rng.uniform(4.5, 7) + 0.3 * _wander(rng, 0.3)) / CONTROL_HZ)
    for onset_s, offset_s, _, _ in events:
        note = slice(_step(onset_s), _step(offset_s + 0.1))
        age_s = np.maximum(TIMES_S[note] - onset_s, 0)
        scoop = rng.normal(-0.1, 0.2) * wildness * np.exp(-age_s / rng.uniform(0.02, 0.07))
        bend[note] += rng.normal(0, 0.06) + scoop + depth * wave[note] * np.minimum(age_s / rng.uniform(0.1, 0.5), 1)
    return bend


class SoundFonts:
    def __init__(self, paths: list[Path]) -> None:
        self.synth = fluidsynth.Synth(gain=0.6, samplerate=2 * RATE_HZ)
        for effect in ("reverb", "chorus"):
            self.synth.setting(f"synth.{effect}.active", 0)
        self.fonts = [self.synth.sfload(str(path)) for path in paths]

    def play(self, rng: np.random.Generator, track: Track, events: list[Event]) -> np.ndarray:
        synth, drums = self.synth, track.program == DRUMS
        synth.all_sounds_off(0)
        synth.program_select(0, int(rng.choice(self.fonts)), 128 * drums, 0 if drums else track.program)
        # Playing other keys and bending them back gives each pitch several samples' timbres.
        detour = 0 if drums else int(rng.integers(-4, 5))
        self._bend_range(8)
        bend = _intonation(rng, events, 1) if track.monophonic else np.full(STEPS, rng.normal(0, 0.04))
        actions: dict[int, list[tuple[int, int]]] = {
            step: [] for step in range(0, STEPS, 3 if track.monophonic else STEPS)
        }
        for onset_s, offset_s, pitch, velocity in events:
            actions.setdefault(_step(onset_s), []).append((velocity, pitch + detour))
            actions.setdefault(max(_step(offset_s) - 2, 0), []).append((0, pitch + detour))
        steps, pieces = sorted(step for step in actions if step < STEPS), []
        for step, following in zip(steps, [*steps[1:], STEPS], strict=True):
            synth.pitch_bend(0, int((bend[step] - detour) * 1024))
            for velocity, key in sorted(actions[step]):
                synth.noteon(0, key, velocity)
            pieces.append(synth.get_samples(2 * STEP * (following - step)))
        stereo = np.concatenate(pieces).astype(np.float32).reshape(-1, 2)
        audio = fft.irfft(fft.rfft(stereo @ np.float32([rng.random(), rng.random()]))[: SAMPLES // 2 + 1])
        return audio * np.repeat(10 ** (_wander(rng, 0.25) * 2.5 * track.monophonic / 20), STEP)

    def _bend_range(self, semitones: int) -> None:
        for controller, value in ((101, 0), (100, 0), (6, semitones)):
            self.synth.cc(0, controller, value)


def _partials(hz: np.ndarray, amplitudes: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Sum sines whose (partials, steps) frequencies and amplitudes are given at the control rate."""
    within = np.arange(STEP, dtype=np.float32) / STEP
    cycles = hz * (STEP / RATE_HZ)
    starts = ((np.cumsum(cycles, axis=1) - cycles + rng.random((len(hz), 1))) % 1).astype(np.float32)
    levels = (amplitudes * (hz < 0.48 * RATE_HZ)).astype(np.float32)
    ramps = levels[..., None] + np.diff(levels, append=levels[:, -1:])[..., None] * within
    phases = np.float32(2 * np.pi) * (starts[..., None] + cycles.astype(np.float32)[..., None] * within)
    return (ramps * np.sin(phases)).sum(axis=0).ravel()


def sustained(rng: np.random.Generator, events: list[Event], sung: bool) -> np.ndarray:
    """A wind, bowed or sung line: one oscillator that glides between notes, through fixed or changing formants."""
    pitch, loudness = np.full(STEPS, float(events[0][2])), np.zeros(STEPS)
    numbers = np.arange(1, min(int(7500 / pitch_to_hz(min(e[2] for e in events))), 36) + 1)[:, None]
    source_db = -rng.uniform(2, 12) * np.log2(numbers) - (rng.random() < 0.25) * rng.uniform(8, 25) * np.isin(
        numbers, (2, 4)
    )
    source_db[0] -= rng.uniform(0, 18) * (rng.random() < 0.4)
    levels_db, tongued, previous = np.zeros((len(numbers), STEPS)), rng.random(), None
    for onset_s, offset_s, key, velocity in events:
        start, stop = _step(onset_s), _step(offset_s)
        pitch[start:], loudness[start:stop] = key, velocity / 100
        if key == previous or rng.random() < tongued:
            loudness[max(start - rng.integers(5, 16), 0) : start + 2] *= rng.uniform(0, 0.35)
        levels_db[:, start:], previous = rng.normal(0, 3, numbers.shape), key
        if sung:
            hz = numbers * pitch_to_hz(key)
            for centre_hz in rng.uniform((280, 900, 2400), (850, 2300, 3300)):
                levels_db[:, start:] += 16 / (1 + ((hz - centre_hz) / (60 + 0.12 * centre_hz)) ** 2)
    pitch = ndimage.gaussian_filter1d(
        pitch, (rng.uniform(0.012, 0.04) if sung else rng.uniform(0.002, 0.01)) * CONTROL_HZ
    )
    hz = numbers * pitch_to_hz(pitch + _intonation(rng, events, 2.6 if sung else 1))
    loudness = ndimage.gaussian_filter1d(loudness, rng.uniform(1.5, 6)) * 10 ** (_wander(rng, 0.15) * 2.5 / 20)
    levels_db = ndimage.uniform_filter1d(levels_db, 9) + source_db + _colour_db(rng, hz, 6, 24)
    audio = _partials(hz, 10 ** (levels_db / 20) * loudness ** (1 + rng.uniform(0, 0.5) * np.log(numbers)), rng)
    return audio + rng.normal(size=SAMPLES) * np.repeat(loudness, STEP) * audio.std() * 10 ** rng.uniform(-2.5, -1.1)


def struck(rng: np.random.Generator, events: list[Event]) -> np.ndarray:
    """Stiff strings: stretched partials that beat and decay, after a thump."""
    audio = np.zeros(SAMPLES, np.float32)
    slope, stiffness, ring, point = (
        rng.uniform(0.6, 1.8),
        10 ** rng.uniform(-0.4, 0.3),
        rng.uniform(0.5, 2),
        rng.uniform(7, 10),
    )
    for onset_s, offset_s, pitch, velocity in events:
        start, stop = _step(onset_s), _step(offset_s + 0.25)
        age_s, f0_hz = np.arange(stop - start) / CONTROL_HZ, pitch_to_hz(pitch + (pitch - 64) * 0.004)
        numbers = np.arange(1, min(int(7000 / f0_hz), 20) + 1)[:, None]
        hz = f0_hz * numbers * np.sqrt(1 + stiffness * 3e-4 * 2 ** (max(pitch - 60, -14) / 9) * numbers**2)
        levels = (velocity / 100) ** 2 * (0.1 + abs(np.sin(np.pi * numbers / point))) * numbers**-slope
        levels = levels * np.exp(-hz / (30 * velocity)) / (1 + (110 / hz) ** 3) * rng.lognormal(0, 0.5, hz.shape)
        rates = (1 + hz / 350) / ring
        decay = 0.8 * np.exp(-age_s * rates) + 0.2 * np.exp(-age_s * rates / 4)
        decay *= 1 + 0.35 * np.cos(2 * np.pi * age_s * rng.uniform(0, 2.5, hz.shape))
        decay *= np.exp(-np.maximum(age_s - (offset_s - onset_s), 0) / 0.04) * (age_s > 0)
        note = _partials(np.broadcast_to(hz, decay.shape), levels * decay, rng)
        thump = ndimage.gaussian_filter1d(rng.normal(size=640), 4) * np.exp(-np.arange(640) / 160) * levels.max()
        note[:640] += thump[: len(note)]
        audio[start * STEP : stop * STEP] += note
    return audio


def _room(rng: np.random.Generator, decay_s: float, wet: float) -> np.ndarray:
    """Return the spectrum of an impulse response, at twice the scene's length."""
    age_s = np.arange(int(decay_s * RATE_HZ)) / RATE_HZ
    tail = rng.normal(size=len(age_s)) * 10 ** (-3 * age_s / decay_s) * (age_s > rng.uniform(0.002, 0.02))
    response = tail * wet / np.linalg.norm(tail)
    response[0] = 1
    return fft.rfft(response.astype(np.float32), 2 * SAMPLES)


def render(rng: np.random.Generator, tracks: list[Track], fonts: SoundFonts) -> tuple[np.ndarray, list[list[Event]]]:
    """Return stems as (tracks + 1, samples), the last being noise, and the notes that each track played."""
    hz = fft.rfftfreq(2 * SAMPLES, 1 / RATE_HZ)
    decay_s, wet = 10 ** rng.uniform(-0.8, 0.3), 10 ** rng.uniform(-1.1, 0.15)
    microphone = 1 / (1 + (rng.uniform(15, 130) / (hz + 1)) ** 2) / (1 + (hz / 10 ** rng.uniform(3.4, 4.3)) ** 6)
    stems, played = [], []
    for track in tracks:
        events = playable(track)
        if not events:
            continue
        if track.program >= 0 or track.program == DRUMS:
            dry = fonts.play(rng, track, events)
        else:
            dry = struck(rng, events) if track.program == STRUCK else sustained(rng, events, track.program == SINGER)
        response = _room(rng, decay_s, wet) * (microphone * 10 ** (_colour_db(rng, hz, 3.5) / 20)).astype(np.float32)
        stem = fft.irfft(fft.rfft(dry.astype(np.float32), 2 * SAMPLES) * response)[LEAD_S * RATE_HZ : SAMPLES]
        level = np.sqrt(np.percentile((stem.reshape(-1, 1600) ** 2).mean(axis=1), 85))
        if level > 1e-6:
            stems.append(stem / level * 10 ** (track.gain_db / 20))
            played.append([] if track.program == DRUMS else events)
    hiss = fft.irfft(fft.rfft(rng.normal(size=2 * SAMPLES)) / (1 + hz / 40) ** rng.uniform(0, 1.2))[: SCENE_S * RATE_HZ]
    stems.append(hiss / hiss.std() * 10 ** rng.uniform(-3, -1.2))
    return np.array(stems, np.float32), played
