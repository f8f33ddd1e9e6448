"""How changed notes sound on real recordings: python tests/benchmarks/changes.py DATA [sung] [chords]"""

import sys
from itertools import pairwise
from pathlib import Path

import numpy as np
from corpus import pieces
from scipy import signal

sys.path.append(str(Path(__file__).parents[1] / "helpers"))
from changing import heard, layered
from sounds import analysed

from notelift.core.data.change import NoteChange
from notelift.core.data.note import Note
from notelift.core.transforms.pitch_curve import HOP_S, pitch_curve

LENGTH_S = 6
BAND_EDGES_HZ = 500 * 2 ** np.arange(0, 3.1, 0.5)
SUNG_CASES = {
    "snap all": lambda index: {"snap": 1},
    "every other note +3": lambda index: {"shift_semitones": 3 * (index % 2)},
    "all -5": lambda index: {"shift_semitones": -5},
    "all +7": lambda index: {"shift_semitones": 7},
    "all +7, formants too": lambda index: {"shift_semitones": 7, "formant_semitones": 7},
}


def curve_of(audio, rate_hz, changes):
    corners = sorted(
        (time_s, change.pitch) for change in changes for time_s in (change.onset_s, change.offset_s - 0.02)
    )
    guide = np.interp(np.arange(0, len(audio) / rate_hz, HOP_S), *zip(*corners, strict=True))
    return pitch_curve(audio[None], rate_hz, guide)


def bands_db(audio, rate_hz):
    hz, powers = signal.welch(audio, rate_hz, nperseg=1024)
    return 10 * np.log10([powers[(hz >= low) & (hz < high)].sum() for low, high in pairwise(BAND_EDGES_HZ)])


def sung(shared):
    """Change the dry singers, as a voice layer, and compare each with itself."""
    results = {name: {"cents": [], "level": [], "periodicity": [], "timbre": []} for name in SUNG_CASES}
    for piece in pieces(shared, "voice"):
        rate_hz = piece.rate_hz
        audio = piece.stems["voice"][: LENGTH_S * rate_hz]
        project = layered(rate_hz, voice=audio)
        before = curve_of(audio, rate_hz, [NoteChange(note) for note in project.notes])
        voiced = (before.periodicity > 0.9) & (before.powers > 0.01 * before.powers.max())
        for name, amounts in SUNG_CASES.items():
            changes = [NoteChange(note, **amounts(index)) for index, note in enumerate(project.notes)]
            changed = heard(project, *changes)
            after = curve_of(changed, rate_hz, changes)
            for change in changes:
                hops = slice(round((change.onset_s + 0.05) / HOP_S), round((change.offset_s - 0.05) / HOP_S))
                if change.offset_s - change.onset_s > 0.25:
                    in_tune = change.note.pitch + project.analysis.tuning_cents / 100
                    aim = in_tune if change.snap else before.pitches[hops] + change.shift_semitones
                    results[name]["cents"].append(100 * abs(np.mean(after.pitches[hops] - aim)))
            results[name]["level"] += list(abs(10 * np.log10(after.powers[voiced] / before.powers[voiced])))
            results[name]["periodicity"] += list((before.periodicity - after.periodicity)[voiced])
            results[name]["timbre"] += list(abs(bands_db(changed, rate_hz) - bands_db(audio, rate_hz)))
    for name, result in results.items():
        print(
            f"{name:22} pitch {np.median(result['cents']):.1f} cents,",
            f"level {np.percentile(result['level'], 99):.1f} dB,",
            f"periodicity lost {np.mean(result['periodicity']):.3f}, timbre {np.mean(result['timbre']):.1f} dB",
        )


def chords(shared):
    """Lower each player's longest note by a semitone in the mixture, and compare with doing so in its own stem."""
    for name in ("chorale", "trio"):
        errors_db = []
        for piece in pieces(shared, name):
            rate_hz = piece.rate_hz
            stems = {part: audio[: LENGTH_S * rate_hz] for part, audio in piece.stems.items()}
            project = analysed(sum(stems.values()), rate_hz)
            for part in set(piece.parts) - {"piano"}:
                labels = [label[1:] for label in piece.of(part) if label[2] < LENGTH_S - 0.5]
                if not labels:
                    continue
                onset_s, offset_s, pitch = max(labels, key=lambda label: label[1] - label[0])
                alone = layered(rate_hz, other=stems[part])
                right = heard(alone, NoteChange(Note(onset_s, offset_s, round(pitch), layer="other"), -1))
                got = heard(project, NoteChange(Note(onset_s, offset_s, round(pitch)), -1))
                during = slice(int(onset_s * rate_hz), int(offset_s * rate_hz))
                sounds = np.array([got, sum(stems.values()) - stems[part] + right, right])[:, during]
                got, wanted, note = abs(signal.stft(sounds, nperseg=min(8192, sounds.shape[1]))[2])
                errors_db.append(10 * np.log10(((got - wanted) ** 2).sum() / (note**2).sum()))
        print(f"{name:8} {len(errors_db)} notes, error {np.median(errors_db):.1f} dB, at worst {max(errors_db):.1f} dB")


if __name__ == "__main__":
    for task in sys.argv[2:] or ("sung", "chords"):
        {"sung": sung, "chords": chords}[task](Path(sys.argv[1]))
