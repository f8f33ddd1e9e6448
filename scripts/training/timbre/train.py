"""Train the timbre networks on ensembles and bands that are composed and rendered here.

python -m timbre.train render DIR --fonts A.sf2 B.sf2
python -m timbre.train render DIR --songs SONGS --seeds 10000 10500
python -m timbre.train fit DIR --checkpoint FILE.pt -o ../../core/analysis/timbre
"""

import argparse
import pickle
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

import fitting
from notelift.core.analysis.timbre.vectors import CONTEXT_FILE, EVEN_LIKENESS, ODDS_PER_LIKENESS, SOUND_FILE
from timbre.examples import Example, examples_of
from timbre.models import ContextModel, SoundModel
from timbre.takes import render_takes

TAKES_PER_BATCH = 4
ENSEMBLES_PER_TAKE = 2
PLANE_NOISE = 0.15
SAME_NOTE_FRAMES = 8
CHORDS_WEIGHT = 0.3


def cached_examples(path: Path) -> list[Example]:
    cache = path.with_suffix(".examples")
    if not cache.exists():
        cache.write_bytes(pickle.dumps(examples_of(path)))
    return pickle.loads(cache.read_bytes())


def _joined(examples: list[Example], name: str) -> Tensor:
    return torch.from_numpy(np.concatenate([example[name] for example in examples])).float()


def _weights(example: Example) -> np.ndarray:
    """Long notes count for more, and a busy player for little more than one with few notes."""
    owners = example["owners"] * np.exp(0.5 * example["facts"][:, 1:])
    return (owners / (owners.sum(axis=0) + 3) ** 0.7).sum(axis=1)


def _pair_loss(vectors: Tensor, same: Tensor, weights: Tensor) -> Tensor:
    """The likeness of two vectors must give the log odds that their notes are one player's."""
    odds = ODDS_PER_LIKENESS * (vectors @ vectors.T - EVEN_LIKENESS)
    return functional.binary_cross_entropy_with_logits(odds, same, weights, reduction="sum") / (weights.sum() + 1e-6)


def take_loss(examples: list[Example], sounds: Tensor, players: Tensor, chord_odds: Tensor) -> Tensor:
    """Sounds must match across a take's ensembles, and players only within each."""
    owners = _joined(examples, "owners")
    owners = owners / (owners.sum(dim=1, keepdim=True) + 1e-9)
    weights = torch.from_numpy(np.concatenate([_weights(example) for example in examples]))
    ensembles = torch.cat([torch.full((len(example["facts"]),), n) for n, example in enumerate(examples)])
    starts = _joined(examples, "start_frames")
    same = (owners @ owners.T).clamp(0, 1)
    pairs = (weights[:, None] * weights).fill_diagonal_(0)
    together = ensembles[:, None] == ensembles
    heard_twice = ~together & (same > 0.5) & ((starts[:, None] - starts).abs() < SAME_NOTE_FRAMES)
    chords = (owners @ torch.from_numpy(examples[0]["plays_chords"])).clamp(0, 1)
    chord_loss = functional.binary_cross_entropy_with_logits(chord_odds, chords, weights / weights.mean())
    sound_loss = _pair_loss(sounds, same, pairs * ~heard_twice)
    return sound_loss + _pair_loss(players, same, pairs * together) + CHORDS_WEIGHT * chord_loss


class Both(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.sound = SoundModel()
        self.context = ContextModel()

    def loss(self, rng: np.random.Generator, takes: list[list[Example]]) -> Tensor:
        examples = [example for take in takes for example in take]
        firsts = np.cumsum([0, *(len(example["facts"]) for example in examples)])
        neighbours = np.concatenate([example["neighbours"] + firsts[n] for n, example in enumerate(examples)])
        planes = _joined(examples, "planes")
        if self.training:
            planes += PLANE_NOISE * torch.randn(*planes.shape[:2], 1, planes.shape[3])
        states, sounds = self.sound(planes, _joined(examples, "facts"))
        outputs = self.context(states, sounds, torch.from_numpy(neighbours), _joined(examples, "relations"))
        counts = [sum(len(example["facts"]) for example in take) for take in takes]
        by_take = zip(takes, *(output.split(counts) for output in (sounds, *outputs)), strict=True)
        return torch.stack([take_loss(*arguments) for arguments in by_take]).mean()

    def export(self, example: Example, folder: Path) -> None:
        inputs = {name: _joined([example], name) for name in ("planes", "facts")}
        fitting.export_onnx(self.sound, inputs, {name: {0: "notes"} for name in inputs}, folder / SOUND_FILE)
        states, sounds = (output.detach() for output in self.sound(**inputs))
        inputs = {
            "states": states,
            "sounds": sounds,
            "neighbours": torch.from_numpy(example["neighbours"].copy()),
            "relations": _joined([example], "relations"),
        }
        fitting.export_onnx(self.context, inputs, {name: {0: "notes"} for name in inputs}, folder / CONTEXT_FILE)


def fit(run: argparse.Namespace) -> None:
    takes = [examples for path in sorted(run.folder.glob("*.take")) if (examples := cached_examples(path))]
    net = Both()

    def loss(rng: np.random.Generator) -> Tensor:
        batch = []
        for index in rng.choice(len(takes), TAKES_PER_BATCH):
            chosen = rng.permutation(len(takes[index]))[:ENSEMBLES_PER_TAKE]
            batch.append([takes[index][number] for number in chosen])
        return net.loss(rng, batch)

    fitting.optimise(net, loss, run, clip=1.0)
    net.export(takes[0][0], run.output)


if __name__ == "__main__":
    parser = fitting.arguments(__doc__, updates=9000, rate=5e-3, scenes=720)
    parser.add_argument("--songs", type=Path, help="a folder from studio.band.songs, to take bands from")
    fitting.main(parser, fit, render_takes)
