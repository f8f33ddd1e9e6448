"""A track: one row of the mixer. It is a kept selection, which is called a part, or what the parts leave of a layer."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field

from ..units import db_to_gain
from .layer_names import BASS, DRUMS, OTHER, UNSPLIT, VOICE
from .mask import Mask

LAYER_COLOURS = {VOICE: "#ff8fb8", DRUMS: "#f2c14e", BASS: "#6fdc9c", OTHER: "#86aef0", UNSPLIT: "#86aef0"}
# The first are the furthest from the layers' colours. A user's stems take them from the end.
PART_COLOURS = ("#f08a3c", "#b48cff", "#3fd8e0", "#d3e05a", "#f0554f", "#e6dcc8", "#d65fd0", "#b98f62")


@dataclass(frozen=True)
class Fader:
    """`pan` runs from -1 at the left to 1 at the right."""

    gain_db: float = 0.0
    muted: bool = False
    solo: bool = False
    pan: float = 0.0


@dataclass(frozen=True)
class Track:
    """`shift_semitones` transposes all of it but its drums. A `hidden` track is not drawn, but is heard."""

    name: str
    colour: str = PART_COLOURS[0]
    _: KW_ONLY
    fader: Fader = Fader()
    shift_semitones: float = 0.0
    hidden: bool = False


@dataclass(frozen=True)
class Part(Track):
    """A selection that was kept. `place` is the angle at which its player was found, as in `transforms/place.py`."""

    mask: Mask = field(default_factory=Mask)
    place: float | None = None


def gains_of(faders: Sequence[Fader]) -> list[float]:
    """Return the linear gain of each fader, after solo and mute."""
    soloing = any(fader.solo for fader in faders)
    gains = []
    for fader in faders:
        is_heard = fader.solo if soloing else not fader.muted
        gains.append(db_to_gain(fader.gain_db) if is_heard else 0.0)
    return gains
