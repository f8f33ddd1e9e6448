"""The grid, the key and the markers as JSON values. Reading checks every type and range and raises `ValueError`."""

from typing import Any

from .. import limits
from ..data.grid import BEAT_RANGE_S, Grid, Metre
from ..data.key import Key
from ..data.marker import Marker
from ..errors import NoteliftError
from .work_json import number, typed

LATEST_S = limits.MOST_HOURS * 3600 + 60
MOST_BEATS = round(LATEST_S / BEAT_RANGE_S[0])


def grid_to_json(grid: Grid | None) -> dict[str, Any] | None:
    if grid is None:
        return None
    return {
        "beats_s": list(grid.beats_s),
        "bar_starts": list(grid.bar_starts),
        "metre": str(grid.metre),
        "bar_one": grid.bar_one,
    }


def grid_from_json(value: Any) -> Grid | None:
    if value is None:
        return None
    beats_s = tuple(number(time_s, -LATEST_S, LATEST_S) for time_s in typed(value["beats_s"], list, MOST_BEATS))
    bar_starts = tuple(typed(beat, int) for beat in typed(value["bar_starts"], list, MOST_BEATS))
    try:
        return Grid(beats_s, bar_starts, Metre.named(typed(value["metre"], str, 10)), typed(value["bar_one"], int))
    except NoteliftError as error:
        raise ValueError(str(error)) from error


def key_to_json(key: Key | None) -> str | None:
    return None if key is None else key.name


def key_from_json(value: Any) -> Key | None:
    try:
        return None if value is None else Key.named(typed(value, str, 20))
    except NoteliftError as error:
        raise ValueError(str(error)) from error


def markers_to_json(markers: tuple[Marker, ...]) -> list[dict[str, Any]]:
    return [{"time_s": marker.time_s, "name": marker.name} for marker in markers]


def markers_from_json(value: Any) -> tuple[Marker, ...]:
    return tuple(sorted(_marker(marker) for marker in typed(value, list, limits.MOST_NOTES)))


def _marker(value: Any) -> Marker:
    name = typed(value["name"], str, limits.MOST_NAME_CHARACTERS).encode(errors="replace").decode()
    return Marker(number(value["time_s"], 0, LATEST_S), name)
