"""Quality under changed conditions, and of selections: python tests/benchmarks/quality.py DATA [TASK...]"""

import itertools
import sys
from pathlib import Path

import mir_eval
import numpy as np
import soxr
from corpus import pieces

sys.path.append(str(Path(__file__).parents[1] / "helpers"))
from sounds import analysed, hz, play, sdr_db

from notelift.core.analysis.run import analyze
from notelift.core.data.audio.recording import Recording
from notelift.core.data.listed_note import ListedNote
from notelift.core.editing.listed import select_listed
from notelift.core.editing.selecting import grouping
from notelift.core.files.audio.reading import read_audio
from notelift.core.files.export import separate
from notelift.core.follow.track import follow_source
from notelift.core.layers.split import find_layers
from notelift.core.project import Project
from notelift.core.runtime.progress import Progress


def selected(project, labels):
    return project.with_work(select_listed(project, [ListedNote(*label) for label in labels]))


def painted_sdrs(piece, stems, label_sets):
    project = analysed(sum(stems.values()), piece.rate_hz)
    return [
        [
            sdr_db(stems[part], separate(selected(project, [x for x in labels if x[0] == part]))[0])
            for part in piece.parts
        ]
        for labels in label_sets
    ]


def robustness(shared):
    """Mean SDR of painting one part, and of the same under each change."""
    for name in ("chorale", "trio", "voice"):
        rng, rows = np.random.default_rng(0), []
        for piece in pieces(shared, name):
            slips = rng.uniform(-0.06, 0.06, (len(piece.labels), 2))
            sloppy = [
                (part, on + a, max(off + b, on + a + 0.01), p)
                for (part, on, off, p), (a, b) in zip(piece.labels, slips, strict=True)
            ]
            row = painted_sdrs(piece, piece.stems, [piece.labels, sloppy])
            for speed in (2 ** (40 / 1200), 2 ** (-40 / 1200)):
                stems = {part: soxr.resample(x, speed, 1) for part, x in piece.stems.items()}
                row += painted_sdrs(
                    piece, stems, [[(part, on / speed, off / speed, p) for part, on, off, p in piece.labels]]
                )
            row += painted_sdrs(piece, {part: x * 10 ** (-30 / 20) for part, x in piece.stems.items()}, [piece.labels])
            rows += zip(*row, *painted_sdrs(piece, piece.panned(), [piece.labels]), strict=True)
        titles = ("exact", "edges off by up to 60 ms", "+40 cents", "-40 cents", "30 dB quieter", "panned")
        print(name, dict(zip(titles, np.mean(rows, axis=0).round(2).tolist(), strict=True)), flush=True)


def scores(notes, labels):
    """Return frame F, and note F where a label and a note match if they share half of the shorter of the two."""
    mine, theirs = (
        np.array([(n.onset_s, n.offset_s, n.pitch) for n in notes]).reshape(-1, 3),
        np.array([x[1:] for x in labels]),
    )
    shared_s = (np.minimum(mine[:, 1, None], theirs[:, 1]) - np.maximum(mine[:, 0, None], theirs[:, 0])).clip(0)
    shared_s *= mine[:, 2, None] == theirs[:, 2]
    mine_s, theirs_s = mine[:, 1] - mine[:, 0], theirs[:, 1] - theirs[:, 0]
    pairs = np.nonzero(shared_s >= np.minimum(mine_s[:, None], theirs_s) / 2)
    graph = {index: pairs[1][pairs[0] == index].tolist() for index in set(pairs[0].tolist())}
    matched = len(mir_eval.util._bipartite_match(graph))
    return 2 * shared_s.sum() / (mine_s.sum() + theirs_s.sum()), 2 * matched / (len(mine) + len(theirs))


def selections(shared):
    def notes_of(project, work, index):
        project = project.with_work(work)
        return project.notes.where(project.owners == index)

    for name in ("chorale", "trio"):
        rng, found = np.random.default_rng(0), {"similar": [], "split": [], "melody": [], "bass": []}
        for piece in pieces(shared, name):
            project = analysed(sum(piece.stems.values()), piece.rate_hz)
            for part, _ in itertools.product(piece.parts, range(3)):
                clicked = [piece.of(part)[index] for index in rng.choice(len(piece.of(part)), 5, replace=False)]
                seeded = selected(project, [(part, (on + off) / 2, (on + off) / 2, p) for _, on, off, p in clicked])
                found["similar"].append(scores(notes_of(project, grouping.grow_parts(seeded), 0), piece.of(part)))
            work, count = grouping.split_by_timbre(project, len(piece.parts)), len(piece.parts)
            table = np.array(
                [[scores(notes_of(project, work, i), piece.of(part)) for part in piece.parts] for i in range(count)]
            )
            found["split"].append(
                max(
                    (table[range(count), order].mean(axis=0) for order in itertools.permutations(range(count))), key=sum
                )
            )
            by_height = sorted(piece.parts, key=lambda part: np.mean([label[3] for label in piece.of(part)]))
            lines = {"melody": by_height[-1], "bass": by_height[0]} if name == "chorale" else {}
            for which, part in lines.items():
                work = project.work.add_part(which, grouping.line_mask(project, which))
                found[which].append(scores(notes_of(project, work, 0), piece.of(part)))
        print(
            name,
            "frame F, note F:",
            {task: np.mean(x, axis=0).round(3).tolist() for task, x in found.items() if x},
            flush=True,
        )


