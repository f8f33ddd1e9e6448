"""Train a network that makes layers, on a folder from studio.band.songs.

python -m band.train SONGS --network voice --start ../../core/layers/band/voice.onnx -o voice.onnx
python -m band.train SONGS --network rhythm --start ../../core/layers/band/band.onnx -o band.onnx
"""

import argparse
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

import fitting
from band.mixing import BASS, COLUMNS, DRUMS, OTHER, VOICE, Example, Odds, Stems
from band.model import UNet
from band.rhythm import RhythmNetwork
from band.voice import VoiceNetwork
from notelift.core.layers.band.spectra import BANDS, FINE_BINS, MENDED_BINS, band_stft, rhythm_stft
from notelift.core.transforms.stft import Stft
from studio.band.desk import RATE_HZ

BATCH = 4
VOICE_WEIGHTS = torch.tensor([1.4, 1, 1, 0.6])  # voice, drums, bass and what they leave
RHYTHM_WEIGHTS = torch.tensor([1.4, 1.4, 1.2])
UNMENDED_SHARE = 0.3  # of the loss: stereo is filtered by the masks alone, so they must be good by themselves
RELOADING_SHARE = 0.01  # of the updates look for songs that were rendered meanwhile


def _with_remainder(masks: Tensor) -> Tensor:
    return torch.cat([masks, 1 - masks.sum(1, keepdim=True)], 1)


def _errors(masks: Tensor, powers: Tensor, shared: Tensor, own: Tensor) -> Tensor:
    """Return the energy of each source's error, (batch, sources, BANDS)."""
    return (masks * (masks * powers[:, None, :2] - 2 * shared)).sum((2, 3)) + own


def _in_bels(errors: Tensor, own: Tensor, powers: Tensor, source_weights: Tensor) -> Tensor:
    """The error of each source, once as it is and once with the quiet bands raised, as the ear raises them."""
    mix = powers[:, None, :2].sum((2, 3))
    raised = (mix + 1e-4 * mix.mean(-1, keepdim=True)) ** -0.7
    loss = torch.zeros(())
    for share, weights in ((1.0, torch.ones(())), (0.3, raised)):
        floor = ((own * 0.03 + mix * 0.004) * weights).sum(-1)
        loss = loss + share * (source_weights * ((errors * weights).sum(-1).clamp(min=0) / floor + 1).log10()).mean()
    return 4 * loss


def voice_loss(net: VoiceNetwork, batch: Example) -> Tensor:
    low, powers, shared, own, heard, sung, _ = (torch.as_tensor(part) for part in batch)
    masks, heard_odds, pitch_odds = net.judge(low, powers)
    loss = _in_bels(_errors(_with_remainder(masks), powers, shared, own), own, powers, VOICE_WEIGHTS)
    hearing = functional.binary_cross_entropy_with_logits(heard_odds, heard)
    return loss + 0.8 * hearing + 8 * functional.binary_cross_entropy_with_logits(pitch_odds, sung)


def rhythm_loss(net: RhythmNetwork, batch: Example) -> Tensor:
    """What is left of the voice belongs to the remainder."""
    low, powers, shared, own, _, _, mids = (torch.as_tensor(part) for part in batch)
    shared, own, mids = (
        torch.stack([each[:, DRUMS], each[:, BASS], each[:, VOICE] + each[:, OTHER]], 1) for each in (shared, own, mids)
    )
    masks, mends = net(low, powers)
    masks = _with_remainder(masks)
    mends = torch.cat([mends, -mends.sum(1, keepdim=True)], 1)
    errors = _errors(masks, powers, shared, own)
    misses = masks[:, :, :1, :, :MENDED_BINS] * low[:, None, :, :, :MENDED_BINS] - mids
    change = functional.pad((mends * (mends + 2 * misses)).sum((2, 3)), (0, BANDS - MENDED_BINS))
    unmended, mended = (_in_bels(each, own, powers, RHYTHM_WEIGHTS) for each in (errors, errors + change))
    return UNMENDED_SHARE * unmended + (1 - UNMENDED_SHARE) * mended


class Recipe(NamedTuple):
    network: type[UNet]
    loss: Callable[..., Tensor]
    odds: Odds
    outputs: list[str]
    stft: Stft


RECIPES = {
    "voice": Recipe(
        VoiceNetwork,
        voice_loss,
        Odds(drums=0.75, voice_removed=0.1, scattered=0.08),
        ["masks", "heard"],
        band_stft(RATE_HZ),
    ),
    "rhythm": Recipe(
        RhythmNetwork,
        rhythm_loss,
        Odds(drums=0.96, voice_removed=1, scattered=0.2),
        ["masks", "mends"],
        rhythm_stft(RATE_HZ),
    ),
}


def fit(run: argparse.Namespace) -> None:
    recipe = RECIPES[run.network]
    net = recipe.network().to(memory_format=torch.channels_last)
    stems = Stems(run.folder, recipe.odds, recipe.stft)

    def loss(rng: np.random.Generator) -> Tensor:
        if rng.random() < RELOADING_SHARE or not stems:
            stems.load_new()
        examples = [stems.example(rng) for _ in range(BATCH)]
        return recipe.loss(net, Example(*map(np.stack, zip(*examples, strict=True))))

    fitting.optimise(net, loss, run, clip=2.0)
    inputs = {"low": torch.rand(1, 2, COLUMNS, FINE_BINS), "powers": torch.rand(1, 3, COLUMNS, BANDS)}
    fitting.export_halved(net, inputs, recipe.outputs, run.output)


if __name__ == "__main__":
    parser = fitting.arguments(__doc__, updates=4000, rate=2e-3)
    parser.add_argument("--network", choices=RECIPES, required=True)
    fitting.main(parser, fit)
