"""The Edit menu: history, the clipboard and parts."""

from collections.abc import Callable
from functools import partial

from PySide6.QtGui import QKeySequence

from ...panels.parts import PartStrip
from ...panels.sidebar import EDIT_PAGE
from ..actions import Choices, Entry, Items, Listed
from ..pieces import Pieces

Key = QKeySequence.StandardKey


def edit_menu(pieces: Pieces) -> Items:
    document = pieces.document
    commands = pieces.commands
    selected = pieces.has_selection
    history = document.history

    def parts() -> Choices:
        if not (document.is_open and selected()):
            return []
        listed = enumerate(document.work.parts)
        return [(part.name, partial(commands.move_to_part, index), False) for index, part in listed]

    def on_part(key: str, title: str, run: Callable[[PartStrip], object], *shortcuts: str) -> Entry:
        """These act on the part whose notes are selected."""

        def run_on_selected() -> None:
            if commands.selected_part is not None:
                run(pieces.sidebar.parts.strips[commands.selected_part])

        return Entry(key, title, run_on_selected, shortcuts, lambda: commands.selected_part is not None)

    def rename(strip: PartStrip) -> None:
        pieces.sidebar.show_page(EDIT_PAGE)
        strip.rename()

    return [
        Entry("undo", "&Undo", history.undo, [Key.Undo], history.canUndo, icon="undo"),
        Entry("redo", "&Redo", history.redo, [Key.Redo, "Ctrl+Y"], history.canRedo, icon="redo"),
        None,
        Entry("cut", "Cu&t", commands.cut, [Key.Cut], selected),
        Entry("copy", "&Copy", commands.copy, [Key.Copy], selected),
        Entry("paste", "&Paste at the Playhead", commands.paste, [Key.Paste], lambda: commands.copied),
        Entry("duplicate", "&Duplicate in Place", commands.duplicate, ["Ctrl+D"], selected),
        Entry("silence", "&Silence", commands.silence, ["Del", "Backspace"], selected),
        None,
        Entry("keep", "&Keep as Part", commands.keep_as_part, ["Ctrl+T"], selected, tip="Give it a name and a fader"),
        Listed("Move to Part", parts),
        on_part("rename_part", "Rename Part", rename, "F2"),
        on_part("colour_part", "Colour Part…", PartStrip.choose_colour),
        on_part("transpose_part", "Transpose Part…", PartStrip.transpose),
        on_part("solo_part", "Solo Part", lambda strip: strip.solo.click(), "Shift+S"),
        on_part("mute_part", "Mute Part", lambda strip: strip.mute.click(), "Shift+M"),
        on_part("remove_part", "Remove Part", PartStrip.remove),
    ]
