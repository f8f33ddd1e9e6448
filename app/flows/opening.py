"""Opening recordings and projects."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from ...core.files.audio_in import TooLong
from ...core.files.opening import Wishes, open_project
from ...core.files.project_file import (
    AudioChanged,
    AudioMissing,
    NeedsAnalysis,
    StemsUnusable,
    is_project,
    load_project,
)
from ...core.project import Project
from ...core.runtime.progress import Progress
from ..failures import explain
from ..state.document import Pyramids
from ..state.pyramid import Pyramid, pyramids_of, waveform_of
from ..widgets import dialogs
from .analysing import Analysing
from .flow import Flow

JOBS_OF_A_DOCUMENT = ("analysis", "select", "audition", "expect", "underlay", "listen")
TOPIC = "open"


@dataclass(frozen=True)
class Request:
    """What to open. `audio` and `stems` say where a project's files now are; `then` follows once it shows."""

    path: Path
    start_s: float = 0.0
    end_s: float | None = None
    wishes: Wishes = field(default_factory=Wishes)
    audio: Path | None = None
    stems: Sequence[Path] = ()
    then: Callable[[], object] = lambda: None


@dataclass(eq=False)
class Opening(Flow):
    """The open document is replaced only once the new one has been read, so a bad file costs nothing."""

    may_leave: Callable[[], bool]
    analysing: Analysing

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
                self.start(Request(chosen, 60 * found[0], 60 * (found[0] + found[1])))

    def open(self, path: Path) -> None:
        self.start(Request(path))

    def start(self, request: Request) -> None:
        def read(progress: Progress) -> tuple[Project, Path | None]:
            path, stems = request.path, request.wishes.stems
            if request.audio or request.stems:
                return load_project(path, audio=request.audio, stems=request.stems, progress=progress), path.absolute()
            project = open_project(path, progress, start_s=request.start_s, end_s=request.end_s, stems=stems)
            return project, path.absolute() if is_project(path) else None

        self._load(request, read)

    def _load(self, request: Request, read: Callable[[Progress], tuple[Project, Path | None]]) -> None:
        def work(progress: Progress) -> tuple[Project, Path | None, Pyramids, Pyramid]:
            project, saved_as = read(progress)
            return project, saved_as, pyramids_of(project.analysis), waveform_of(project.recording)

        def show(loaded: tuple[Project, Path | None, Pyramids, Pyramid]) -> None:
            if not self.may_leave():
                return
            self.jobs.cancel(*JOBS_OF_A_DOCUMENT)
            self.messages.withdraw_about_document()
            self.document.open(*loaded)
            if warnings := self.document.project.recording.warnings:
                self.messages.tell(" ".join(warnings), problem=True, topic=TOPIC)
            if request.audio or request.stems:  # the project should now learn the new place
                self.document.history.resetClean()
            self.analysing.start_if_needed(request.wishes)
            request.then()

        title = f"Opening {request.path.name[:40]}…"
        self.jobs.start("open", title, work, show, on_error=lambda error: self._refuse(request, error))

    def _refuse(self, request: Request, error: Exception) -> None:
        folder = request.path.parent

        def find_audio() -> None:
            for found in dialogs.ask_files(self.parent, "Where is the audio?", folder):
                self.start(replace(request, audio=found))

        def find_stems() -> None:
            if found := dialogs.ask_folder(self.parent, "Where are the stems?", folder):
                self.start(replace(request, stems=[found]))

        offers: dict[str, Callable[[], object]] = {}
        if isinstance(error, TooLong):
            offers["Choose a range…"] = lambda: self.choose_range(request.path, min(error.longest_s, 3600))
        if isinstance(error, NeedsAnalysis):
            kept = error.project, request.path.absolute()
            offers["Analyse it anew, keeping my work"] = lambda: self._load(request, lambda _: kept)
        if isinstance(error, AudioMissing | AudioChanged):
            offers["Find the audio…"] = find_audio
        if isinstance(error, StemsUnusable):
            offers["Find the stems…"] = find_stems
        self.messages.tell(explain(error), problem=True, offers=offers, topic=TOPIC)

    def warm_up(self) -> None:
        """Load, or on the first run compile, what the first file and the first click will need."""

        def announce() -> None:
            self.messages.tell("First run: Notelift is preparing itself for this processor. It takes a few seconds.")

        def work(progress: Progress) -> None:
            from ...core.runtime.kernels import announcing_compilation
            from ...core.separation.warm_up import warm_up

            with announcing_compilation(lambda: self.jobs.post(announce)):
                warm_up(progress)

        self.jobs.start("warm-up", "", work)
