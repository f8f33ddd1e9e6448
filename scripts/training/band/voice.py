"""The network that finds the voice, and says who plays: `voice.onnx`."""

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from band.model import FLOOR, UNet, along, fold, local_mean, shares
from fitting import quick_arithmetic
from notelift.core.layers.band.spectra import BIN_HZ, CENTRES_HZ, FINE_BINS, triangles
from notelift.core.units import pitch_to_hz

SUNG_PITCHES = np.arange(41, 81, 1 / 3)
HARMONIC_GROUPS = ((0.5, 1.5, 2.5), (1,), (2,), (3,), (4, 5), (6, 7, 8), (9, 10, 11, 12))
LINE_CHANNELS = 16


def _combs() -> np.ndarray:
    """Return (groups, pitches, FINE_BINS): weights that read a group of each pitch's harmonics from a spectrum."""
    combs = np.zeros((len(HARMONIC_GROUPS), len(SUNG_PITCHES), FINE_BINS), np.float32)
    for comb, numbers in zip(combs, HARMONIC_GROUPS, strict=True):
        for number in numbers:
            away = np.arange(FINE_BINS) - number * pitch_to_hz(SUNG_PITCHES)[:, None] / BIN_HZ
            comb += np.maximum(1 - np.abs(away), 0) / len(numbers)
    return combs


def _teeth(to_bands: np.ndarray) -> np.ndarray:
    """Return (pitches, BANDS): how much of each band lies on a harmonic of each pitch, less the usual share."""
    spacing = pitch_to_hz(SUNG_PITCHES)[:, None] / BIN_HZ
    bins = np.arange(FINE_BINS)
    away = bins - np.maximum(np.round(bins / spacing), 1) * spacing
    teeth = np.exp(-0.5 * away**2 / (1.2 + (0.01 * bins) ** 2)) - 0.3
    return teeth @ (to_bands / np.maximum(to_bands.sum(axis=0), 1))


class SungLine(nn.Module):
    """Finds the singer's pitch. All pitches share its weights, so it learns how a voice moves and not where it lies."""

    def __init__(self) -> None:
        super().__init__()
        to_bands = triangles(np.arange(FINE_BINS) * BIN_HZ, CENTRES_HZ)
        tables = {
            "combs": _combs().swapaxes(0, 1).reshape(-1, FINE_BINS).T,
            "teeth": _teeth(to_bands),
            "to_bins": to_bands.T,
        }
        for name, table in tables.items():
            self.register_buffer(name, torch.tensor(table, dtype=torch.float32).contiguous(), persistent=False)
        self.enter = nn.Conv2d(len(HARMONIC_GROUPS), LINE_CHANNELS, (3, 5), padding=(1, 2))
        self.register = nn.Parameter(torch.zeros(1, LINE_CHANNELS, 1, len(SUNG_PITCHES)))
        self.early = nn.ModuleList(along(LINE_CHANNELS, dilation) for dilation in (2, 6))
        self.advice = nn.Conv2d(len(HARMONIC_GROUPS), LINE_CHANNELS, 1)
        self.rivals = nn.Conv2d(LINE_CHANNELS, LINE_CHANNELS, 1)
        self.late = nn.ModuleList(along(LINE_CHANNELS, dilation) for dilation in (1, 4))
        self.odds = nn.Conv2d(LINE_CHANNELS, 1, 1)

    def _by_pitch(self, levels: Tensor) -> Tensor:
        return (
            (levels @ self.combs).reshape(len(levels), -1, len(SUNG_PITCHES), len(HARMONIC_GROUPS)).permute(0, 3, 1, 2)
        )

    def forward(self, low: Tensor, first_mask: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """Return each pitch's log-odds, (batch, columns, pitches), their comb over the bands, and a summary."""
        power = (low * low).sum(1, keepdim=True) + FLOOR
        relative = (power / local_mean(power.mean(3, keepdim=True)) + 1e-4).sqrt().sqrt()
        tilt = functional.avg_pool2d(relative, (1, 31), 1, (0, 15), count_include_pad=False)
        levels = (relative / (tilt + 0.25))[:, 0]
        hidden = (self.enter(self._by_pitch(levels)) + self.register).relu()
        for layer in self.early:
            hidden = hidden + layer(hidden).relu()
        hidden = hidden + self.advice(self._by_pitch(2 * levels * (first_mask @ self.to_bins)))
        for layer in self.late:
            hidden = hidden + (layer(hidden) + self.rivals(hidden.amax(3, keepdim=True))).relu()
        odds = self.odds(hidden)[:, 0].float() - 5
        chances = odds.clamp(max=10).exp()
        return odds, chances / (0.3 + chances.sum(2, keepdim=True)) @ self.teeth, hidden.amax(3, keepdim=True)


class VoiceNetwork(UNet):
    """The U-Net, and then the sung line. A column depends on 46 to either side."""

    def __init__(self) -> None:
        super().__init__()
        self.voice = nn.Conv2d(32, 8, 1)
        self.line = SungLine()
        self.kit = nn.Conv2d(192, 1, 1)
        self.singer = nn.Conv2d(192 + LINE_CHANNELS, 1, 1)
        nn.init.normal_(self.voice.weight, std=0.01)
        nn.init.normal_(self.singer.weight, std=0.001)

    def judge(self, low: Tensor, powers: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """Return masks, (batch, SOURCES, mid and side, columns, BANDS); log-odds of a kit and of a singer,
        (batch, 2, columns); and log-odds of each of `SUNG_PITCHES`.
        """
        fine, whole = self.hear(low, powers)
        with quick_arithmetic(self):
            played, sung = (fold(layer(fine), 1 / 2).float().contiguous() for layer in (self.masks, self.voice))
            first_mask = (sung[:, 0] - 1 - functional.softplus(torch.maximum(played[:, 0], played[:, 2]))).sigmoid()
            pitch_odds, comb, summary = self.line(low, first_mask)
            heard = torch.cat([self.kit(whole), self.singer(torch.cat([whole, summary], 1))], 1)
        voice = sung[:, :2] - 1 + (2 + sung[:, 2:3]) * comb[:, None] + sung[:, 3:] * comb.amax(2, keepdim=True)[:, None]
        return shares(torch.cat([voice, played], 1)), heard.float()[..., 0], pitch_odds

    def forward(self, low: Tensor, powers: Tensor) -> tuple[Tensor, Tensor]:
        return self.judge(low, powers)[:2]
