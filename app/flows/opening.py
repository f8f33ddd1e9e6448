"""Opening recordings and projects, and analysing them."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from ...core.analysis.run import Analysis, analyze
from ...core.data.setting import Settings
from ...core.data.span import Span
from ...core.files.audio_in import TooLong, read_audio
from ...core.files.project_file import AudioChanged, AudioMissing, is_project, load_project
from ...core.models import model_named
from ...core.project import Project
from ...core.runtime.progress import Progress
from ..failures import explain
from ..roll.viewport import FIRST_VIEW_S
from ..state.pyramid import Pyramid, waveform_of
from ..widgets import dialogs
from .flow import Flow

JOBS_OF_A_DOCUMENT = ("analysis", "select", "audition", "expect", "underlay")
SHOWING_EVERY_S = 0.4  # blocks that are out of view are shown in batches


@dataclass(eq=False)
class Opening(Flow):
    """The open document is replaced only once the new one has been read, so a bad file costs nothing."""

    may_leave: Callable[[], bool]
    focus_s: Callable[[], float]

    def choose(self) -> None:
        for path in dialogs.ask_files(self.parent, "Open", self.suggested("").parent):
            self.open(path)

    def choose_range(self, path: Path | None = None, longest_s: float = 600.0) -> None:
        for chosen in [path] if path else dialogs.ask_files(self.parent, "Open a range", self.suggested("").parent):
            fields = {
                "From": dialogs.number(0.0, 0, 1e6, " min"),
                "Length": dialogs.number(longest_s / 60, 0.1, 1e4, " min"),
            }
            if found := dialogs.ask(self.parent, "Open a range", f"Which part of {chosen.name}?", "Open", fields):
                self.open(chosen, 60 * found[0], 60 * (found[0] + found[1]))

    def open(
        self,
        path: Path,
        start_s: float = 0.0,
        end_s: float | None = None,
        *,
        audio: Path | None = None,
        then: Callable[[], object] = lambda: None,
    ) -> None:
        """Open audio or a project. `audio` says where a project's recording now is."""

        def read(progress: Progress) -> tuple[Project, Path | None]:
            if is_project(path):
                return load_project(path, audio=audio, progress=progress), path.absolute()
            return Project.unanalysed(read_audio(path, start_s=start_s, end_s=end_s, progress=progress)), None

        def locate() -> None:
            for found in dialogs.ask_files(self.parent, "Where is the audio?", path.parent):
                self.open(path, audio=found, then=then)

        def refuse(error: Exception) -> None:
            offers: dict[str, Callable[[], object]] = {}
            if isinstance(error, TooLong):
                offers["Choose a range…"] = lambda: self.choose_range(path, min(error.longest_s, 3600))
            if isinstance(error, AudioChanged):
                kept = Project.unanalysed(error.recording, error.work), path.absolute()
                offers["Analyse it anew, keeping my work"] = lambda: self._load(path, lambda _: kept, refuse, then)
            if isinstance(error, AudioMissing | AudioChanged):
                offers["Find the audio…"] = locate
            self.banner.tell(explain(error), problem=True, offers=offers)

        def opened() -> None:
            if audio is not None:  # the project should now learn the new place
                self.document.history.resetClean()
            then()

        self._load(path, read, refuse, opened)

    def _load(
        self,
        path: Path,
        read: Callable[[Progress], tuple[Project, Path | None]],
        refuse: Callable[[Exception], None],
        then: Callable[[], object],
    ) -> None:
        def work(progress: Progress) -> tuple[Project, Path | None, Pyramid, Pyramid]:
            project, saved_as = read(progress)
            analysis = project.analysis
            pyramid = Pyramid(analysis.roll, blank=not (analysis.complete or len(analysis.candidates)))
            return project, saved_as, pyramid, waveform_of(project.recording)

        def show(loaded: tuple[Project, Path | None, Pyramid, Pyramid]) -> None:
            if not self.may_leave():
                return
            project = loaded[0]
            self.jobs.cancel(*JOBS_OF_A_DOCUMENT)
            if self.banner.property("problem"):
                self.banner.hide()
            self.document.open(*loaded)
            if project.recording.warnings:
                self.banner.tell(" ".join(project.recording.warnings), problem=True)
            if not project.analysis.complete:
                self.analyse(project.analysis.model.name, project.analysis.model.settings)
            then()

        self.jobs.start("open", f"Opening {path.name[:40]}…", work, show, on_error=refuse)

    def analyse(self, model: str, settings: Settings) -> None:
        """The roll fills in as blocks arrive. Cancelling brings back the earlier analysis, if there was a whole one."""
        model_named(model).complete(settings)
        self.jobs.cancel("analysis", "select")
        document, jobs = self.document, self.jobs
        recording, earlier, earlier_pyramid = document.project.recording, document.project.analysis, document.pyramid
        pyramids: list[Pyramid] = []
        next_showing = 0.0

        def work(progress: Progress) -> Analysis:
            def on_block(so_far: Analysis, span: Span) -> None:
                nonlocal next_showing
                if not pyramids:
                    pyramids.append(Pyramid(so_far.roll, blank=True))
                pyramids[0].update(span.start_frame, span.stop_frame)
                if time.monotonic() > next_showing or abs(span.start_s - self.focus_s()) < FIRST_VIEW_S:
                    next_showing = time.monotonic() + SHOWING_EVERY_S
                    jobs.post(lambda: document.set_analysis(so_far, pyramids[0]), progress)

            return analyze(
                recording, model=model, settings=settings, progress=progress, on_block=on_block, focus_s=self.focus_s
            )

        def done(analysis: Analysis) -> None:
            document.set_analysis(analysis, pyramids[0])
            if document.path is not None:
                document.history.resetClean()
            if not len(document.project.notes):
                self.banner.tell(
                    "No notes were found. Try a higher sensitivity, or paint over the sound with the brush."
                )

        def restore() -> None:
            if earlier.complete and earlier_pyramid is not None:
                document.set_analysis(earlier, earlier_pyramid)

        jobs.start("analysis", "Finding the notes…", work, done, on_abandoned=restore)

    def analyse_if_other(self, model: str | None, settings: Settings) -> None:
        earlier = self.document.project.analysis.model
        if (wanted := earlier.changed(model, settings)) != (earlier.name, earlier.settings):
            self.analyse(*wanted)

    def warm_up(self) -> None:
        """Load, or on the first run compile, what the first file and the first click will need."""

        def announce() -> None:
            if not self.banner.isVisible():
                self.banner.tell("First run: Notelift is preparing itself for this processor. It takes a few seconds.")

        def work(progress: Progress) -> None:
            from ...core.runtime.kernels import announcing_compilation
            from ...core.separation.warm_up import warm_up

            with announcing_compilation(lambda: self.jobs.post(announce)):
                warm_up(progress)

        self.jobs.start("warm-up", "", work)