def singers(shared):
    """SDR of a band's singer beside a second one, of the voice set, who is 4 dB quieter."""
    bands = [piece for piece in pieces(shared, "band") if "voice" in piece.stems]
    for place, gains in (("in the middle", (1, 1)), ("to one side", (1.35, 0.4))):
        rows = []
        for band, other in zip(bands, pieces(shared, "voice"), strict=False):
            second = np.outer(soxr.resample(other.stems["voice"], other.rate_hz, band.rate_hz), gains)
            start = round(band.of("voice")[0][1]) * band.rate_hz
            lead, mix = (x[start : start + len(second)] for x in (band.stems["voice"], sum(band.stems.values())))
            second = second[: len(lead)]
            recording = Recording(mix + second * 10 ** (-4 / 20) * lead.std() / second.std(), band.rate_hz)
            project = Project(recording, analyze(recording, find_layers(recording, "song", Progress())))
            start_s = start / band.rate_hz
            sung = [(part, on - start_s, off - start_s, pitch) for part, on, off, pitch in band.of("voice")]
            sung = [
                (part, max(on, 0), off, pitch) for part, on, off, pitch in sung if on < recording.duration_s and off > 0
            ]
            divided = separate(project.with_work(grouping.split_by_timbre(project, 2, within="voice")))[:2]
            whole, by_paint = project.analysis.layers.sounds["voice"].samples[:], separate(selected(project, sung))[0]
            best = max(sdr_db(lead.T, part.T) for part in divided)
            rows.append([sdr_db(lead.T, whole.T), sdr_db(lead.T, by_paint.T), best])
        titles = ("the voice layer", "painted", "the better of two divided parts")
        print(place, dict(zip(titles, np.mean(rows, axis=0).round(2).tolist(), strict=True)), flush=True)


def continuity(shared):
    """Pitch accuracy of the paper's own estimate, the strongest pitch of equation 10, and of the finished track."""
    from notelift.core.follow.track import Follower
    from notelift.core.models.spectral import spectrogram
    from notelift.core.units import row_to_pitch

    for name in ("chorale", "voice"):
        rows = []
        for piece in pieces(shared, name):
            project = analysed(sum(piece.stems.values()), piece.rate_hz)
            stft, _, magnitudes = spectrogram(project.recording, project.recording.span)
            for part in piece.parts:

                def accuracy(times_s, pitches, labels=piece.of(part)):  # noqa: B008
                    hits = [abs(pitches[(times_s >= on) & (times_s < off)] - p) < 0.75 for _, on, off, p in labels]
                    return np.concatenate(hits).mean()

                examples, row = [read_audio(piece.folder / "examples" / f"{part}.flac")], []
                for settings in ({"freedom": 1}, {}):
                    follower = Follower(project, examples, settings, Progress())
                    best = np.unique(follower.dictionary.rows)[
                        follower.by_row(follower.decompose(magnitudes)[0]).argmax(axis=1)
                    ]
                    track = follow_source(project, examples, settings, Progress())
                    row += [
                        accuracy(stft.times_s(project.recording.span), row_to_pitch(best)),
                        accuracy(track.times_s, track.midi_numbers),
                    ]
                rows.append(row)
        titles = ("strongest, without", "track, without", "strongest, with", "track, with")
        print(name, dict(zip(titles, np.mean(rows, axis=0).round(3).tolist(), strict=True)), flush=True)


def fugue():
    """Three voices enter in turn on one subject and go on with a counter-subject, as struck strings."""
    subject = [(0, 1), (3, 1), (2, 0.5), (0, 0.5), (7, 1), (8, 0.5), (7, 0.5), (5, 0.5), (3, 0.5), (2, 1), (-1, 1)]
    counter = [(step, 0.5) for step in (0, 2, 3, 5, 7, 5, 3, 2, 3, 7, 10, 8, 7, 5, 3, 2)]
    score = []
    for entry, tonic in enumerate((62, 74, 50)):
        time_s = 0.3 + entry * 8 * 0.45
        for step, beats in (subject + counter * 2 + subject + counter)[: 70 - 13 * entry]:
            score.append((time_s, time_s + 0.45 * beats, tonic + step))
            time_s += 0.45 * beats
    rng, length_s = np.random.default_rng(0), max(off for _, off, _ in score) + 0.5
    levels = {pitch: rng.lognormal(0, 0.4, 10) / np.arange(1, 11) for pitch in range(128)}
    return score, sum(rng.uniform(0.5, 1) * play([note], levels[note[2]], length_s, decay=3) for note in score)


def counts(shared):
    """Notes that sparse coding finds within 50 ms of their onsets."""

    def count(score, audio, rate_hz):
        tables = (
            np.array(score),
            np.array([(n.onset_s, n.offset_s, n.pitch) for n in analysed(audio, rate_hz, model="sparse").notes]),
        )
        matched = mir_eval.transcription.match_notes(
            *(x for t in tables for x in (t[:, :2], hz(t[:, 2]))), offset_ratio=None
        )
        return np.array([len(matched), len(score), len(tables[1]) - len(matched)])

    piano = sum(count([label[1:] for label in p.labels], p.stems["piano"], p.rate_hz) for p in pieces(shared, "piano"))
    for title, result in (("piano", piano), ("fugue", count(*fugue(), 16000))):
        print("{}: {} of {} found, {} false".format(title, *result))


if __name__ == "__main__":
    tasks = {task.__name__: task for task in (robustness, selections, singers, continuity, counts)}
    for chosen in sys.argv[2:] or tasks:
        tasks[chosen](Path(sys.argv[1]))
