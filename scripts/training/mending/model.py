"""A mask keeps the mixture's phase, which is wrong wherever two sources share a bin. This mends that.

Spectra are (batch, real and imaginary, columns, bins).
"""

import torch
from torch import Tensor, nn
from torch.nn import functional

from band.model import FLOOR, along, turn
from fitting import quick_arithmetic


def shifted(values: Tensor, columns: int, bins: int = 0) -> Tensor:
    """Move values later and higher, filling with zeros."""
    return functional.pad(values, (bins, -bins, columns, -columns))


def power(spectra: Tensor) -> Tensor:
    return (spectra * spectra).sum(1, keepdim=True)


def _conjugate(values: Tensor) -> Tensor:
    return torch.stack([values[:, 0], -values[:, 1]], 1)


def carried(sound: Tensor, lags: tuple[int, ...]) -> list[Tensor]:
    """Return what each cell would hold if the steady tones of some columns later, or earlier, sounded in it too.

    The lags are rising powers of two.
    """
    steps = functional.avg_pool2d(turn(sound, shifted(sound, 1)), 3, 1, 1)
    steps = steps / (power(steps) + FLOOR**2).sqrt()
    stepped = 1
    guesses = []
    for lag in lags:
        while stepped < lag:
            steps = turn(steps, _conjugate(steps))
            stepped *= 2
        guesses.append(shifted(turn(sound, shifted(steps, -2)), -lag))
        guesses.append(shifted(turn(sound, _conjugate(shifted(steps, 1))), lag))
    return guesses


class Mending(nn.Module):
    """Gives each source a blend, with complex gains, of the mixture and of guesses that have other phases.

    It sees how each guess agrees with the mixture, and `heard` further planes.
    """

    def __init__(self, *, sources: int, guesses: int, heard: int, channels: int, dilations: tuple[int, ...]) -> None:
        super().__init__()
        self.sources = sources
        self.enter = nn.Conv2d(3 * guesses + heard, channels, 1)
        self.hidden = nn.ModuleList(along(channels, dilation) for dilation in dilations)
        self.exit = nn.Conv2d(channels, sources * 2 * (guesses + 1), 1)
        nn.init.zeros_(self.exit.weight)
        nn.init.zeros_(self.exit.bias)

    def forward(self, mix: Tensor, guesses: list[Tensor], heard: Tensor) -> Tensor:
        """Return (batch, sources, real and imaginary, columns, bins)."""
        real, imaginary = torch.stack(guesses, 2).unbind(1)
        own = real * real + imaginary * imaginary
        both = own + power(mix) + FLOOR
        in_phase = (real * mix[:, :1] + imaginary * mix[:, 1:]) / both
        ahead = (imaginary * mix[:, :1] - real * mix[:, 1:]) / both
        given = torch.cat([3 * in_phase, 3 * ahead, 2 * own / both, heard.float()], 1)
        with quick_arithmetic(self):
            hidden = self.enter(given.contiguous(memory_format=torch.channels_last)).relu()
            for layer in self.hidden:
                hidden = hidden + layer(hidden).relu()
            gains = self.exit(hidden)
        gains = gains.float().contiguous().reshape(len(mix), self.sources, 2, len(guesses) + 1, -1, mix.shape[-1])
        keeping, turning = gains.unbind(2)
        real = torch.cat([real, mix[:, :1]], 1)[:, None]
        imaginary = torch.cat([imaginary, mix[:, 1:]], 1)[:, None]
        parts = (keeping * real - turning * imaginary, keeping * imaginary + turning * real)
        return torch.stack([part.sum(2) for part in parts], 2)
