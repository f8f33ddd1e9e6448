"""Everything that the user can ask for, by menu."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtGui import QKeySequence

from ...core.data.change import NoteChange
from ...core.data.note import Note
from ...core.data.work import Work
from ...core.editing import corrections, selection
from ...core.project import Project
from ...core.units import HIGHEST_PITCH, LOWEST_PITCH
from ..roll.underlay import Layer
from ..state.listening import SPEEDS, Source
from ..widgets import dialogs
from ..widgets.theme import DEMO
from .actions import Entry, Listed, Menus

if TYPE_CHECKING:
    from .window import Window

Key = QKeySequence.StandardKey
Items = list[Entry | Listed | None]

GESTURES = [
    ("Scroll in pitch, or in time", "Wheel, Shift+wheel"),
    ("Zoom in time, or in pitch", "Ctrl+wheel or pinch, Ctrl+Shift+wheel"),
    ("Pan", "Middle-drag"),
    ("Remove from a part", "Alt with a selecting tool"),
    ("Share a note between parts", "Shift with a selecting tool"),
    ("Move the playhead, or loop", "Click or drag on the ruler"),
    ("Hear a key, or select all its notes", "Click or double-click the keyboard"),
]
SOURCE_TIPS = {
    Source.ORIGINAL: "The recording, untouched",
    Source.SELECTION: "The notes in your parts",
    Source.REST: "Everything that is in no part",
    Source.MIX: "Parts and rest at their volumes, with changed notes",
}


def menus_of(window: "Window") -> Menus:
    return {
        "&File": _file(window),
        "&Edit": _edit(window),
        "&Select": _select(window),
        "&Note": _note(window),
        "&Tools": _tools(window),
        "&Play": _play(window),
        "&View": _view(window),
        "&Analysis": _analysis(window),
        "&Help": [
            Entry("help", "&Shortcuts and Gestures", lambda: _help(window), ["F1"], always=True),
            Entry("about", "&About Notelift", lambda: dialogs.show_about(window), always=True),
        ],
    }


def _analysed(window: "Window") -> bool:
    """What needs all the notes waits for them."""
    return not window.jobs.running("analysis")


def _help(window: "Window") -> None:
    dialogs.show_shortcuts(window, {"Mouse": GESTURES} | window.menu_actions.shortcuts())


def _file(window: "Window") -> Items:
    opening, saving, exporting = window.opening, window.saving, window.exporting
    ready = partial(_analysed, window)
    return [
        Entry("open", "&Open…", opening.choose, [Key.Open], always=True),
        Listed(
            "Open &Recent",
            lambda: [(name, partial(opening.open, Path(name)), False) for name in window.preferences.recent()],
        ),
        Entry("open_range", "Open a Range…", opening.choose_range, always=True),
        Entry("demo", "Open the &Demo", lambda: opening.open(DEMO), always=True),
        None,
        Entry("save", "&Save", saving.save, [Key.Save]),
        Entry("save_as", "Save &As…", lambda: saving.save(ask=True), [Key.SaveAs, "Ctrl+Shift+S"]),
        None,
        Entry("import", "&Import Notes as Parts…", window.selecting.choose_notes),
        Entry("export", "&Export Audio…", exporting.audio, ["Ctrl+E"], ready, icon="export"),
        Entry("export_midi", "Export Notes as &MIDI…", lambda: exporting.notes(".mid"), (), ready),
        Entry("export_csv", "Export Notes as &CSV…", lambda: exporting.notes(".csv"), (), ready),
        Entry("export_png", "Export the Roll as &PNG…", lambda: exporting.picture(window.editor.grab().toImage())),
        None,
        Entry("quit", "&Quit", window.close, [Key.Quit, "Ctrl+Q"], always=True),
    ]


def _edit(window: "Window") -> Items:
    document, parts = window.document, window.sidebar.parts
    history = document.history

    def switch(name: str) -> Callable[[], None]:
        return lambda: getattr(parts.active, name).toggle()

    def rename() -> None:
        window.show_panel(0)
        parts.active.rename()

    return [
        Entry("undo", "&Undo", history.undo, [Key.Undo], history.canUndo, icon="undo"),
        Entry("redo", "&Redo", history.redo, [Key.Redo, "Ctrl+Y"], history.canRedo, icon="redo"),
        None,
        Entry("add_part", "&Add Part", document.add_part, ["Ctrl+T"]),
        Entry("next_part", "&Next Part", lambda: document.activate((document.active + 1) % len(parts.strips)), ["P"]),
        Entry("rename_part", "Rename Part", rename, ["F2"]),
        Entry("colour_part", "Colour Part…", lambda: parts.active.choose_colour()),
        Entry("solo_part", "Solo Part", switch("solo"), ["Shift+S"], checked=lambda: parts.active.solo.isChecked()),
        Entry("mute_part", "Mute Part", switch("mute"), ["Shift+M"], checked=lambda: parts.active.mute.isChecked()),
        Entry("part_louder", "Turn Part Up", lambda: parts.active.volume.setValue(parts.active.volume.value() + 3)),
        Entry("part_quieter", "Turn Part Down", lambda: parts.active.volume.setValue(parts.active.volume.value() - 3)),
        Entry("remove_part", "Remove Part", lambda: document.remove_part(document.active)),
    ]


def _select(window: "Window") -> Items:
    document, selecting = window.document, window.selecting
    ready = partial(_analysed, window)

    def none() -> None:
        document.edit(
            "Select none", document.work.unselect(document.work.parts[document.active].region, document.active)
        )

    def invert() -> None:
        document.edit("Invert selection", selection.inverted(document.project, document.active))

    def same_key() -> None:
        if (note := document.note) is not None:
            document.select("Select the same key", selection.on_key(document.project, note.pitch))

    def has_notes() -> bool:
        return ready() and bool(document.work.parts[document.active].region)

    return [
        Entry(
            "all",
            "&All",
            lambda: document.select("Select all", selection.everything(document.project)),
            [Key.SelectAll],
        ),
        Entry("none", "&None", none, ["Ctrl+Shift+A"]),
        Entry("invert", "&Invert", invert, ["Ctrl+I"]),
        Entry("same_key", "Same &Key as This Note", same_key, (), lambda: document.note),
        None,
        Entry(
            "similar",
            "&Similar",
            selecting.similar,
            ["Ctrl+G"],
            has_notes,
            tip="Notes that sound like those in the part",
        ),
        Entry("melody", "&Melody", lambda: selecting.line("melody"), (), ready, tip="The leading upper line"),
        Entry("bass", "&Bass", lambda: selecting.line("bass"), (), ready, tip="The lowest line"),
        Entry(
            "follow", "&Find This Instrument…", selecting.follow, [Key.Find], ready, tip="Follow it, given an example"
        ),
        None,
        Entry("split", "Split into &Parts…", selecting.split, (), ready, tip="Group all notes by how they sound"),
        Entry(
            "split_kernels",
            "Make a Part of Each Learned &Timbre",
            selecting.split_by_kernels,
            enabled=lambda: ready() and document.project.analysis.model.voice_count > 1,
        ),
    ]


def _note(window: "Window") -> Items:
    document, listening, panel = window.document, window.listening, window.sidebar.note

    def entry(key: str, title: str, run: Callable[[Note], object], *shortcuts: str) -> Entry:
        return Entry(key, title, lambda: (note := document.note) and run(note), shortcuts, lambda: document.note)

    def correct(name: str, make: Callable[[Project, Note], Work]) -> Callable[[Note], None]:
        return lambda note: document.edit(name, make(document.project, note))

    def octave(semitones: int) -> Callable[[Note], None]:
        def run(note: Note) -> None:
            document.edit("Correct pitch", corrections.move(document.project, note, semitones))
            document.touch(
                Note(note.onset_s, note.offset_s, min(max(note.pitch + semitones, LOWEST_PITCH), HIGHEST_PITCH))
            )

        return run

    def restore(note: Note) -> None:
        document.edit("Restore note", document.work.with_change(NoteChange(note)))

    return [
        entry("hear", "&Hear Alone", lambda note: listening.hear_note(document.work.change_of(note)), "H"),
        entry("tone", "Hear a Reference &Tone", lambda note: listening.hear_pitch(note.pitch), "T"),
        None,
        entry("raise", "Sound a Semitone Higher", lambda _: panel.shift.stepUp(), "Ctrl+Up"),
        entry("lower", "Sound a Semitone Lower", lambda _: panel.shift.stepDown(), "Ctrl+Down"),
        entry("louder", "Sound Louder", lambda _: panel.gain.stepUp()),
        entry("quieter", "Sound Quieter", lambda _: panel.gain.stepDown()),
        entry("mute_note", "&Mute or Unmute", lambda _: panel.muted.toggle(), "Ctrl+M"),
        entry("restore", "&Restore Its Sound", restore),
        None,
        entry("octave_up", "Correct: It Is an Octave Higher", octave(12), "Shift+Up"),
        entry("octave_down", "Correct: It Is an Octave Lower", octave(-12), "Shift+Down"),
        entry(
            "split_note",
            "Correct: Split at the Playhead",
            correct("Split note", lambda p, n: corrections.split(p, n, listening.time_s)),
        ),
        entry("join", "Correct: Join with the Next", correct("Join notes", corrections.merge_with_next), "J"),
        entry("erase_note", "Correct: It Was Not Played", correct("Erase", corrections.erase_note), "Del", "Backspace"),
    ]


def _tools(window: "Window") -> Items:
    canvas, brush = window.editor.canvas, window.sidebar.brush
    items: Items = [
        Entry(
            f"tool.{key}",
            tool.title,
            partial(canvas.use, tool),
            [str(number)],
            checked=partial(lambda tool: canvas.tool is tool, tool),
            icon=key,
            tip=tool.hint,
        )
        for number, (key, tool) in enumerate(window.editor.tools.items(), 1)
    ]
    return [
        *items,
        None,
        Entry("bigger", "Larger Brush", lambda: brush.setValue(brush.value() + 1), ["]"]),
        Entry("smaller", "Smaller Brush", lambda: brush.setValue(brush.value() - 1), ["["]),
    ]


def _play(window: "Window") -> Items:
    listening, view = window.listening, window.editor.view
    player = listening.player

    def loop() -> None:
        listening.set_loop(listening.loop_s or (view.start_s, view.stop_s), not listening.looping)

    def devices() -> list[tuple[str, Callable[[], object], bool]]:
        named = [
            (name or "System default", partial(player.choose_device, name), name == player.device)
            for name in (None, *player.devices)
        ]
        return [*named, ("Look for devices again", lambda: player.choose_device(player.device), False)]

    sources: Items = [
        Entry(
            f"source.{source.name.lower()}",
            source.value,
            partial(listening.choose, source),
            [source.value[0]],
            checked=partial(lambda source: listening.source is source, source),
            tip=SOURCE_TIPS[source],
        )
        for source in Source
    ]
    return [
        Entry("play", "&Play or Pause", listening.toggle, ["Space"], icon="play"),
        Entry("start", "Go to the &Start", lambda: listening.seek((player.loop_s or (0,))[0]), ["Home"], icon="start"),
        Entry("back", "Back 2 Seconds", lambda: listening.seek(listening.time_s - 2), ["Left"]),
        Entry("forward", "Forward 2 Seconds", lambda: listening.seek(listening.time_s + 2), ["Right"]),
        Entry(
            "loop",
            "&Loop",
            loop,
            ["L"],
            checked=lambda: listening.looping,
            icon="loop",
            tip="Drag on the ruler to set it",
        ),
        Entry("clear_loop", "Clear the Loop", lambda: listening.set_loop(None), (), lambda: listening.loop_s),
        Listed("Speed", lambda: [(f"{s:.0%}", partial(listening.set_speed, s), s == player.speed) for s in SPEEDS]),
        None,
        *sources,
        None,
        _switch("hear_clicks", "Hear Notes as They Are Clicked", listening, "hear_clicks"),
        Listed("Output &Device", devices),
    ]


def _switch(key: str, title: str, owner: object, name: str) -> Entry:
    return Entry(
        key, title, lambda: setattr(owner, name, not getattr(owner, name)), checked=lambda: getattr(owner, name)
    )


def _view(window: "Window") -> Items:
    editor, sidebar = window.editor, window.sidebar
    view, underlay, look = editor.view, editor.underlay, editor.canvas.look
    layers: Items = [
        Entry(
            f"layer.{layer.name.lower()}",
            layer.value,
            partial(underlay.choose, layer),
            checked=partial(lambda layer: underlay.layer is layer, layer),
        )
        for layer in Layer
    ]
    return [
        Entry("zoom_in", "Zoom &In", lambda: editor.zoom(1.5), [Key.ZoomIn, "Ctrl+="]),
        Entry("zoom_out", "Zoom &Out", lambda: editor.zoom(1 / 1.5), [Key.ZoomOut]),
        Entry("taller", "Taller Keys", lambda: view.zoom_pitch(1.25, view.height / 2), ["PgUp"]),
        Entry("shorter", "Shorter Keys", lambda: view.zoom_pitch(0.8, view.height / 2), ["PgDown"]),
        Entry("fit", "Zoom to &Fit", editor.zoom_to_fit, ["Ctrl+0"]),
        _switch("following", "Follow the Playhead", editor, "following"),
        None,
        *layers,
        None,
        Entry("more_contrast", "More Contrast", lambda: sidebar.contrast.setValue(sidebar.contrast.value() + 10)),
        Entry("less_contrast", "Less Contrast", lambda: sidebar.contrast.setValue(sidebar.contrast.value() - 10)),
        Entry(
            "outlines",
            "Note Outlines",
            lambda: editor.set_look(outlines=not look.outlines),
            checked=lambda: look.outlines,
        ),
        Entry("hide_track", "Hide the Followed Line", window.document.forget_track, (), lambda: window.document.track),
        Entry(
            "sidebar",
            "Side Panel",
            lambda: sidebar.setHidden(not sidebar.isHidden()),
            ["F9"],
            checked=lambda: not sidebar.isHidden(),
        ),
    ]


def _analysis(window: "Window") -> Items:
    panel, jobs, listening, sensitivity = (
        window.sidebar.analysis,
        window.jobs,
        window.listening,
        window.sidebar.sensitivity,
    )
    return [
        Entry("settings", "&Settings", lambda: window.show_panel(1)),
        Entry(
            "analyse",
            "&Run",
            lambda: window.opening.analyse(*panel.chosen()),
            ["Ctrl+R"],
            tip="Your parts and corrections are kept",
        ),
        Entry(
            "cancel",
            "&Cancel",
            jobs.cancel_shown,
            ["Ctrl+."],
            lambda: jobs.shown,
            always=True,
        ),
        Entry("reset", "Reset the Settings", panel.reset, tip="Go back to this model's defaults"),
        None,
        Entry("more_notes", "Show Fainter Notes", lambda: sensitivity.setValue(sensitivity.value() + 10), ["."]),
        Entry("fewer_notes", "Show Fewer Notes", lambda: sensitivity.setValue(sensitivity.value() - 10), [","]),
        Entry(
            "refit",
            "Refine the Separation (Refit)",
            lambda: listening.set_refit(not listening.refit),
            checked=lambda: listening.refit,
        ),
    ]
