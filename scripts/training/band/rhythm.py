"""The network that finds drums and bass once the voice is gone: `band.onnx`."""

import torch
from torch import Tensor

from band.model import UNet, fold, shares
from fitting import quick_arithmetic
from mending.model import Mending, carried, shifted
from notelift.core.layers.band.spectra import MENDED_BINS


class RhythmNetwork(UNet):
    """The U-Net's masks, which are then mended where a kick and a bass note meet."""

    def __init__(self) -> None:
        super().__init__()
        self.mending = Mending(sources=2, guesses=8, heard=2 + 16, channels=32, dilations=(1, 2))

    def forward(self, low: Tensor, powers: Tensor) -> tuple[Tensor, Tensor]:
        """Return masks, (batch, drums and bass, mid and side, columns, BANDS), and what to add to each masked mid."""
        fine, _ = self.hear(low, powers)
        with quick_arithmetic(self):
            masks = shares(fold(self.masks(fine), 1 / 2).float().contiguous())
        mid = low[..., :MENDED_BINS]
        mid_masks = masks[:, :, 0, :, :MENDED_BINS].detach()
        drums, bass = mid * mid_masks[:, :1], mid * mid_masks[:, 1:]
        guesses = [*carried(bass, (2, 4)), *carried(mid - drums - bass, (2,))]
        guesses += [shifted(drums, 0, 1), shifted(drums, 0, -1)]
        heard = torch.cat([2 * mid_masks, fold(fine[..., : MENDED_BINS // 2], 1 / 2)], 1)
        return masks, self.mending(mid, guesses, heard)
