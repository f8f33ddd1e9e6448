"""Exporting sound, notes and the picture."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QBuffer
from PySide6.QtGui import QImage

from ...core.editing.selection import list_notes
from ...core.files.audio_out import writable_suffixes
from ...core.files.disk import file_stems, replacing
from ...core.files.export import export_mixes, stem_paths
from ...core.files.notes import write_notes
from ...core.runtime.progress import Progress
from ..state.listening import Source, gains_of
from ..widgets import dialogs
from .flow import Flow

EVERY_STEM = "Each part and the rest, as separate files"


class Exporting(Flow):
    def audio(self) -> None:
        project, listening = self.document.project, self.listening
        work, active, refit = project.work, self.document.active, listening.refit
        mixes = {  # each with the end of its file's name, and its gains
            "The selection (all parts together)": ("selection", gains_of(work, Source.SELECTION)),
            "The rest": ("rest", gains_of(work, Source.REST)),
            "The mix, with volumes and changed notes": ("mix", work.gains()),
            "The active part": (work.parts[active].name, [float(i == active) for i in range(len(work.parts) + 1)]),
        }
        choices = [*mixes, EVERY_STEM]
        what = dialogs.choice(choices)
        what.widget.setProperty("currentIndex", {Source.REST: 1, Source.MIX: 2}.get(listening.source, 0))
        fields = {
            "Export": what,
            "Range": dialogs.choice(["The whole recording", *["The loop"] * (listening.loop_s is not None)]),
            "Format": dialogs.choice([suffix[1:].upper() for suffix in writable_suffixes()]),
        }
        text = "WAV keeps every detail. Other formats are turned down if they would clip."
        if (answers := dialogs.ask(self.parent, "Export audio", text, "Export…", fields)) is None:
            return
        range_s, suffix = listening.loop_s if answers[1] == "The loop" else None, f".{answers[2].lower()}"
        if answers[0] == EVERY_STEM:
            folder, gains = dialogs.ask_folder(self.parent, "Choose a folder", self.suggested("").parent), None
            paths = stem_paths(project, folder, suffix) if folder else []
            if not (paths and dialogs.confirm_replacing(self.parent, paths)):
                return
        else:
            name, mix = mixes[answers[0]]
            ending = name if name == "rest" else file_stems([name])[0]
            if (
                path := dialogs.ask_output(self.parent, "Export audio", self.suggested(f" - {ending}{suffix}"))
            ) is None:
                return
            paths, gains = [path], [mix or []]
        inputs = [self.document.path]
        self._start(
            paths[0] if len(paths) == 1 else paths[0].parent,
            lambda progress: export_mixes(
                project, paths, gains, refit=refit, range_s=range_s, inputs=inputs, progress=progress
            ),
        )

    def notes(self, suffix: str) -> None:
        project, inputs = self.document.project, self._inputs()
        if path := dialogs.ask_output(self.parent, "Export notes", self.suggested(suffix)):
            self._start(path, lambda _: write_notes(path, list_notes(project), project.recording.start_s, inputs))

    def picture(self, image: QImage) -> None:
        inputs = self._inputs()
        if (path := dialogs.ask_output(self.parent, "Export picture", self.suggested(".png"))) is None:
            return

        def work(_: Progress) -> None:
            encoded = QBuffer()
            image.save(encoded, "PNG")  # type: ignore[call-overload]
            with replacing([path], inputs) as (file,):
                file.write(encoded.data().data())

        self._start(path, work)

    def _inputs(self) -> list[Path | None]:
        return [self.document.path, self.document.project.recording.path]

    def _start(self, path: Path, work: Callable[[Progress], list[str] | None]) -> None:
        def done(notices: list[str] | None) -> None:
            self.banner.tell("; ".join([f"Exported to {path}", *(notices or [])]) + ".", problem=bool(notices))

        self.jobs.start(f"export {path}", "Exporting…", work, done)
