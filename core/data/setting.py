"""A value that the user can set, with its range. Controls, flags and checks all derive from it."""

import math
import numbers
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import NoteliftError

Settings = Mapping[str, Any]


@dataclass(frozen=True)
class Setting:
    """One setting, from which its control and its flag derive.

    It is a choice if it has `choices`, a whole number if its default is one, and otherwise a real number.
    A default of None means "estimate it".
    """

    name: str
    label: str
    help: str
    default: float | str | None
    low: float = 0
    high: float = 0
    unit: str = ""
    choices: tuple[str, ...] = ()

    def checked(self, value: Any) -> Any:
        """Return the value in the setting's own type, or raise."""
        if value is None and self.default is None:
            return None
        if self.choices:
            if value not in self.choices:
                raise NoteliftError(f"{self.name} must be one of {', '.join(self.choices)}, got {value!r}")
            return value
        value = checked_number(self.name, value, self.low, self.high)
        if not isinstance(self.default, int):
            return value
        if value != math.floor(value):
            raise NoteliftError(f"{self.name} must be a whole number, got {value:g}")
        return int(value)


def checked_number(name: str, value: Any, low: float, high: float) -> float:
    """Return any kind of real number, numpy's too, as a float, or raise."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if not (isinstance(value, numbers.Real) and low <= float(value) <= high):
        raise NoteliftError(f"{name} must be a number from {low:g} to {high:g}, got {value!r}")
    return float(value)
