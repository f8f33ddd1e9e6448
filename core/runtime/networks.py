"""Running trained networks, which are ONNX files, with onnxruntime."""

import os
from collections.abc import Mapping
from importlib import resources
from pathlib import Path
from types import ModuleType

import numpy as np

from .memo import Memo


def _runtime() -> ModuleType:
    """Import onnxruntime, which left to itself reports its use to Microsoft."""
    os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")  # it must be set before the import
    import onnxruntime

    onnxruntime.disable_telemetry_events()  # for Windows
    return onnxruntime


class Network:
    """A loaded network. Each call runs on the calling thread alone, so `in_parallel` decides how many cores work."""

    def __init__(self, model: bytes | Path, constants: Mapping[str, np.ndarray] | None = None) -> None:
        """`constants` are the contiguous arrays that the model names as external data; they are copied."""
        onnxruntime = _runtime()
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = 1
        options.enable_cpu_mem_arena = False  # it would hold the largest run's working memory for good
        options.log_severity_level = 3
        options.add_session_config_entry("session.set_denormal_as_zero", "1")
        if constants:
            values = [onnxruntime.OrtValue.ortvalue_from_numpy(array) for array in constants.values()]
            options.add_external_initializers(list(constants), values)
        self._session = onnxruntime.InferenceSession(model, options, providers=["CPUExecutionProvider"])

    @property
    def input_shapes(self) -> dict[str, list[int | None]]:
        """By name. None is a size that the file leaves open."""
        inputs = self._session.get_inputs()
        return {each.name: [size if isinstance(size, int) else None for size in each.shape] for each in inputs}

    def run(self, **inputs: np.ndarray) -> list[np.ndarray]:
        """Return the outputs in the order in which the file lists them. Threads may share one network."""
        return self._session.run(None, inputs)


_shipped: Memo[tuple[str, str], Network] = Memo(lambda _: 0, 0)


def shipped_network(package: str, name: str) -> Network:
    """Load a network that is installed with one of our packages, once."""

    def load() -> Network:
        return Network(resources.files(package).joinpath(name).read_bytes())

    return _shipped.get((package, name), load)
