"""What is heard: joins the document to the player, and tells the window where the playhead is."""

from enum import Enum

from PySide6.QtCore import QObject, QTimer, Signal

from ...core.data.change import NoteChange
from ...core.data.work import Work
from ...core.runtime.progress import Progress
from ...core.units import Floats
from ..sound.clips import note_clips, reference_tone
from ..sound.player import Clip, Player
from ..sound.stems import StemCache
from .document import Document
from .jobs import Jobs

POLL_MS = 16
SPEEDS = (1.0, 0.9, 0.8, 0.7, 0.6, 0.5)
SHORTEST_LOOP_S = 0.1
AUDITION_HEAD_START_S = 0.08


class Source(Enum):
    ORIGINAL = "Original"
    SELECTION = "Selection"
    REST = "Rest"
    MIX = "Mix"


def gains_of(work: Work, source: Source) -> list[float] | None:
    """Return the gain of each part and of the rest, or None for the untouched recording."""
    gains = work.gains()
    return {
        Source.ORIGINAL: None,
        Source.SELECTION: [*gains[:-1], 0.0],
        Source.REST: [0.0] * len(work.parts) + [1.0],
        Source.MIX: gains,
    }[source]


class Listening(QObject):
    changed = Signal()  # source, loop, speed, or whether it plays or separates
    moved = Signal(float)

    def __init__(self, document: Document, jobs: Jobs) -> None:
        super().__init__(document)
        self._document, self._jobs = document, jobs
        self.stems = StemCache(jobs.report)
        self.player = Player(self.stems, jobs.report)
        self.source = Source.ORIGINAL
        self.loop_s: tuple[float, float] | None = None
        self.looping = False
        self.refit = self.hear_clicks = True
        self.time_s, self.playing, self.separating = 0.0, False, False
        self._source_chosen = False
        self._expected: tuple[object, Floats | None] = None, None
        self._timer = QTimer(self, interval=POLL_MS)
        self._timer.timeout.connect(self._poll)
        document.opened.connect(self._reset)
        document.settled.connect(self._update)
        document.edited.connect(self._make_audible)

    def choose(self, source: Source) -> None:
        self.source, self._source_chosen = source, True
        self._update()

    def set_refit(self, refit: bool) -> None:
        self.refit = refit
        self._update()

    def set_speed(self, speed: float) -> None:
        self.player.speed = speed
        self._update()

    def set_loop(self, loop_s: tuple[float, float] | None, looping: bool = True) -> None:
        if loop_s is not None:
            loop_s = max(min(loop_s), 0), min(max(loop_s), self._document.project.recording.duration_s)
        self.loop_s = loop_s if loop_s and loop_s[1] - loop_s[0] >= SHORTEST_LOOP_S else None
        self.looping = looping and self.loop_s is not None
        self._update()

    def toggle(self) -> None:
        self._jobs.cancel("audition")
        (self.player.pause if self.player.playing else self.player.play)()
        self._poll()

    def seek(self, time_s: float) -> None:
        if self.looping and self.loop_s and not self.loop_s[0] <= time_s < self.loop_s[1]:
            self.set_loop(self.loop_s, looping=False)
        self.player.seek(time_s)
        self._poll()

    def expect_note(self, change: NoteChange) -> None:
        """Separate the start of the note under the pointer, so that it sounds at once if it is clicked."""
        project, key = self._document.project, self._clip_key(change)
        if self.hear_clicks and not self.playing and key != self._expected[0]:
            self._expected = key, None

            def keep(audio: Floats) -> None:
                self._expected = key, audio

            self._jobs.start("expect", "", lambda progress: next(note_clips(project, change, progress)), keep)

    def hear_note(self, change: NoteChange) -> None:
        """Play one note alone, unless the recording is playing."""
        project, player, (key, ready) = self._document.project, self.player, self._expected
        if player.playing:
            return
        clips = [Clip(ready)] if ready is not None and key == self._clip_key(change) else []
        if clips:
            player.sound(clips[0])

        def work(progress: Progress) -> None:
            for audio in note_clips(project, change, progress):
                progress.check()
                if not clips:
                    clips.append(Clip(audio))
                    player.sound(clips[0])
                clips[0].audio = audio

        self._jobs.cancel("expect")
        self.stems.hold(AUDITION_HEAD_START_S)
        self._jobs.start("audition", "", work)

    def _clip_key(self, change: NoteChange) -> object:
        project = self._document.project
        return project.analysis.model, project.work.drawn, project.work.erased, change

    def hear_pitch(self, pitch: float) -> None:
        project = self._document.project
        tuning_cents, rate_hz = project.analysis.tuning_cents, project.recording.rate_hz
        self._jobs.start(
            "audition", "", lambda _: reference_tone(pitch, tuning_cents, rate_hz), lambda x: self.player.sound(Clip(x))
        )

    def close(self) -> None:
        self._timer.stop()
        self.player.close()
        self.stems.close()

    def join(self) -> None:
        self.player.join()
        self.stems.join()

    def _reset(self) -> None:
        self.player.set_recording(self._document.project.recording)
        self.source, self._source_chosen, self.loop_s, self.looping = Source.ORIGINAL, False, None, False

    def _make_audible(self, before: Work, after: Work) -> None:
        """Go to the mix if what was just done could not be heard in the present source."""
        faders_moved = len(before.parts) == len(after.parts) and before.gains() != after.gains()
        hidden = gains_of(before, self.source) == gains_of(after, self.source) or after.rest.solo
        if (faders_moved and hidden) or before.changes != after.changes:
            self.choose(Source.MIX)

    def _update(self) -> None:
        if not self._document.is_open:
            return
        work = self._document.work
        if not self._source_chosen:
            selected = Source.SELECTION if any(part.region for part in work.parts) else Source.ORIGINAL
            self.source = Source.MIX if work.changes else selected
        self.stems.set_project(self._document.project, self.refit)
        self.player.gains, self.player.loop_s = gains_of(work, self.source), self.loop_s if self.looping else None
        self._poll()
        self.changed.emit()

    def _poll(self) -> None:
        playing, time_s = self.player.playing, self.player.time_s
        if not playing:
            self.stems.focus(time_s, self.player.loop_s)
        state = playing, self.stems.busy
        if state != (self.playing, self.separating):
            self.playing, self.separating = state
            self.changed.emit()
        if time_s != self.time_s:
            self.time_s = time_s
            self.moved.emit(time_s)
        if not any(state):
            self._timer.stop()
        elif not self._timer.isActive():
            self._timer.start()
