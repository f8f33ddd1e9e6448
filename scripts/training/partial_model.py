"""The partial network, as it is trained and exported. `core/separation/partial_network.py` prepares its input."""

from pathlib import Path

import numpy as np
import torch
from routine import export_onnx
from torch import Tensor, nn
from torch.nn import functional

from notelift.core.separation.partial_network import PARTIALS, inputs_of

FEATURES = 12  # of a partial, and of an atom
CHANNELS = 24
POOLED_CHANNELS = 9  # a gate, and what passes through it
DILATIONS = (1, 3, 8)  # in columns
KEY_SPREADS = (0.35, 2.0, 0.35)  # in semitones, for each block


def _matrix(inputs: int = CHANNELS, outputs: int = CHANNELS) -> nn.Linear:
    return nn.Linear(inputs, outputs, bias=False)


class Block(nn.Module):
    """A residual block on (atoms, PARTIALS, CHANNELS)."""

    def __init__(self) -> None:
        super().__init__()
        self.here = _matrix()
        self.earlier = _matrix()
        self.later = _matrix()
        self.lower = _matrix()
        self.upper = _matrix()
        self.overall = _matrix(PARTIALS * CHANNELS)
        self.gather = _matrix(outputs=POOLED_CHANNELS)
        self.pooled = nn.Linear(2 * POOLED_CHANNELS, CHANNELS)
        self.back = _matrix()

    def _means(self, x: Tensor, tone_of: Tensor, strengths: Tensor, kinship: Tensor) -> Tensor:
        """Return (tones, PARTIALS, CHANNELS) from gated means over each tone, and over the tones that are its kin."""
        values = self.gather(x)
        gates = torch.sigmoid(values[..., :1]) * strengths
        values = torch.cat([gates, values[..., 1:] * gates], dim=-1)
        by_tone = values.new_zeros(kinship.shape[0], PARTIALS, POOLED_CHANNELS).index_add(0, tone_of, values)
        by_key = (kinship @ by_tone.flatten(1)).view_as(by_tone)
        return self.pooled(torch.cat([sums / (sums[..., :1] + 1) for sums in (by_tone, by_key)], dim=-1))

    def forward(
        self, x: Tensor, tone_of: Tensor, earlier: Tensor, later: Tensor, strengths: Tensor, kinship: Tensor
    ) -> Tensor:
        hidden = self._means(x, tone_of, strengths, kinship).index_select(0, tone_of)
        hidden = hidden + self.here(x) + self.overall(x.flatten(1))[:, None]
        hidden = hidden + self.earlier(x.index_select(0, earlier)) + self.later(x.index_select(0, later))
        silent = torch.zeros_like(x[:, :1])
        hidden = hidden + self.lower(torch.cat([silent, x[:, :-1]], dim=1))
        hidden = hidden + self.upper(torch.cat([x[:, 1:], silent], dim=1))
        return x + self.back(functional.relu(hidden))


class PartialModel(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.entry = _matrix(FEATURES)
        self.entry_atom = _matrix(FEATURES)
        self.numbers = nn.Parameter(torch.zeros(PARTIALS, CHANNELS))
        self.blocks = nn.ModuleList(Block() for _ in DILATIONS)
        self.exit = nn.Linear(CHANNELS, 2)
        nn.init.zeros_(self.exit.weight)
        self.exit.bias.data = torch.tensor([0.0, -3.0])

    def forward(
        self,
        by_partial: Tensor,
        by_atom: Tensor,
        tone_of: Tensor,
        firsts: Tensor,
        lasts: Tensor,
        keys: Tensor,
        owners: Tensor,
    ) -> Tensor:
        """Return (atoms, PARTIALS, 2): the logarithm of each partial's correction, and the logit of its flank."""
        strengths = torch.exp(2 * by_atom[:, 1, None, None])  # an atom counts less where its tone is faint
        atoms = torch.arange(tone_of.shape[0])
        apart = (keys[:, None] - keys).abs()
        x = functional.relu(self.entry(by_partial) + self.entry_atom(by_atom)[:, None] + self.numbers)
        for block, dilation, spread in zip(self.blocks, DILATIONS, KEY_SPREADS, strict=True):
            kinship = torch.exp(-0.5 * (apart / spread).clamp(max=6) ** 2) * (owners[:, None] == owners)
            earlier = torch.maximum(atoms - dilation, firsts)
            later = torch.minimum(atoms + dilation, lasts)
            x = block(x, tone_of, earlier, later, strengths, kinship)
        return self.exit(x)

    def export(self, path: Path) -> None:
        tones = np.arange(5)
        tone_of = np.repeat(tones, 7)
        by_partial = np.zeros((len(tone_of), PARTIALS, FEATURES))
        inputs = inputs_of(by_partial, by_partial[:, 0], tone_of, tones, tones)
        free_axes = {name: {0: "tones" if len(x) == len(tones) else "atoms"} for name, x in inputs.items()}
        export_onnx(self, {name: torch.from_numpy(x) for name, x in inputs.items()}, free_axes, path)
