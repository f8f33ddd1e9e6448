"""Train the note network on music that is composed and rendered here. No recording is used.

python scripts/training/train_notes.py render DIR --fonts A.sf2 B.sf2
python scripts/training/train_notes.py fit DIR --checkpoint FILE.pt -o core/models/note_network.onnx
"""

import argparse
from pathlib import Path

import numpy as np
import torch
from note_examples import FRAMES, render_examples, targets_of, transposed
from note_export import export, measured_ranges
from note_model import NoteModel
from routine import main, optimise
from torch.nn import functional

from notelift.core.models import note_network as network

CROP_STEPS = 100
EDGE_STEPS = 4  # at each end of a crop have too little context to be judged
BATCH = 5
MEASURED_BATCHES = 30  # for the ranges of the exported network's values
STYLE_SHARES = {  # of the examples that are drawn, however many of each were rendered
    "piano_piece": 0.19,
    "chamber_music": 0.19,
    "chorale": 0.1,
    "solo": 0.1,
    "low_solo": 0.05,
    "lone_chords": 0.09,
    "plain_chords": 0.06,
    "song": 0.03,
    "voice": 0.16,
    "bass": 0.03,
}
OUTPUT_WEIGHTS = torch.tensor([1.0, 3.0] + [0.35] * (network.OUTPUTS - 2))


def _crop(rng: np.random.Generator, path: Path) -> tuple[np.ndarray, int, np.ndarray]:
    with np.load(path) as example:
        start = rng.integers(FRAMES // 2 - CROP_STEPS + 1)
        steps = range(start, start + CROP_STEPS)
        planes = example["planes"][2 * steps.start : 2 * steps.stop]
        planes, notes, points = transposed(rng, planes, example["notes"], example["points"])
        kind = network.kind_of(str(example["layer"]))
    return network.as_steps(planes.T), kind, targets_of(notes, points, steps).swapaxes(0, 1)


def fit(run: argparse.Namespace) -> None:
    net = NoteModel().to(memory_format=torch.channels_last)
    paths = sorted(run.folder.glob("*.npz"))
    styles = [path.stem.split("-")[1] for path in paths]
    odds = np.array([STYLE_SHARES[style] / styles.count(style) for style in styles])

    def batch(rng: np.random.Generator) -> tuple[torch.Tensor, torch.Tensor, torch.Tensor]:
        """Return planes, kinds and targets."""
        crops = [_crop(rng, paths[index]) for index in rng.choice(len(paths), BATCH, p=odds / odds.sum())]
        planes, kinds, targets = (torch.from_numpy(np.array(column)) for column in zip(*crops, strict=True))
        return planes / network.PLANE_SCALE, kinds, targets

    def loss(rng: np.random.Generator) -> torch.Tensor:
        planes, kinds, targets = batch(rng)
        with torch.autocast("cpu", torch.bfloat16):
            logits = net(planes.bfloat16(), kinds)
        errors = functional.binary_cross_entropy_with_logits(
            logits.permute(0, 2, 3, 1).float(), targets, OUTPUT_WEIGHTS, reduction="none"
        )
        return errors[:, :, EDGE_STEPS:-EDGE_STEPS].mean() * network.OUTPUTS

    optimise(net, loss, run, clip=0.5)
    rng = np.random.default_rng(0)
    export(net, measured_ranges(net, (batch(rng)[:2] for _ in range(MEASURED_BATCHES))), run.output)


if __name__ == "__main__":
    main(__doc__, render_examples, fit, scenes=4000, updates=36000, rate=3e-3)
