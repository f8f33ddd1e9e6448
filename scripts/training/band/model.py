"""The U-Net that both band networks are built on. `core/layers/band/spectra.py` prepares its input."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from fitting import quick_arithmetic
from notelift.core.layers.band.spectra import BANDS, SINGLE_BINS

FEATURES = 12
LEVEL_COLUMNS = 21
FLOOR = 1e-12  # of power, the song's peak being 1


def local_mean(values: Tensor) -> Tensor:
    return functional.avg_pool2d(values, (LEVEL_COLUMNS, 1), 1, (LEVEL_COLUMNS // 2, 0), count_include_pad=False)


def turn(later: Tensor, earlier: Tensor) -> Tensor:
    """Return later · conj(earlier), for real and imaginary parts along axis 1."""
    real = later[:, 0] * earlier[:, 0] + later[:, 1] * earlier[:, 1]
    return torch.stack([real, later[:, 1] * earlier[:, 0] - later[:, 0] * earlier[:, 1]], 1)


def features(low: Tensor, powers: Tensor) -> Tensor:
    """Return (batch, FEATURES, columns, BANDS), none of which depends on the overall level."""
    total = powers[:, :1] + powers[:, 1:2] + FLOOR
    relative = total / local_mean(total.mean(3, keepdim=True)) + 1e-6
    level = relative.log()
    absolute = total.log()
    loudness = [level / 4 + 0.7, (absolute - local_mean(absolute)).clamp(-8, 8) / 2, relative.sqrt().sqrt() - 0.6]
    place = [2 * (powers[:, 1:2] / total).sqrt(), 3 * powers[:, 2:].abs() / total]

    # A phase's step along time gives the exact frequency, along frequency the exact time; the step's change, a glide.
    phase = low / ((low * low).sum(1, keepdim=True) + FLOOR).sqrt()
    expected = torch.arange(SINGLE_BINS) * torch.pi / 2
    step = turn(phase[:, :, 1:], phase[:, :, :-1])
    step = turn(step, torch.stack([expected.cos(), expected.sin()])[None, :, None])
    above = BANDS - SINGLE_BINS
    phases = [
        functional.pad(step, (0, above, 1, 0)),
        functional.pad(turn(step[:, :, 1:], step[:, :, :-1]), (0, above, 1, 1)),
        functional.pad(turn(phase[..., 1:], phase[..., :-1]), (0, above + 1)),
    ]
    peakiness = level - functional.avg_pool2d(level, (1, 7), 1, (0, 3), count_include_pad=False)
    return torch.cat([*loudness, peakiness / 2, *place, *phases], 1)


def along(channels: int, dilation: int, bands: int = 3) -> nn.Conv2d:
    return nn.Conv2d(channels, channels, (3, bands), padding=(dilation, bands // 2), dilation=(dilation, 1))


def fold(values: Tensor, factor: float) -> Tensor:
    """Trade bands for channels: a factor of 2 halves the bands, one of 1/2 doubles them."""
    batch, channels, _, bands = values.shape
    folded = values.permute(0, 2, 3, 1).reshape(batch, -1, round(int(bands) / factor), round(int(channels) * factor))
    return folded.permute(0, 3, 1, 2)


class UNet(nn.Module):
    """It narrows along frequency only."""

    def __init__(self) -> None:
        super().__init__()
        self.enter = nn.Conv2d(2 * FEATURES, 32, 3, padding=1)
        self.place = nn.Parameter(torch.zeros(1, 32, 1, BANDS // 2))
        self.down = nn.Conv2d(64, 64, (3, 1), padding=(1, 0))
        self.middle = nn.Conv2d(64, 64, (1, 3), padding=(0, 1))
        self.narrow = nn.Conv2d(256, 64, 1)
        self.coarse = along(64, 3)
        self.gather = nn.Conv2d(448, 192, 1)
        self.context = nn.ModuleList(along(192, dilation, 1) for dilation in (1, 3, 7, 12))
        self.scatter = nn.Conv2d(192, 448, 1)
        self.widen = nn.Conv2d(64, 256, 1)
        self.blend = nn.Conv2d(64, 64, (3, 1), padding=(2, 0), dilation=(2, 1))
        self.up = nn.Conv2d(64, 64, (1, 3), padding=(0, 1))
        self.fine = along(32, 1)
        self.masks = nn.Conv2d(32, 8, 1)

    def hear(self, low: Tensor, powers: Tensor) -> tuple[Tensor, Tensor]:
        """Return features of each pair of bands, (batch, 32, columns, BANDS / 2), and of each whole column."""
        given = features(low[..., :SINGLE_BINS], powers)
        with quick_arithmetic(self):
            fine = (self.enter(fold(given, 2)) + self.place).relu()
            middle = self.down(fold(fine, 2)).relu()
            middle = middle + self.middle(middle).relu()
            coarse = self.narrow(fold(middle, 4)).relu()
            coarse = coarse + self.coarse(coarse).relu()
            whole = self.gather(fold(coarse, 7))
            for layer in self.context:
                whole = whole + layer(whole.relu())
            coarse = (coarse + fold(self.scatter(whole).reshape(len(low), 448, -1, 1), 1 / 7)).relu()
            middle = middle + fold(self.widen(coarse), 1 / 4)
            middle = middle + self.blend(middle).relu()
            fine = (fine + fold(self.up(middle), 1 / 2)).relu()
            fine = fine + self.fine(fine).relu()
        return fine, whole


def shares(log_odds: Tensor) -> Tensor:
    """Turn (batch, sources * 2, columns, BANDS) into masks for mid and side, which leave a share to everything else."""
    odds = log_odds.clamp(-15, 15).exp().reshape(len(log_odds), log_odds.shape[1] // 2, 2, -1, BANDS)
    return odds / (1 + odds.sum(1, keepdim=True))
