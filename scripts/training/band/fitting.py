"""Fitting a network within a budget of processor time, and writing it as ONNX."""

import argparse
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import numpy as np
import torch
from torch import Tensor, nn
from torch.optim import swa_utils

REPORT_EVERY = 100

Net = TypeVar("Net", bound=nn.Module)


def arguments(description: str, seconds: float) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("checkpoint", type=Path)
    parser.add_argument("--stems", type=Path, help="train, with this folder from render_stems.py")
    parser.add_argument("--start", type=Path, help="go on from this checkpoint")
    parser.add_argument("--seconds", type=float, default=seconds, help="of processor time")
    parser.add_argument("--rate", type=float, default=3e-3)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--onnx", type=Path, help="export the checkpoint to this file")
    return parser


def begin(kind: type[Net], args: argparse.Namespace) -> Net:
    """Return a new network, or the one to go on from."""
    torch.manual_seed(args.seed)
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    net = kind().to(memory_format=torch.channels_last)
    if args.start:
        net.load_state_dict(torch.load(args.start))
    return net


class Muon(torch.optim.Optimizer):
    """Momentum whose steps are made orthogonal (Jordan et al., 2024). It needs far fewer updates than Adam."""

    def __init__(self, weights: list[nn.Parameter]) -> None:
        super().__init__(weights, {"lr": 0.0})

    @torch.no_grad()
    def step(self) -> None:
        rate = self.param_groups[0]["lr"]
        for weight in self.param_groups[0]["params"]:
            momentum = self.state[weight].setdefault("momentum", torch.zeros_like(weight))
            momentum.lerp_(weight.grad, 0.08)
            direction = _orthogonalised(weight.grad.lerp(momentum, 0.92).flatten(1))
            weight.mul_(1 - 0.05 * rate)
            weight.sub_(direction.reshape(weight.shape), alpha=rate * 0.2 * max(direction.shape) ** 0.5)


def _orthogonalised(matrix: Tensor) -> Tensor:
    """Bring all singular values near 1 by Newton-Schulz iterations."""
    if len(matrix) > matrix.shape[1]:
        return _orthogonalised(matrix.T).T
    matrix = (matrix / (matrix.norm() + 1e-12)).bfloat16()
    for _ in range(5):
        gram = matrix @ matrix.T
        matrix = 3.4445 * matrix + (2.0315 * gram @ gram - 4.775 * gram) @ matrix
    return matrix.float()


def fit(net: nn.Module, loss: Callable[[], Tensor], checkpoint: Path, budget_s: float, rate: float) -> None:
    """Minimise a loss, saving a running average of the weights. The learning rate falls to zero with the budget."""
    matrices = [weight for name, weight in net.named_parameters() if weight.ndim > 1 and name.endswith("weight")]
    others = [weight for weight in net.parameters() if not any(weight is matrix for matrix in matrices)]
    optimisers = [Muon(matrices), torch.optim.Adam(others, betas=(0.9, 0.98))]
    average = swa_utils.AveragedModel(net, multi_avg_fn=swa_utils.get_ema_multi_avg_fn(0.97))
    began_s = time.process_time()
    losses: list[float] = []
    left = 1.0
    while left > 0:
        net.zero_grad()
        value = loss()
        value.backward()
        nn.utils.clip_grad_norm_(net.parameters(), 2.0)
        for optimiser in optimisers:
            optimiser.param_groups[0]["lr"] = rate * min((len(losses) + 1) / 40, 1, left / 0.6)
            optimiser.step()
        losses.append(value.item())
        if len(losses) % 4 == 1:
            average.update_parameters(net)
        left = 1 - (time.process_time() - began_s) / budget_s
        if len(losses) % REPORT_EVERY == 0 or left <= 0:
            print(f"update {len(losses)}: loss {np.mean(losses[-REPORT_EVERY:]):.4f}, {left:.0%} left", flush=True)
            torch.save(average.module.state_dict(), checkpoint)


def export(net: nn.Module, inputs: dict[str, Tensor], outputs: list[str], path: Path) -> None:
    """Write a network whose inputs have time as their last axis but one. Large weights are stored in half precision."""
    import onnx
    from onnx import helper, numpy_helper

    axes = {name: {example.ndim - 2: "columns"} for name, example in inputs.items()}
    torch.onnx.export(
        net.eval(),
        tuple(inputs.values()),
        path,
        input_names=list(inputs),
        output_names=outputs,
        dynamic_axes=axes,
        dynamo=False,
    )
    model = onnx.load(path)
    for stored in model.graph.initializer:
        weights = numpy_helper.to_array(stored)
        if weights.size > 1000 and weights.dtype == np.float32:
            name = stored.name
            stored.CopyFrom(numpy_helper.from_array(weights.astype(np.float16), f"{name}.half"))
            model.graph.node.insert(0, helper.make_node("Cast", [stored.name], [name], to=onnx.TensorProto.FLOAT))
    onnx.save(model, path)
