"""Train the network that corrects partials, on music that is composed and rendered here. No recording is used.

python scripts/training/train_partials.py render DIR --fonts A.sf2 B.sf3
python scripts/training/train_partials.py fit DIR -o core/separation/partial_network.onnx
"""

from pathlib import Path

import compose
import numpy as np
import torch
from partial_model import PartialModel
from routine import main, optimise

from notelift.core.analysis.run import analyze
from notelift.core.data.listed_note import ListedNote
from notelift.core.data.recording import Recording
from notelift.core.editing.selection import select_listed
from notelift.core.follow.example import tag_pitches_hz
from notelift.core.project import Project
from notelift.core.runtime.progress import Progress
from notelift.core.separation import partial_network as network
from notelift.core.separation import partials, refit
from notelift.core.separation.harmonic_fit import noise_bands
from notelift.core.transforms.stft import Stft
from notelift.core.units import hz_to_pitch

SCENE_S = 16  # about a section of the refit, so that keys recur as often as they do there
LOSS_BINS = 496  # with padding; little of the energy lies above 4 kHz
SONG_SHARE = 0.25


def ornamented(rng: np.random.Generator, events: list) -> list:
    """Give a sung line scoops, falls and changes of vowel, as short notes that the singer glides through."""
    out = []
    for on, off, pitch, velocity in events:
        if off - on > 0.25 and rng.random() < 0.5:
            out.append(
                (on, on := on + rng.uniform(0.05, 0.1), pitch - int(rng.choice([1, 2, 2, 3, -2])), velocity - 10)
            )
        if off - on > 0.25 and rng.random() < 0.4:
            out.append((off - 0.07, off, pitch - int(rng.choice([1, 2, 4, -2])), velocity // 2))
            off -= 0.07
        out.append((on, off - rng.uniform(0, 0.08) * (off - on > 0.2), pitch, velocity))
    return out


def scene(rng: np.random.Generator) -> list[compose.Track]:
    """Compose for two players or more. Songs come more often than the composer makes them, with a fuller backing."""
    song = rng.random() < SONG_SHARE
    while True:
        composer = compose.Composer(rng)
        tracks = composer.scene()
        sung = tracks[0].program == compose.SINGER
        if len(tracks) > 1 and (sung or not song):
            break
    if sung:
        tracks[0].events = ornamented(rng, tracks[0].events)
        tracks.append(
            compose.Track(int(rng.choice(compose.CHORDAL)), composer.accompaniment(43, 72), gain_db=rng.uniform(-9, -1))
        )
    return tracks


def selection_rows(
    rng: np.random.Generator, name: str, events: list, stem: Recording | None, sung: bool
) -> list[ListedNote]:
    """Select a track as a user might: by clicks, by exact or sloppy rectangles, or by tracing its pitch."""
    way = rng.random()
    if way < 0.25:
        return [
            ListedNote(name, (on + off) / 2, (on + off) / 2, pitch)
            for on, off, pitch, _ in events
            if off - on > 0.1 * sung
        ]
    if way < (0.85 if sung else 0.45) and stem is not None:
        times_s = np.arange(0.005, SCENE_S, 0.01)
        heard = hz_to_pitch(tag_pitches_hz(stem.samples[:, 0], stem.rate_hz, (times_s * stem.rate_hz).astype(int)))
        rows = []
        for on, off, pitch, _ in events:
            during = (times_s >= on) & (times_s < off)
            keys = np.where(abs(heard[during] - pitch) < 4, np.rint(heard[during]), pitch)
            rows += [ListedNote(name, t - 0.005, t + 0.005, key) for t, key in zip(times_s[during], keys, strict=True)]
        return rows
    slip_s = rng.choice([0.015, 0.03, 0.06])
    edges = [(on + rng.uniform(-slip_s, slip_s), off + rng.uniform(-slip_s, slip_s), p) for on, off, p, _ in events]
    return [ListedNote(name, on, max(off, on + 0.02), pitch) for on, off, pitch in edges]


def example_of(project: Project, stems: list[np.ndarray]) -> dict[str, np.ndarray]:
    """Return the network's inputs, and what the loss needs to turn its outputs into masks and judge them."""
    recording, span = project.recording, project.recording.span
    stft = Stft.lasting(recording.rate_hz, refit.WINDOW_S)
    spectra, v, fit = refit.fit_span(project, span, Progress())
    noise = fit.noise @ noise_bands(spectra.shape[-1], stft.bin_hz)
    by_partial, by_atom, observed = network.features(fit, v, noise, stft.bin_hz)
    amplitudes = fit.gains[:, None] * fit.envelopes[fit.atoms.tones]
    upper, background = amplitudes.copy(), np.zeros((len(stems) + 1, 1, *v.shape), np.float32)
    upper[:, : network.PARTIALS] = 0
    ones = np.ones((len(fit.envelopes), 1), np.float32)
    partials.draw_powers(fit.atoms, upper, upper[:, :0].copy(), fit.tones.owners, ones, background)
    background[-1] += (refit.NOISE_GAIN * noise) ** 2
    sources = [Recording(stem / recording.peak, recording.rate_hz).excerpt(span.padded()) for stem in stems]
    truths = np.array([stft.forward(source, span)[0, :, : spectra.shape[-1]] for source in sources])
    # |S - m X|² = (m |X| - along)² + across²
    turned = np.pad(truths * np.exp(-1j * np.angle(spectra)), ((0, 0), (0, 0), (partials.PAD, 0)))[..., :LOSS_BINS]
    compact = {
        "by_partial": by_partial,
        "by_atom": by_atom,
        "v": 100 * v[:, :LOSS_BINS],
        "along": 100 * turned.real,
        "background": 100 * np.sqrt(background[:, 0, :, :LOSS_BINS]),
    }
    return {name: x.astype(np.float16) for name, x in compact.items()} | {
        "across": 1e4 * (turned.imag**2).sum(axis=(1, 2)),
        "amplitudes": 100 * amplitudes[:, : network.PARTIALS],
        "observed": 100 * observed,
        "owners": fit.tones.owners,
        "keys": fit.tones.keys,
        **fit.atoms._asdict(),
    }


def render_scenes(folder: Path, font_paths: list[Path], seeds: range) -> None:
    compose.SCENE_S = SCENE_S  # before the renderer, which sizes its arrays by it, is imported
    from render import RATE_HZ, SoundFonts, render

    fonts = SoundFonts(font_paths)
    for seed in seeds:
        rng = np.random.default_rng([1, seed])
        tracks = scene(rng)
        stems, played = render(rng, tracks, fonts)
        pitched = [index for index, events in enumerate(played) if events]
        if len(pitched) < 2:
            continue
        recording = Recording(stems.sum(axis=0), RATE_HZ)
        project = Project(recording, analyze(recording, settings={"tuning": rng.normal(0, 4)}))
        sung = tracks[0].program == compose.SINGER
        singles = sorted(rng.permutation(pitched).tolist(), key=lambda index: not (sung and index == 0))
        for number, chosen in enumerate([singles[:1], singles[1:2] if rng.random() < 0.4 + 0.3 * sung else singles]):
            rows = []
            for index in chosen:
                alone = len(played) == len(tracks) and tracks[index].monophonic
                rows += selection_rows(
                    rng,
                    str(index),
                    played[index],
                    Recording(stems[index], RATE_HZ) if alone else None,
                    sung and index == 0,
                )
            selected = project.with_work(select_listed(project, rows))
            sources = [stems[int(part.name)] for part in selected.work.parts]
            np.savez(folder / f"{seed}-{number}.npz", **example_of(selected, sources))


def distortion_db(out: torch.Tensor, example: dict[str, np.ndarray]) -> torch.Tensor:
    """Draw the partials as `partials.draw_powers` does, and return the parts' mean negative SDR."""
    given = {name: torch.from_numpy(x).float() for name, x in example.items() if x.dtype.kind == "f"}
    numbers = torch.arange(1, network.PARTIALS + 1)
    centres = given["f0_bins"][:, None] * numbers + partials.PAD
    audible = (centres < LOSS_BINS - 8) & (given["observed"] > 0.01 * given["observed"].max())
    atom_of = audible.nonzero()[:, 0]
    bins = centres[audible].long()[:, None] + torch.arange(-5, 7)
    narrowness = (partials.WINDOW_WIDTH_BINS**2 + (given["blur_bins"][:, None] * numbers)[audible, None] ** 2) ** -0.5
    squares = ((bins - centres[audible, None]) * narrowness) ** 2
    flanks = 0.5 * narrowness / (1 + 0.25 * squares)
    lobes = (1 - 0.2 * squares).clamp(min=0) ** 3 * 0.5 * narrowness + partials.SKIRT * flanks
    amplitudes = (given["amplitudes"] * torch.exp(4 * torch.tanh(out[..., 0] / 4)))[audible, None]
    powers = lobes**2 * amplitudes**2 + flanks**2 * (given["observed"] * torch.sigmoid(out[..., 1]))[audible, None] ** 2
    rows = torch.from_numpy(example["owners"][example["tones"]] * len(example["v"]) + example["columns"])[atom_of]
    planes = (
        (given["background"] ** 2 + 1e-6)
        .flatten()
        .index_add(0, (rows[:, None] * LOSS_BINS + bins).flatten(), powers.flatten())
    )
    loud = (given["v"] > 0.008 * given["v"].max()).flatten().nonzero()[:, 0]
    shares = planes.view(len(given["background"]), -1).index_select(1, loud) ** (refit.MASK_POWER / 2)
    along = given["along"].flatten(1)
    errors = ((shares[:-1] / shares.sum(dim=0) * given["v"].flatten()[loud] - along[:, loud]) ** 2).sum(dim=1)
    return (10 * torch.log10((errors + given["across"]) / ((along**2).sum(dim=1) + given["across"]) + 0.03)).mean()


def fit(folder: Path, output: Path, updates: int) -> None:
    rng, net, paths = np.random.default_rng(0), PartialModel(), sorted(folder.glob("*.npz"))

    def loss() -> torch.Tensor:
        example = dict(np.load(paths[rng.integers(len(paths))]))
        inputs = network.inputs_of(*(example[name] for name in ("by_partial", "by_atom", "tones", "keys", "owners")))
        return distortion_db(net(**{name: torch.from_numpy(x) for name, x in inputs.items()}), example)

    optimise(net, loss, updates, rate=4e-3, clip=1.0)
    net.export(output)


if __name__ == "__main__":
    main(__doc__, render_scenes, fit, scenes=500, updates=3500)
