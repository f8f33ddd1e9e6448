"""The note network, as it is trained and exported. `core/models/note_network.py` prepares its input."""

from pathlib import Path

import numpy as np
import torch
from routine import export_onnx
from torch import nn
from torch.nn import functional

from notelift.core.models.note_network import CONTEXT_STEPS, PLANE_ROWS, WINDOW_STEPS
from notelift.core.transforms.cqt import BINS, BINS_PER_OCTAVE
from notelift.core.units import KEYS, ROWS, ROWS_PER_KEY

DILATIONS = (1, 2, 4, 8, 6, 1)  # in steps; even-numbered blocks also look across keys
CHANNELS = 32
SHARED_CHANNELS = 8  # those that a key shows to others
RELATED_KEYS = (-24, -19, -12, -2, -1, 1, 2, 12, 19)
SEMITONE = 2 ** (1 / 12)
SPECTRUM_RATIOS = (1 / 3, 1 / 2, 1 / SEMITONE, 1, SEMITONE, 3 / 2, 2, 5 / 2, 3, 4, 5, 6, 7, 8, 9)
ACTIVATION_RATIOS = (1 / 2, 1, 2)

assert sum(DILATIONS) == CONTEXT_STEPS


def _taps(ratios: tuple[float, ...], first: int, count: int) -> np.ndarray:
    """Return (taps, KEYS): which of a plane's `count` rows, from `first` on, lie at those ratios to each key."""
    shifts = np.rint(BINS_PER_OCTAVE * np.log2(ratios)).astype(int)[:, None] + np.arange(ROWS_PER_KEY)
    rows = shifts.reshape(-1, 1) + ROWS_PER_KEY * np.arange(KEYS)
    return np.where((rows >= 0) & (rows < count), first + rows, PLANE_ROWS - 1)


class Block(nn.Module):
    """A residual block on (batch, CHANNELS, KEYS, steps)."""

    def __init__(self, dilation: int, across_keys: bool) -> None:
        super().__init__()
        self.along = nn.Conv2d(CHANNELS, CHANNELS, (1, 3), dilation=(1, dilation), padding=(0, dilation))
        seen = (len(RELATED_KEYS) + 1) * SHARED_CHANNELS
        self.across = nn.Conv2d(seen, CHANNELS, 1, bias=False) if across_keys else None
        self.back = nn.Conv2d(CHANNELS, CHANNELS, 1)

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        hidden = self.along(x)
        if self.across is not None:
            shared = x[:, :SHARED_CHANNELS]
            reach = max(map(abs, RELATED_KEYS))
            padded = functional.pad(shared, (0, 0, reach, reach))
            views = [padded[:, :, reach + key : reach + key + KEYS] for key in RELATED_KEYS]
            views.append(shared.amax(dim=2, keepdim=True).expand_as(shared))
            hidden = hidden + self.across(torch.cat(views, dim=1))
        return self.back(functional.relu(hidden)) + x


class NoteModel(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        taps = np.vstack([_taps(SPECTRUM_RATIOS, 0, BINS), _taps(ACTIVATION_RATIOS, BINS, ROWS)])
        self.taps = torch.from_numpy(np.vstack([taps, taps + PLANE_ROWS]).T.copy())
        self.entry = nn.Linear(self.taps.shape[1], 2 * CHANNELS, bias=False)
        self.keys = nn.Parameter(torch.zeros(KEYS, 2 * CHANNELS, 1))
        self.narrow = nn.Linear(2 * CHANNELS, CHANNELS)
        self.blocks = nn.Sequential(*(Block(dilation, index % 2 == 0) for index, dilation in enumerate(DILATIONS)))
        self.exit = nn.Conv2d(CHANNELS, 2, 1)
        nn.init.constant_(self.exit.bias, -3)

    def forward(self, planes: torch.Tensor) -> torch.Tensor:
        """Turn (batch, 2 * PLANE_ROWS, steps) into logits, (batch, outputs, KEYS, steps)."""
        batch, _, steps = planes.shape
        heard = planes.index_select(1, self.taps.flatten()).view(batch, KEYS, -1, steps)
        hidden = functional.relu(self.entry.weight @ heard + self.keys)
        x = self.narrow.weight @ hidden + self.narrow.bias[:, None]
        return self.exit(self.blocks(x.transpose(1, 2)))

    def export(self, path: Path) -> None:
        """Write the network for windows of one length, for which onnxruntime can merge more of its steps."""
        export_onnx(self, {"planes": torch.zeros(1, 2 * PLANE_ROWS, WINDOW_STEPS)}, None, path)
