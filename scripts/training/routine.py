"""What the two training scripts share: their command line and their optimiser."""

import argparse
from collections.abc import Callable
from pathlib import Path

import numpy as np
import torch
from torch.optim import swa_utils

REPORT_EVERY = 250


def optimise(
    net: torch.nn.Module,
    loss: Callable[[], torch.Tensor],
    output: Path,
    updates: int,
    rate: float,
    clip: float,
    horizon: int = 1,
) -> None:
    """Minimise a loss, saving a running average of the weights along the way.

    The learning rate would reach zero after `horizon` times as many updates.
    """
    optimiser = torch.optim.AdamW(net.parameters(), weight_decay=0.03)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, rate, total_steps=horizon * updates, pct_start=0.04)
    average, losses = swa_utils.AveragedModel(net, multi_avg_fn=swa_utils.get_ema_multi_avg_fn(0.99)), []
    for update in range(1, updates + 1):
        optimiser.zero_grad()
        (value := loss()).backward()
        torch.nn.utils.clip_grad_norm_(net.parameters(), clip)
        optimiser.step()
        schedule.step()
        average.update_parameters(net)
        losses.append(value.item())
        if update % REPORT_EVERY == 0 or update == updates:
            print(f"update {update}: loss {np.mean(losses[-REPORT_EVERY:]):.4f}", flush=True)
            np.savez(output, **{name: weights.numpy() for name, weights in average.module.state_dict().items()})


def main(
    description: str,
    render: Callable[[Path, list[Path], range], None],
    fit: Callable[[Path, Path, int], None],
    scenes: int,
    updates: int,
) -> None:
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("task", choices=("render", "fit"))
    parser.add_argument("folder", type=Path)
    parser.add_argument("--fonts", type=Path, nargs="+")
    parser.add_argument("--seeds", type=int, nargs=2, default=(0, scenes))
    parser.add_argument("--updates", type=int, default=updates)
    parser.add_argument("-o", "--output", type=Path, default=Path("network.npz"))
    args = parser.parse_args()
    if args.task == "render":
        args.folder.mkdir(parents=True, exist_ok=True)
        render(args.folder, args.fonts, range(*args.seeds))
    else:
        torch.manual_seed(0)
        torch.set_flush_denormal(True)
        fit(args.folder, args.output, args.updates)
