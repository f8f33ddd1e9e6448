"""The selection network, as it is trained. `core/separation/learned/evidence.py` prepares its input."""

import torch
from torch import Tensor, nn

from band.model import along, fold
from fitting import quick_arithmetic
from notelift.core.separation.learned.bands import BANDS
from notelift.core.separation.learned.evidence import ESTIMATES, FACTS, LAYER, NOTES, PAIRS, PLANES

PRODUCTS = PLANES - 4
OF_LAYER = PAIRS.index((LAYER, LAYER))
# What is also shown against the layer's own power: its products with the estimates, and its power across the place.
AGAINST_LAYER = [index for index, pair in enumerate(PAIRS) if LAYER in pair and index != OF_LAYER] + [0, len(PAIRS)]
FEATURES = PRODUCTS + len(AGAINST_LAYER) + 3 + 5
FINE, MIDDLE, COARSE, WHOLE = 24, 32, 48, 96
COARSE_BANDS = BANDS // 8


def _mean_under(values: Tensor, weights: Tensor) -> Tensor:
    """Average along time, over all that the network hears."""
    return (values * weights).sum(2, keepdim=True) / (weights.sum(2, keepdim=True) + 1e-3)


def features(planes: Tensor) -> tuple[Tensor, Tensor]:
    """Return (batch, FEATURES, columns, BANDS), and each cell's magnitude against the section's usual one."""
    products, patterns, level = planes[:, :PRODUCTS], planes[:, PRODUCTS:-1], planes[:, -1:]
    power = level.exp()
    layer = products[:, OF_LAYER : OF_LAYER + 1]
    relative = power / power.mean((2, 3), keepdim=True)
    in_layer = (relative * layer + 1e-5).log()
    loudness = [
        (relative + 1e-5).log() / 4 + 1,
        in_layer / 4 + 1,
        (in_layer - in_layer.mean(2, keepdim=True)) / 2,
        (in_layer - in_layer.mean(3, keepdim=True)) / 3,
        (layer + 1e-3).log() / 2 + 1,
    ]
    against_layer = (products[:, AGAINST_LAYER] / (layer + 1e-3)).clamp(-1, 2)
    given = [2 * products.clamp(0, 2).sqrt() - 0.8, 2 * against_layer - 1, 2 * patterns.sqrt().clamp(max=2), *loudness]
    return torch.cat(given, 1), relative.sqrt()


class SelectionNetwork(nn.Module):
    """A U-Net along frequency that hears 1.7 s each way. Means over the whole section tell it about the player."""

    def __init__(self) -> None:
        super().__init__()
        self.enter = nn.Conv2d(FEATURES, FINE, 1)
        self.band = nn.Parameter(torch.zeros(1, FINE, 1, BANDS))
        self.profile = nn.Conv2d(3 * FINE, FINE, 1)
        self.down = nn.Conv2d(2 * FINE, MIDDLE, (3, 1), padding=(1, 0))
        self.narrow = nn.Conv2d(4 * MIDDLE, COARSE, 1)
        self.coarse = nn.ModuleList(along(COARSE, dilation) for dilation in (2, 5))
        self.gather = nn.Conv2d(COARSE_BANDS * COARSE, WHOLE, 1)
        self.facts = nn.Conv2d(FACTS, WHOLE, 1)
        self.overall = nn.Conv2d(2 * WHOLE, WHOLE, 1)
        self.context = nn.ModuleList(along(WHOLE, dilation, 1) for dilation in (2, 6, 18, 50))
        self.scatter = nn.Conv2d(WHOLE, COARSE_BANDS * COARSE, 1)
        self.widen = nn.Conv2d(COARSE, 4 * MIDDLE, 1)
        self.middle = along(MIDDLE, 1)
        self.up = nn.Conv2d(MIDDLE, 2 * FINE, 1)
        self.mix = nn.Conv2d(FINE, FINE, 1)
        self.exit = nn.Conv2d(FINE, len(ESTIMATES), 1)
        nn.init.zeros_(self.exit.weight)
        nn.init.constant_(self.exit.bias, -2)
        self.exit.bias.data[NOTES] = 1

    def forward(self, planes: Tensor, facts: Tensor) -> Tensor:
        """Return the weight of each estimate, (batch, estimates, columns, BANDS). Silence has the remainder."""
        given, magnitudes = features(planes)
        sounding = facts[:, :1].clamp(max=1)
        with quick_arithmetic(self):
            fine = (self.enter(given.contiguous(memory_format=torch.channels_last)) + self.band).relu()
            own = planes[:, PRODUCTS : PRODUCTS + 1].clamp(max=1)
            weights = (magnitudes * own, magnitudes * sounding, magnitudes * (1 - sounding))
            fine = fine + self.profile(torch.cat([_mean_under(fine, each) for each in weights], 1))
            middle = self.down(fold(fine, 2)).relu()
            coarse = self.narrow(fold(middle, 4)).relu()
            for layer in self.coarse:
                coarse = coarse + layer(coarse).relu()
            whole = (self.gather(fold(coarse, COARSE_BANDS)) + self.facts((1 + facts).log())).relu()
            whole = whole + self.overall(torch.cat([_mean_under(whole, sounding), whole.mean(2, keepdim=True)], 1))
            for layer in self.context:
                whole = whole + layer(whole.relu())
            coarse = (coarse + fold(self.scatter(whole), 1 / COARSE_BANDS)).relu()
            middle = middle + fold(self.widen(coarse), 1 / 4)
            middle = middle + self.middle(middle).relu()
            fine = (fine + fold(self.up(middle), 1 / 2)).relu()
            odds = self.exit(fine + self.mix(fine).relu())
        odds = odds.float().contiguous().clamp(-15, 15).exp()
        return odds / (1 + odds.sum(1, keepdim=True))
