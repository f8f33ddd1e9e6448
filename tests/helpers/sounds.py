"""Music for tests, and ways to measure it. A score is a list of (onset in s, offset in s, MIDI pitch)."""

import numpy as np
import soundfile

from notelift.core.analysis.run import analyze
from notelift.core.data.audio.recording import Recording
from notelift.core.data.listed_note import ListedNote
from notelift.core.editing.listed import select_listed
from notelift.core.project import Project

RATE_HZ = 16000
REED = (1, 0.08, 0.55, 0.06, 0.3, 0.04, 0.15)
STRING = (0.8, 0.7, 0.45, 0.4, 0.25, 0.2, 0.12, 0.1)
TUNE = [(0.3, 1.0, 72), (1.0, 1.7, 74), (1.7, 2.4, 76), (2.4, 3.1, 74), (3.1, 3.8, 79), (3.8, 4.6, 72)]
BASS = [(0.3, 1.7, 53), (1.7, 3.1, 55), (3.1, 4.6, 50)]
BAND_BEATS_S = 0.7 + 0.5 * np.arange(20)


def hz(pitch):
    return 440 * 2 ** ((pitch - 69) / 12)


def play(score, levels=STRING, length_s=5, rate_hz=RATE_HZ, vibrato=0.0, decay=0.0):
    times_s, audio = np.arange(int(length_s * rate_hz)) / rate_hz, 0
    for onset_s, offset_s, pitch in score:
        phase = 2 * np.pi * np.cumsum(hz(pitch + vibrato * np.sin(2 * np.pi * 5.5 * times_s))) / rate_hz
        shape = np.clip((times_s - onset_s) / 0.015, 0, 1) * np.clip((offset_s - times_s) / 0.03, 0, 1)
        shape *= np.exp(-decay * np.maximum(times_s - onset_s, 0))
        audible = [(n, level) for n, level in enumerate(levels, 1) if n * hz(pitch) < rate_hz / 2]
        audio = audio + shape * sum(level * np.sin(n * phase + n * pitch) for n, level in audible)
    return (0.1 * audio).astype(np.float32)


def duet():
    return play(TUNE, REED), play(BASS)


def analysed(audio, rate_hz=RATE_HZ, **options):
    recording = Recording(audio, rate_hz)
    return Project(recording, analyze(recording, **options))


def painted(project, **parts):
    rows = [ListedNote(name, *note) for name, score in parts.items() for note in score]
    return project.with_work(select_listed(project, rows))


def write(path, audio, rate_hz=RATE_HZ):
    with path.open("wb") as file:
        soundfile.write(file, audio, rate_hz, "FLOAT", format="WAV")
    return path


def read(path):
    return soundfile.read(path, dtype="float32", always_2d=True)[0]


def sdr_db(true, estimate):
    true, estimate = np.ravel(true).astype(float), np.ravel(estimate)
    return 10 * np.log10((true**2).sum() / (((true - estimate) ** 2).sum() + 1e-30))


def peak_near(audio, pitch, rate_hz=RATE_HZ):
    """Return the level in dB and the pitch of the strongest component within 0.4 semitones."""
    audio, size = np.ravel(audio), 1 << 19
    spectrum = abs(np.fft.rfft(audio * np.hanning(len(audio)), size)) * 4 / len(audio)
    low, high = (int(hz(pitch + side) * size / rate_hz) for side in (-0.4, 0.4))
    best = low + spectrum[low:high].argmax()
    return 20 * np.log10(spectrum[best] + 1e-12), 69 + 12 * np.log2(best * rate_hz / size / 440)


def found(notes, score, within_s=0.06):
    """Count the score's notes for which a note of that pitch starts in time."""
    return sum(any(n.pitch == pitch and abs(n.onset_s - on) <= within_s for n in notes) for on, _, pitch in score)


def plucked(notes, length_s):
    """Play (onset in s, length in s, pitch) as decaying tones."""
    audio = np.zeros(int((length_s + 3) * RATE_HZ), np.float32)
    for onset_s, held_s, pitch in notes:
        if onset_s < length_s:
            tone = play([(0, held_s, pitch)], STRING[:4], held_s, decay=3)
            audio[int(onset_s * RATE_HZ) :][: len(tone)] += tone
    return audio[: int(length_s * RATE_HZ)]


def band(beats_s, beats_in_bar=4, drums=True):
    """A bass note and a new chord in each bar, strummed on each beat, with or without a rock beat."""
    notes, length_s = [], beats_s[-1] + 0.5
    for beat, at_s in enumerate(beats_s):
        bar, place = divmod(beat, beats_in_bar)
        root, third = ((48, 4), (45, 3), (41, 4), (43, 4))[bar % 4]
        notes += [(at_s, 0.4, root + 12 + step) for step in (0, third, 7)]
        if place == 0:
            notes.append((at_s, 0.5 * beats_in_bar, root - 12))
    audio = plucked(notes, length_s)
    times_s = np.arange(RATE_HZ // 5) / RATE_HZ
    kick = np.sin(2 * np.pi * 60 * times_s) * np.exp(-25 * times_s)
    snare = np.random.default_rng(0).normal(0, 0.3, len(times_s)) * np.exp(-30 * times_s)
    for beat, at_s in enumerate(beats_s if drums else []):
        audio[int(at_s * RATE_HZ) :][: len(times_s)] += 0.5 * (snare if beat % 2 else kick)
    return audio
