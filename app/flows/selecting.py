"""Selections that the program makes: from timbre, from the outer voices, from an example, or from a file."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from ...core import limits
from ...core.data.recording import Recording
from ...core.data.work import Work
from ...core.editing.selection import select_listed
from ...core.errors import NoteliftError
from ...core.files.audio_in import read_audio
from ...core.files.disk import unused_name
from ...core.files.notes import read_notes
from ...core.follow.settings import FOLLOW_SETTINGS
from ...core.project import Project
from ...core.runtime.progress import Progress
from ..panels.settings_form import SettingsForm
from ..widgets import dialogs
from .flow import Flow

if TYPE_CHECKING:
    from ...core.follow.track import Track

FROM_LOOP, FROM_FILES = "The looped passage, where it plays alone", "Recordings of it alone…"


def _without_empty_parts(project: Project) -> Project:
    return project.with_work(replace(project.work, parts=tuple(part for part in project.work.parts if part.region)))


class Selecting(Flow):
    def similar(self) -> None:
        from ...core.editing.grouping import select_similar

        active = self.document.active
        self._start("Select similar", lambda project, progress: select_similar(project, [active], progress))

    def line(self, which: str) -> None:
        from ...core.editing.grouping import select_line

        active = self.document.active
        self._start(f"Select {which}", lambda project, _: select_line(project, active, which))

    def split(self) -> None:
        from ...core.editing.grouping import split_by_timbre

        fields = {"Parts": dialogs.number(2, 2, limits.MOST_SPLIT_PARTS)}
        text = "Group all the notes by how they sound. The groups replace your parts; Undo brings those back."
        if answers := dialogs.ask(self.parent, "Split into parts", text, "Split", fields):
            self._start("Split into parts", lambda project, progress: split_by_timbre(project, answers[0], progress))

    def split_by_kernels(self) -> None:
        from ...core.editing.grouping import split_by_kernels

        self._start("Make a part of each timbre", split_by_kernels)

    def choose_notes(self) -> None:
        kinds = "Notes (*.mid *.midi *.csv *.tsv *.txt);;All files (*)"
        for path in dialogs.ask_files(self.parent, "Import notes", self.suggested("").parent, kinds):
            self.import_notes(path)

    def import_notes(self, path: Path) -> None:
        def work(project: Project, progress: Progress) -> Work:
            rows, warnings = read_notes(path, project.recording.start_s)
            if warnings:
                self.jobs.post(lambda: self.banner.tell(" ".join(warnings), problem=True), progress)
            return select_listed(_without_empty_parts(project), rows) if rows else project.work

        self._start("Import notes", work)

    def follow(self) -> None:
        form, loop_s = SettingsForm(FOLLOW_SETTINGS), self.listening.loop_s
        fields = {
            "Example": dialogs.choice([FROM_LOOP] * (loop_s is not None) + [FROM_FILES]),
            "": dialogs.Field(form, form.values),
        }
        text = (
            "Notelift follows one instrument or singer through the recording and makes a part of it. It needs an"
            " example of them alone: a file, or a solo passage that you have marked by dragging on the ruler."
        )
        if (answers := dialogs.ask(self.parent, "Find this instrument", text, "Find", fields)) is None:
            return
        folder = self.suggested("").parent
        paths = dialogs.ask_files(self.parent, "Choose examples", folder, many=True) if answers[0] == FROM_FILES else []
        if answers[0] == FROM_FILES and not paths:
            return
        project = self.document.project

        def work(progress: Progress) -> "Track":
            from ...core.follow.track import follow_source

            recording = project.recording
            examples = [read_audio(path, progress=progress.stage(0, 0)) for path in paths]
            if loop_s and not paths:
                first, stop = (round(edge_s * recording.rate_hz) for edge_s in loop_s)
                examples = [Recording(recording.samples[first:stop], recording.rate_hz)]
            return follow_source(project, examples, answers[1], progress)

        def done(track: "Track") -> None:
            kept = _without_empty_parts(self.document.project).work
            name = unused_name(paths[0].stem[:40] if paths else "Found", (part.name for part in kept.parts))
            self.document.track = track
            self.document.edit("Find this instrument", kept.add_part(name).select(len(kept.parts), track.region))
            self.document.activate(len(kept.parts))

        self.jobs.start("select", "Following the instrument…", work, done)

    def _start(self, name: str, choose: Callable[[Project, Progress], Work]) -> None:
        project = self.document.project

        def done(work: Work) -> None:
            if self.document.work != project.work:
                raise NoteliftError(f"{name} was left undone, because you edited in the meantime. Try it again.")
            if work == project.work and not self.banner.isVisible():
                self.banner.tell(f"{name} found nothing to add.")
            self.document.edit(name, work)

        self.jobs.start("select", f"{name}…", lambda progress: choose(project, progress), done)
