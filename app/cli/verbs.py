"""What each verb of the command line does, by the same calls that the window makes."""

import math
from argparse import Namespace
from dataclasses import replace
from pathlib import Path

from ...core.data.listed_note import ListedNote
from ...core.data.setting import Setting, Settings
from ...core.editing.selection import change_listed, list_notes, note_meant_by, select_listed
from ...core.errors import NoteliftError
from ...core.files.audio_in import read_audio
from ...core.files.audio_out import check_audio_suffix
from ...core.files.disk import check_outputs
from ...core.files.export import export_mixes, stem_paths
from ...core.files.notes import check_notes_suffix, read_notes, write_notes
from ...core.files.project_file import is_project, load_project, save_project
from ...core.follow.settings import FOLLOW_SETTINGS
from ...core.models import DEFAULT_MODEL, model_named
from ...core.project import Project
from ...core.runtime.progress import Progress

_SENSITIVITY = Setting("sensitivity", "", "", 0.5, 0, 1)


class Command:
    """One run of a verb. Whatever can be refused quickly is refused before the analysis."""

    def __init__(self, options: Namespace, settings: Settings, progress: Progress) -> None:
        self.options, self.settings, self.progress = options, settings, progress
        self.output: Path = options.output
        self.inputs: list[Path | None] = [options.input, options.notes, *options.example]
        self.warnings: list[str] = []
        self.range_s: tuple[float, float] | None = None  # of a project; a range of audio is all that is read
        self.rows: list[ListedNote] = []

    def analyze(self) -> None:
        check_outputs([self.output], self.inputs)
        project = self._selected(self._project(0.9))
        if self.range_s:
            raise NoteliftError(f"{self.options.input}: --start and --end cannot shorten a project; give its audio")
        save_project(project, self.output, inputs=self.inputs)

    def transcribe(self) -> None:
        check_notes_suffix(self.output)
        check_outputs([self.output], self.inputs)
        project = self._selected(self._project(1))
        start_s, stop_s = self.range_s or (0, math.inf)
        rows = [row for row in list_notes(project) if row.offset_s > start_s and row.onset_s < stop_s]
        write_notes(self.output, rows, project.recording.start_s, [project.recording.path, *self.inputs])

    def separate(self) -> None:
        options = self.options
        if not (options.notes or options.select or options.split or is_project(options.input)):
            raise NoteliftError(f"{options.input}: say what to separate, with --notes, --select or --split")
        project = self._selected(self._project(0.4))
        if not project.work.parts and not options.notes:
            raise NoteliftError(f"{options.input}: it has no parts; make some, or use --notes, --select or --split")
        self._export(project, stem_paths(project, self.output), None)

    def remix(self) -> None:
        check_audio_suffix(self.output)
        check_outputs([self.output], self.inputs)
        if not (self.options.notes or is_project(self.options.input)):
            raise NoteliftError(f"{self.options.input}: say what to change, with --notes")
        project = self._project(0.4)
        project = project.with_work(change_listed(project, self.rows))
        self._export(project, [self.output], [project.work.gains()])

    def follow(self) -> None:
        from ...core.files.followed import export_followed

        given = {setting: getattr(self.options, setting.name) for setting in FOLLOW_SETTINGS}
        settings = {setting.name: setting.checked(value) for setting, value in given.items() if value is not None}
        examples = [read_audio(path) for path in self.options.example]
        self.warnings += [warning for example in examples for warning in example.warnings]
        project, refit = self._project(0.25), not self.options.no_refit
        export_followed(project, examples, settings, self.output, refit, self.range_s, self.inputs, self.progress)

    def _project(self, share: float) -> Project:
        """Open the input, analysing it if need be, within a share of the progress bar."""
        options, settings, progress = self.options, self.settings, self.progress.stage(0, share)
        self.progress = self.progress.stage(share, 1)
        sensitivity = None if options.sensitivity is None else _SENSITIVITY.checked(options.sensitivity)
        rows, warnings = read_notes(options.notes) if options.notes else ([], [])

        if is_project(options.input):
            project = load_project(options.input, progress=progress.stage(0, 0.1))
            self._choose_range(project.recording.start_s, project.recording.duration_s)
        else:
            model_named(options.model or DEFAULT_MODEL).complete(settings)
            start_s, end_s = options.start or 0.0, options.end
            project = Project.unanalysed(
                read_audio(options.input, start_s=start_s, end_s=end_s, progress=progress.stage(0, 0.1))
            )
        project, recording = project.analysed_with(options.model, settings, progress.stage(0.1, 1)), project.recording
        if sensitivity is not None:
            project = project.with_work(replace(project.work, sensitivity=sensitivity))

        self.rows = [row.delayed(-recording.start_s) for row in rows]
        self.warnings += [*recording.warnings, *warnings]
        if missed := sum(note_meant_by(project, row) is None for row in self.rows):
            self.warnings.append(f"{options.notes}: {missed} of {len(rows)} rows lie where there is nothing to take")
        return project

    def _choose_range(self, offset_s: float, duration_s: float) -> None:
        start_s, end_s = self.options.start, self.options.end
        if start_s is not None or end_s is not None:
            self.range_s = (
                max((start_s or 0) - offset_s, 0),
                min(duration_s, math.inf if end_s is None else end_s - offset_s),
            )
            if not self.range_s[0] < self.range_s[1]:
                raise NoteliftError(f"{self.options.input}: there is no sound between --start and --end")

    def _selected(self, project: Project) -> Project:
        """Apply --notes in place of a project's own parts, then --split and --select."""
        options = self.options
        if options.notes:
            project = project.with_work(select_listed(project.with_work(replace(project.work, parts=())), self.rows))
        if options.split or options.select:
            from ...core.editing import grouping

            if options.split == "kernels":
                project = project.with_work(grouping.split_by_kernels(project))
            elif options.split:
                project = project.with_work(grouping.split_by_timbre(project, int(options.split)))
            for choice in options.select or ():
                if choice == "similar":
                    project = project.with_work(grouping.select_similar(project, range(len(project.work.parts))))
                else:
                    project = project.with_work(project.work.add_part(choice))
                    project = project.with_work(grouping.select_line(project, len(project.work.parts) - 1, choice))
        return project

    def _export(self, project: Project, paths: list[Path], gains: list[list[float]] | None) -> None:
        refit = not self.options.no_refit
        self.warnings += export_mixes(
            project, paths, gains, refit=refit, range_s=self.range_s, inputs=self.inputs, progress=self.progress
        )
