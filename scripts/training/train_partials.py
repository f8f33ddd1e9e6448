"""Train the network that corrects partials, on music that is composed and rendered here. No recording is used.

python scripts/training/train_partials.py render DIR --fonts A.sf2 B.sf2
python scripts/training/train_partials.py fit DIR --checkpoint FILE.pt -o core/separation/partial_network.onnx
"""

import argparse

import numpy as np
import torch
from partial_examples import LOSS_BINS, render_examples
from partial_model import PartialModel
from routine import main, optimise

from notelift.core.separation import partial_network as network
from notelift.core.separation import partials, refit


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


def fit(run: argparse.Namespace) -> None:
    net = PartialModel()
    paths = sorted(run.folder.glob("*.npz"))

    def loss(rng: np.random.Generator) -> torch.Tensor:
        example = dict(np.load(paths[rng.integers(len(paths))]))
        inputs = network.inputs_of(*(example[name] for name in ("by_partial", "by_atom", "tones", "keys", "owners")))
        return distortion_db(net(**{name: torch.from_numpy(x) for name, x in inputs.items()}), example)

    optimise(net, loss, run, clip=1.0)
    net.export(run.output)


if __name__ == "__main__":
    main(__doc__, render_examples, fit, scenes=500, updates=5000, rate=3e-3)
