"""Opening recordings and projects."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from ...core.analysis.first_look import first_look, within_the_whole
from ...core.files.audio.reading import TooLong, read_beginning
from ...core.files.opening import Wishes, open_project
from ...core.files.project.file import (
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
from ..roll.viewport import FIRST_VIEW_S
from ..state.document import Pyramids
from ..state.pyramid import Pyramid, pyramids_of, pyramids_of_beginning, waveform_of
from ..widgets import dialogs
from .analysing import Analysing
from .flow import Flow
from .saving import Saving

JOBS_OF_A_DOCUMENT = ("analysis", "select", "audition", "expect", "underlay", "listen")
JOB = TOPIC = "open"
BEGINNING_TOPIC = "beginning"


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


class _Loaded(NamedTuple):
    project: Project
    saved_as: Path | None
    pyramids: Pyramids
    waveform: Pyramid


def _beginning_of(request: Request, progress: Progress) -> _Loaded | None:
    """Return the first view of a long recording, with its notes."""
    if request.wishes.model or request.wishes.settings or is_project(request.path):
        return None
    beginning = read_beginning(request.path, request.start_s, request.end_s, FIRST_VIEW_S)
    if beginning is None:
        return None
    analysis = first_look(beginning, progress)
    return _Loaded(Project(beginning, analysis), None, pyramids_of(analysis), waveform_of(beginning))


@dataclass(eq=False)
class Opening(Flow):
    """The open document is replaced only once the new one has proved readable, so a bad file costs nothing.

    The beginning of a long recording is shown, and can be played, while the remainder is read.
    """

    saving: Saving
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

        if not self.saving.recovers_instead(request.path):
            self._load(request, read)

    def _load(self, request: Request, read: Callable[[Progress], tuple[Project, Path | None]]) -> None:
        document = self.document

        def work(progress: Progress) -> _Loaded:
            beginning = _beginning_of(request, progress)
            if beginning is not None:
                self.jobs.post(lambda: self._show_beginning(beginning), progress)
            project, saved_as = read(progress)
            if beginning is None:
                return _Loaded(project, saved_as, pyramids_of(project.analysis), waveform_of(project.recording))
            analysis = within_the_whole(beginning.project.analysis, project.recording)
            pyramids = pyramids_of_beginning(analysis, beginning.project.recording.span.stop_frame)
            return _Loaded(Project(project.recording, analysis), None, pyramids, waveform_of(project.recording))

        def show(loaded: _Loaded) -> None:
            if document.is_arriving:
                document.finish_arriving(loaded.project, loaded.pyramids, loaded.waveform)
            elif not self._replace_document(loaded):
                return
            if warnings := document.project.recording.warnings:
                self.messages.tell(" ".join(warnings), problem=True, topic=TOPIC)
            if request.audio or request.stems:  # the project should now learn the new place
                document.history.resetClean()
            self.analysing.start_if_needed(request.wishes)
            request.then()

        self.jobs.start(
            JOB,
            f"Opening {request.path.name[:40]}…",
            work,
            show,
            on_error=lambda error: self._refuse(request, error),
            on_abandoned=lambda: self._keep_beginning(request),
        )

    def _show_beginning(self, beginning: _Loaded) -> None:
        """Unsaved work is asked about only once the whole file is known to be sound."""
        if not (self.document.modified or self.jobs.running("save")):
            self._replace_document(beginning, is_arriving=True)

    def _keep_beginning(self, request: Request) -> None:
        """What was read before a failure or Cancel stays open, as a range of the file."""
        document = self.document
        if document.is_arriving and document.waveform is not None:
            document.finish_arriving(document.project, document.pyramids, document.waveform)
            self.analysing.forget_waiting()
            text = f"Only the first {document.project.recording.duration_s:.0f} s of {request.path.name} are open."
            self.messages.tell(text, offers={"Open all of it": lambda: self.start(request)}, topic=BEGINNING_TOPIC)

    def _replace_document(self, loaded: _Loaded, *, is_arriving: bool = False) -> bool:
        if not self.saving.may_leave():
            return False
        self.jobs.cancel(*JOBS_OF_A_DOCUMENT)
        self.messages.withdraw_about_document()
        self.document.open(*loaded, is_arriving=is_arriving)
        return True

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
            from ...core.separation.warm_up import load_song_networks, warm_up

            with announcing_compilation(lambda: self.jobs.post(announce)):
                warm_up(progress)
            progress.check()
            load_song_networks()

        self.jobs.start("warm-up", "", work)
