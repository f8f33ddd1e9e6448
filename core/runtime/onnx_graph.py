"""Writing an ONNX model without the onnx package. The field numbers are those of onnx.proto."""

import numpy as np

from .protobuf import field

IR_VERSION = 8
OPERATOR_SET = 17
_FLOAT32 = 1
_EXTERNAL = 1

Attribute = int | float | str | list[int]


class Graph:
    """A graph with one input and one output, both float32 and of any shape, built node by node."""

    def __init__(self, input_name: str) -> None:
        self.input = input_name
        self.constants: dict[str, np.ndarray] = {}
        self._nodes: list[bytes] = []

    def add(self, operator: str, *inputs: str | np.ndarray, **attributes: Attribute) -> str:
        """Append a node and return the name of its output. An input is such a name, or a constant."""
        output = f"{operator}_{len(self._nodes)}"
        fields = [field(1, self._name_of(value)) for value in inputs]
        fields += [field(2, output), field(4, operator)]
        fields += [field(5, _attribute(name, value)) for name, value in attributes.items()]
        self._nodes.append(b"".join(fields))
        return output

    def model(self, output: str) -> bytes:
        """Return the model, which only names its `constants`: writing them in would copy them several times."""
        fields = [field(1, node) for node in self._nodes]
        fields.append(field(2, "graph"))
        fields += [field(5, _external_tensor(name, array)) for name, array in self.constants.items()]
        fields += [field(11, _float_value(self.input)), field(12, _float_value(output))]
        return field(1, IR_VERSION) + field(8, field(2, OPERATOR_SET)) + field(7, b"".join(fields))

    def _name_of(self, value: str | np.ndarray) -> str:
        if isinstance(value, str):
            return value
        name = f"constant_{len(self.constants)}"
        self.constants[name] = np.array(value, np.float32, order="C")
        return name


def _attribute(name: str, value: Attribute) -> bytes:
    if isinstance(value, float):
        return field(1, name) + field(2, value) + field(20, 1)
    if isinstance(value, int):
        return field(1, name) + field(3, value) + field(20, 2)
    if isinstance(value, str):
        return field(1, name) + field(4, value) + field(20, 3)
    return field(1, name) + b"".join(field(8, item) for item in value) + field(20, 7)


def _external_tensor(name: str, array: np.ndarray) -> bytes:
    shape = b"".join(field(1, size) for size in array.shape)
    location = field(1, "location") + field(2, name)
    return shape + field(2, _FLOAT32) + field(8, name) + field(13, location) + field(14, _EXTERNAL)


def _float_value(name: str) -> bytes:
    tensor_type = field(1, _FLOAT32)
    return field(1, name) + field(2, field(1, tensor_type))
