"""Train the note network on music that is composed and rendered here. No recording of music is used.

python -m notes.train render DIR --fonts A.sf2 B.sf2
python -m notes.train fit DIR --checkpoint FILE.pt -o ../../core/models/note_network.onnx

The network for a song's bass and other layers goes on from that one, with bands added to the folder:

python -m notes.train render DIR --songs SONGS
python -m notes.train fit DIR --checkpoint FILE.pt -o ../../core/models/band_notes.onnx
"""

import argparse
from pathlib import Path

import numpy as np
import torch
from torch.nn import functional

import fitting
from notelift.core.models import note_network as network
from notes.examples import render_examples, targets_of, transposed
from notes.export import export, measured_ranges
from notes.model import NoteModel

CROP_STEPS = 100
EDGE_STEPS = 4  # at each end of a crop have too little context to be judged
BATCH = 5
MEASURED_BATCHES = 30  # for the ranges of the exported network's values
SCENE_SHARES = {  # of the examples that are drawn, however many of each were rendered
    "piano_piece": 0.19,
    "chamber_music": 0.19,
    "chorale": 0.1,
    "solo": 0.1,
    "low_solo": 0.05,
    "lone_chords": 0.09,
    "plain_chords": 0.06,
    "song": 0.03,
    "voice": 0.04,
    "bass": 0.01,
}
BAND_SHARES = {"band_bass": 1.6, "band_other": 1.8}
OUTPUT_WEIGHTS = torch.tensor([1.0, 3.0] + [0.35] * (network.OUTPUTS - 2))


def _crop(rng: np.random.Generator, path: Path) -> tuple[np.ndarray, int, np.ndarray]:
    with np.load(path) as example:
        planes = example["planes"]
        start = rng.integers(len(planes) // 2 - CROP_STEPS + 1)
        steps = range(start, start + CROP_STEPS)
        planes = planes[2 * steps.start : 2 * steps.stop]
        planes, notes, points = transposed(rng, planes, example["notes"], example["points"])
        kind = network.kind_of(str(example["layer"]))
    return network.as_steps(planes.T), kind, targets_of(notes, points, steps).swapaxes(0, 1)


def fit(run: argparse.Namespace) -> None:
    net = NoteModel().to(memory_format=torch.channels_last)
    paths = sorted(run.folder.glob("*.npz"))
    styles = [path.stem.split("-")[1] for path in paths]
    shares = SCENE_SHARES | BAND_SHARES
    odds = np.array([shares[style] / styles.count(style) for style in styles])

    def batch(rng: np.random.Generator) -> tuple[torch.Tensor, torch.Tensor, torch.Tensor]:
        """Return planes, kinds and targets."""
        crops = [_crop(rng, paths[index]) for index in rng.choice(len(paths), BATCH, p=odds / odds.sum())]
        planes, kinds, targets = (torch.from_numpy(np.array(column)) for column in zip(*crops, strict=True))
        return planes / network.PLANE_SCALE, kinds, targets

    def loss(rng: np.random.Generator) -> torch.Tensor:
        planes, kinds, targets = batch(rng)
        with fitting.quick_arithmetic(net):
            logits = net(planes.bfloat16() if fitting.HAS_BFLOAT16 else planes, kinds)
        errors = functional.binary_cross_entropy_with_logits(
            logits.permute(0, 2, 3, 1).float(), targets, OUTPUT_WEIGHTS, reduction="none"
        )
        return errors[:, :, EDGE_STEPS:-EDGE_STEPS].mean() * network.OUTPUTS

    fitting.optimise(net, loss, run, clip=0.5)
    rng = np.random.default_rng(0)
    export(net, measured_ranges(net, (batch(rng)[:2] for _ in range(MEASURED_BATCHES))), run.output)


if __name__ == "__main__":
    parser = fitting.arguments(__doc__, updates=36000, rate=3e-3, scenes=4000)
    parser.add_argument("--songs", type=Path, help="render from this folder of studio.band.songs, and not new scenes")
    fitting.main(parser, fit, render_examples)
