"""Train the note network on music that is composed and rendered here. No recording is used.

python scripts/training/train_notes.py render DIR --fonts A.sf2 B.sf3
python scripts/training/train_notes.py fit DIR -o core/models/note_network.onnx
"""

from pathlib import Path

import numpy as np
import torch
from note_model import NoteModel
from routine import main, optimise
from torch.nn import functional

from notelift.core.models import note_network as network
from notelift.core.models.bhad import Bhad
from notelift.core.runtime.progress import Progress
from notelift.core.transforms.cqt import constant_q
from notelift.core.units import KEYS, LOWEST_PITCH

STEP_S = 0.02
CROP_STEPS = 160
BATCH = 3


def render_scenes(folder: Path, font_paths: list[Path], seeds: range) -> None:
    """Save each scene's input planes and its (steps, KEYS, 2) targets."""
    from compose import SCENE_S, Composer
    from render import RATE_HZ, SoundFonts, render

    fonts, times_s = SoundFonts(font_paths), (np.arange(round(SCENE_S / STEP_S)) + 0.5) * STEP_S
    for seed in seeds:
        rng = np.random.default_rng(seed)
        stems, played = render(rng, Composer(rng).scene(), fonts)
        mixture = stems.sum(axis=0)
        mixture *= 10 ** (-rng.uniform(0, 2) * (rng.random() < 0.3)) / abs(mixture).max()
        magnitudes = constant_q(RATE_HZ, SCENE_S + 1, float(rng.integers(-2, 3) * 5)).magnitudes(
            np.pad(mixture, (0, RATE_HZ))[None]
        )[:, : 2 * len(times_s)]
        model = Bhad({"sparseness": rng.uniform(0, 1)} if rng.random() < 0.15 else {}, 0)
        planes = network.input_planes(
            magnitudes, model.activations(magnitudes, np.arange(2 * len(times_s)), Progress())
        )
        targets = np.zeros((len(times_s), KEYS, 2), np.float32)
        for onset_s, offset_s, pitch, _ in (event for events in played for event in events):
            sounding, starting = targets[:, pitch - LOWEST_PITCH].T
            sounding[(times_s >= onset_s) & (times_s < offset_s)] = 1
            np.maximum(starting, np.clip(1.75 - abs(times_s - onset_s) / STEP_S, 0, 1), out=starting)
        packed = {"planes": np.clip(planes * 200, 0, 255), "targets": targets * 255}
        np.savez(folder / f"{seed}.npz", **{name: np.rint(x).astype(np.uint8) for name, x in packed.items()})


def fit(folder: Path, output: Path, updates: int) -> None:
    rng, net, context = np.random.default_rng(0), NoteModel(), network.CONTEXT_STEPS
    scenes = [dict(np.load(path)) for path in sorted(folder.glob("*.npz"))]

    def loss() -> torch.Tensor:
        planes, targets = [], []
        for scene in (scenes[index] for index in rng.integers(len(scenes), size=BATCH)):
            start = rng.integers(len(scene["targets"]) - CROP_STEPS - 2 * context + 1)
            planes.append(network.as_steps(scene["planes"][2 * start : 2 * (start + CROP_STEPS + 2 * context)]))
            targets.append(scene["targets"][start + context : start + context + CROP_STEPS])
        logits = net(torch.from_numpy(np.array(planes)) / 200)[..., context:-context].transpose(1, 3)
        wanted = torch.from_numpy(np.array(targets)) / 255
        return functional.binary_cross_entropy_with_logits(logits, wanted, weight=torch.tensor([1.0, 3.0]))

    optimise(net, loss, updates, rate=5e-3, clip=0.2, horizon=3)
    net.export(output)


if __name__ == "__main__":
    main(__doc__, render_scenes, fit, scenes=3000, updates=3000)
