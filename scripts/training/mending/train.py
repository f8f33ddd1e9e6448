"""Train the network that mends the voice model's voice. Rendering needs that model.

python -m mending.train render DIR --songs SONGS
python -m mending.train fit DIR --start ../../core/layers/voice/mending.onnx -o mending.onnx
"""

import argparse
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn

import fitting
from band.model import FLOOR, local_mean
from mending.model import Mending, carried, power, shifted
from notelift.core.data.layer_names import VOICE
from notelift.core.layers.voice.layer import lower_spectra
from notelift.core.layers.voice.mask import voice_mask
from notelift.core.layers.voice.mending import MENDED, planes_of
from notelift.core.layers.voice.model.spleeter import BINS, spleeter_stft
from notelift.core.runtime.progress import Progress
from studio.band import songs
from studio.band.desk import RATE_HZ
from studio.band.mixes import mixed

BATCH = 6
COLUMNS = 64
MONO_SHARE = 0.25  # beside those that are mixed so


class VoiceMending(nn.Module):
    """The band's chords are steady enough to be carried far; the voice, only to the next column."""

    def __init__(self) -> None:
        super().__init__()
        self.mending = Mending(sources=1, guesses=11, heard=4, channels=24, dilations=(1, 2, 5))

    def forward(self, mix: Tensor, voice: Tensor) -> Tensor:
        """Return what to add to the voice. All three are (batch, real and imaginary, columns, bins)."""
        guesses = [voice, *carried(mix - voice, (2, 4, 8)), *carried(voice, (1,))]
        guesses += [shifted(voice, 0, 1), shifted(voice, 0, -1)]
        usual = local_mean(power(mix).mean(3, keepdim=True)) + FLOOR
        level = (power(mix) / usual + 1e-4).log() / 4 + 0.5
        sung = (power(voice).mean(3, keepdim=True) / usual + 1e-3).log() / 3 + 0.5
        height = torch.linspace(-1, 1, mix.shape[-1])
        mask = 2 * (power(voice) / (power(mix) + FLOOR)).clamp(max=2).sqrt()
        heard = torch.cat([level, sung + 0 * level, height + 0 * level, mask], 1)
        return self.mending(mix, guesses, heard)[:, 0]


def render(run: argparse.Namespace) -> None:
    """Each example is the mids of the mixture, of the voice model's voice, and of the true one."""
    paths = songs.song_paths(run.songs)
    stft = spleeter_stft(RATE_HZ)
    for seed in range(*run.seeds):
        rng = np.random.default_rng([5, seed])
        mix = mixed(rng, songs.read_song(paths[seed % len(paths)]))
        sung = [stem.audio for stem in mix.stems if stem.layer == VOICE]
        if not sung:
            continue
        span = mix.recording.span
        sounds = [mix.recording.excerpt(span), sum(sung)]
        if rng.random() < MONO_SHARE:
            sounds = [audio.mean(axis=0, keepdims=True) for audio in sounds]
        spectra, truth = (stft.forward(np.pad(audio, ((0, 0), (RATE_HZ, RATE_HZ))), span, BINS) for audio in sounds)
        mask = voice_mask(np.abs(spectra), stft.bin_hz, Progress())
        if mask is not None:
            example = [planes_of(each) for each in (spectra, lower_spectra(spectra, mask), truth)]
            np.save(run.folder / f"{seed}.npy", np.concatenate(example))


def loss_of(net: VoiceMending, mix: Tensor, voice: Tensor, truth: Tensor) -> Tensor:
    """The error in decibels, against what it was before."""
    floor = 0.003 * power(mix).sum((1, 2, 3))
    before, after = (power(each - truth).sum((1, 2, 3)) + floor for each in (voice, voice + net(mix, voice)))
    return 10 * (after / before).log10().mean()


def fit(run: argparse.Namespace) -> None:
    net = VoiceMending().to(memory_format=torch.channels_last)
    examples = [np.load(path) for path in sorted(run.folder.glob("*.npy"))]

    def loss(rng: np.random.Generator) -> Tensor:
        crops = []
        while len(crops) < BATCH:
            example = examples[rng.integers(len(examples))]
            start = rng.integers(example.shape[2] - COLUMNS)
            crop = example[:, :, start : start + COLUMNS]
            if crop[1].any():  # nothing is mended where the voice is gated
                crops.append(crop)
        return loss_of(net, *torch.from_numpy(np.stack(crops, axis=1)))

    fitting.optimise(net, loss, run, clip=2.0)
    inputs = {name: torch.rand(1, 2, COLUMNS, MENDED.stop - MENDED.start) for name in ("mix", "voice")}
    fitting.export_halved(net, inputs, ["mend"], run.output)


if __name__ == "__main__":
    parser = fitting.arguments(__doc__, updates=2000, rate=4e-3, scenes=400)
    parser.add_argument("--songs", type=Path, help="a folder from studio.band.songs")
    fitting.main(parser, fit, render)
