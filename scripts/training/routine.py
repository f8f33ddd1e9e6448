"""What the two training scripts share: their command line, their optimiser and the export."""

import argparse
from collections.abc import Callable
from pathlib import Path

import numpy as np
import torch
from torch.optim import swa_utils

REPORT_EVERY = 250
ONNX_OPSET = 18


def optimise(
    net: torch.nn.Module,
    loss: Callable[[], torch.Tensor],
    updates: int,
    rate: float,
    clip: float,
    horizon: int = 1,
) -> None:
    """Minimise a loss, and leave the network with a running average of its weights.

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
    net.load_state_dict(average.module.state_dict())


def export_onnx(
    net: torch.nn.Module, inputs: dict[str, torch.Tensor], free_axes: dict[str, dict[int, str]] | None, path: Path
) -> None:
    """Write a network as ONNX, given sample inputs and the names of their axes that may have any length."""
    program = torch.onnx.export(
        net.eval(), kwargs=inputs, dynamic_shapes=free_axes, opset_version=ONNX_OPSET, verbose=False
    )
    model = program.model_proto
    graph = model.graph
    # The exporter notes the source file and line of every step, which would tie the file to one machine.
    for item in (graph, *graph.node, *graph.input, *graph.output, *graph.initializer):
        item.ClearField("metadata_props")
    graph.ClearField("value_info")
    path.write_bytes(model.SerializeToString())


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
    parser.add_argument("-o", "--output", type=Path, default=Path("network.onnx"))
    args = parser.parse_args()
    if args.task == "render":
        args.folder.mkdir(parents=True, exist_ok=True)
        render(args.folder, args.fonts, range(*args.seeds))
    else:
        torch.manual_seed(0)
        torch.set_flush_denormal(True)
        fit(args.folder, args.output, args.updates)
