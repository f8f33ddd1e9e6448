"""Cells of the roll, layer by layer."""

import operator
from collections.abc import Callable, ItemsView, Iterable, Mapping

from .layer_names import DRUMS, source_of
from .region import Region


class Mask:
    """An immutable `Region` for each layer, by the layer's name. Combine masks with `|`, `&`, `^` and `-`."""

    __slots__ = ("_regions",)

    def __init__(self, regions: Mapping[str, Region] | None = None) -> None:
        self._regions = {layer: region for layer, region in (regions or {}).items() if region}

    @classmethod
    def union(cls, masks: Iterable["Mask"]) -> "Mask":
        by_layer: dict[str, list[Region]] = {}
        for mask in masks:
            for layer, region in mask.items():
                by_layer.setdefault(layer, []).append(region)
        return cls({layer: Region.union(regions) for layer, regions in by_layer.items()})

    @property
    def layers(self) -> list[str]:
        """The names of the layers in which it has cells."""
        return list(self._regions)

    def items(self) -> ItemsView[str, Region]:
        return self._regions.items()

    def frame_range(self) -> tuple[int, int]:
        """Return the first frame and the one after the last; (0, 0) if empty."""
        return Region.union(self._regions.values()).frame_range()

    def transposed(self, semitones: int) -> "Mask":
        """Drums stay, since their keys are no pitches."""
        moved = {layer: region.transposed(semitones) for layer, region in self.items() if source_of(layer) != DRUMS}
        return Mask(self._regions | moved)

    def _combine(self, other: "Mask", rule: Callable[[Region, Region], Region]) -> "Mask":
        return Mask({layer: rule(self[layer], other[layer]) for layer in self._regions | other._regions})

    def __getitem__(self, layer: str) -> Region:
        return self._regions.get(layer) or Region()

    def __or__(self, other: "Mask") -> "Mask":
        return self._combine(other, operator.or_)

    def __and__(self, other: "Mask") -> "Mask":
        return self._combine(other, operator.and_)

    def __xor__(self, other: "Mask") -> "Mask":
        return self._combine(other, operator.xor)

    def __sub__(self, other: "Mask") -> "Mask":
        return self._combine(other, operator.sub)

    def __bool__(self) -> bool:
        return bool(self._regions)

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, Mask) and self._regions == other._regions)

    def __hash__(self) -> int:
        return hash(frozenset(self.items()))

    def __repr__(self) -> str:
        return f"Mask({self._regions})"
