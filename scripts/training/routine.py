"""What the training scripts share: their command line, their optimiser and the export."""

import argparse
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import torch
from torch.optim import swa_utils

REPORT_EVERY = 100
WARM_UPDATES = 40
COOLING_SHARE = 0.6
MOMENTUM = 0.9
WEIGHT_DECAY = 0.03
ONNX_OPSET = 18


class Orthogonalised(torch.optim.Optimizer):
    """Momentum whose steps have all their singular values near 1 (Muon), for matrices and convolution kernels.

    It needs far fewer updates than Adam. torch's own takes only matrices.
    """

    def __init__(self, weights: list[torch.nn.Parameter]) -> None:
        super().__init__(weights, {"lr": 0.0})

    @torch.no_grad()
    def step(self) -> None:
        for group in self.param_groups:
            for weight in group["params"]:
                momentum = self.state[weight].setdefault("momentum", torch.zeros_like(weight))
                momentum.lerp_(weight.grad, 1 - MOMENTUM)
                direction = weight.grad.lerp(momentum, MOMENTUM).flatten(1)
                left, _, right = torch.linalg.svd(direction, full_matrices=False)
                size = 0.2 * max(direction.shape) ** 0.5  # makes the step as large as Adam's
                weight.mul_(1 - group["lr"] * WEIGHT_DECAY)
                weight.sub_((left @ right).view(weight.shape), alpha=group["lr"] * size)


def _rate_share(update: int, first: int, last: int) -> float:
    """A short rise, a level stretch, and a straight fall to nothing over the last part of a run."""
    return min((update - first) / WARM_UPDATES, 1, (last + 1 - update) / (COOLING_SHARE * last))


def optimise(
    net: torch.nn.Module, loss: Callable[[np.random.Generator], torch.Tensor], run: argparse.Namespace, clip: float
) -> None:
    """Minimise a loss until `run.updates` are done in all, resuming from `run.checkpoint` and saving to it.

    The network is left with a running average of its weights, blended with `run.keep` of those that it started from.
    """
    is_hidden = {name: name.endswith(".weight") and not name.startswith("exit") for name, _ in net.named_parameters()}
    hidden = [weight for name, weight in net.named_parameters() if is_hidden[name]]
    others = [weight for name, weight in net.named_parameters() if not is_hidden[name]]
    optimisers = (Orthogonalised(hidden), torch.optim.AdamW(others, weight_decay=WEIGHT_DECAY))
    done = 0
    if run.checkpoint.exists():
        saved = torch.load(run.checkpoint)
        net.load_state_dict(saved["weights"])
        done = saved["updates"]
    earlier = {name: weights.clone() for name, weights in net.state_dict().items()}
    average = swa_utils.AveragedModel(net, multi_avg_fn=swa_utils.get_ema_multi_avg_fn(0.99))
    losses = []
    for update in range(done + 1, run.updates + 1):
        net.zero_grad()
        value = loss(np.random.default_rng(update))
        value.backward()
        torch.nn.utils.clip_grad_norm_(net.parameters(), clip)
        for optimiser in optimisers:
            optimiser.param_groups[0]["lr"] = run.rate * _rate_share(update, done, run.updates)
            optimiser.step()
        average.update_parameters(net)
        losses.append(value.item())
        if update % REPORT_EVERY == 0 or update == run.updates:
            print(
                f"update {update}: loss {np.mean(losses[-REPORT_EVERY:]):.4f}, {time.process_time():.0f} s", flush=True
            )
            _save(average.module, update, run.checkpoint)
    later = average.module.state_dict()
    net.load_state_dict({name: later[name].lerp(earlier[name], run.keep) for name in later})
    _save(net, max(done, run.updates), run.checkpoint)


def _save(net: torch.nn.Module, updates: int, checkpoint: Path) -> None:
    """The optimisers' momenta are not kept: they form again while the rate rises."""
    unfinished = checkpoint.with_suffix(".part")
    torch.save({"weights": net.state_dict(), "updates": updates}, unfinished)
    unfinished.replace(checkpoint)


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
    fit: Callable[[argparse.Namespace], None],
    scenes: int,
    updates: int,
    rate: float,
) -> None:
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("task", choices=("render", "fit"))
    parser.add_argument("folder", type=Path)
    parser.add_argument("--fonts", type=Path, nargs="+")
    parser.add_argument("--seeds", type=int, nargs=2, default=(0, scenes))
    parser.add_argument("--updates", type=int, default=updates, help="in all, counting the checkpoint's")
    parser.add_argument("--rate", type=float, default=rate, help="the highest learning rate")
    parser.add_argument("--keep", type=float, default=0.0, help="the share of the checkpoint's weights in the result")
    parser.add_argument("--checkpoint", type=Path, default=Path("checkpoint.pt"), help="resumed from if it exists")
    parser.add_argument("-o", "--output", type=Path, default=Path("network.onnx"))
    args = parser.parse_args()
    if args.task == "render":
        args.folder.mkdir(parents=True, exist_ok=True)
        render(args.folder, args.fonts, range(*args.seeds))
    else:
        torch.manual_seed(0)
        torch.set_flush_denormal(True)
        torch.set_num_threads(1)  # the networks are too small to gain from more
        fit(args)
