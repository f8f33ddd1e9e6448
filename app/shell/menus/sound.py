"""The Sound menu: changing how the selection sounds."""

import sys
from collections.abc import Callable

from ...panels.parts import ask_transposition
from ..actions import Entry, Items
from ..pieces import Pieces

NUDGE_S = 0.01
NUDGE_DB = 1.0
MUTE_KEYS = "Ctrl+Shift+M" if sys.platform == "darwin" else "Ctrl+M"  # Command+M minimises the window


def sound_menu(pieces: Pieces) -> Items:
    commands = pieces.commands

    def entry(key: str, title: str, run: Callable[[], object], *shortcuts: str, tip: str = "") -> Entry:
        return Entry(key, title, run, shortcuts, pieces.has_selection, tip=tip)

    def transpose_everything() -> None:
        now = pieces.document.work.shift_semitones
        if (semitones := ask_transposition(pieces.frame, "Transpose the whole song", now)) is not None:
            commands.transpose(None, semitones - now)

    return [
        entry("hear", "&Hear Alone", commands.hear, "H"),
        None,
        entry("tune", "&Tune", commands.tune, "Ctrl+U", tip="Pull each note onto its key, and keep its vibrato"),
        entry("straighten", "&Straighten Drift", lambda: commands.set("Straighten", drift=0.0)),
        entry("raise", "A Semitone Higher", lambda: commands.shift(1), "Up", "Ctrl+Up"),
        entry("lower", "A Semitone Lower", lambda: commands.shift(-1), "Down", "Ctrl+Down"),
        entry("earlier", "10 ms Earlier", lambda: commands.move(-NUDGE_S), "Shift+Left"),
        entry("later", "10 ms Later", lambda: commands.move(NUDGE_S), "Shift+Right"),
        entry("louder", "Louder", lambda: commands.amplify(NUDGE_DB)),
        entry("quieter", "Quieter", lambda: commands.amplify(-NUDGE_DB)),
        entry("mute", "&Mute or Unmute", commands.toggle_muted, MUTE_KEYS),
        entry("restore", "&Restore", commands.restore, tip="Sound as it was played"),
        None,
        Entry("transpose", "Transpose the &Whole Song…", transpose_everything),
    ]
