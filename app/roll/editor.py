"""The roll with its strips, and how the view keeps up with the document and the playhead."""

import numpy as np
from PySide6.QtCore import QSize
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QGridLayout, QWidget

from ...core.data.layer_names import DRUMS
from ...core.data.work import Work
from ...core.editing.selecting.selection import whole_layers
from ...core.units import FRAMES_PER_S, frame_to_seconds
from ..state.document import Document
from ..state.jobs import Jobs
from ..state.listening import Listening
from ..state.preferences import Preferences
from ..widgets.layout import side_by_side
from .brush_options import BrushOptions
from .canvas import Canvas
from .painting.look import Show
from .painting.underlay import Underlay
from .strips.chord_lane import ChordCaption, ChordLane
from .strips.drum_lane import DrumLane, DrumNames
from .strips.keyboard import Keyboard
from .strips.level_scale import LevelScale
from .strips.overview import Overview
from .strips.ruler import Ruler
from .tools import TOOLS
from .tools.base import ToolContext
from .viewport import FIRST_VIEW_S, Viewport

LOOP_MARGIN, SELECTION_MARGIN, LEAST_MARGIN_S = 0.02, 0.1, 0.5
CLOSE_SEMITONES = 18
HEIGHT_FOR_OVERVIEW_PX, HEIGHT_FOR_DRUMS_PX = 300, 180  # under these, the notes need the room more


class Editor(QWidget):
    def __init__(self, document: Document, listening: Listening, jobs: Jobs) -> None:
        super().__init__()
        self.document = document
        self.listening = listening
        self.view = Viewport(self)
        self.context = ToolContext(document, listening, self.view)
        self.tools = {kind.key: kind(self.context) for kind in TOOLS}
        self.canvas = Canvas(self.context, self.tools["pick"])
        self.keyboard = Keyboard(self.context)
        self.ruler = Ruler(self.context)
        self.chord_caption = ChordCaption(self.context)
        self.chord_lane = ChordLane(self.context, self.canvas)
        self.overview = Overview(self.context)
        self.drum_lane = DrumLane(self.context, self.canvas)
        self.drum_names = DrumNames(self.context)
        self.scale = LevelScale(self.context, self.canvas)
        self.brush_options = BrushOptions(self.context, self.canvas)
        self.underlay = Underlay(document, jobs, self.view)
        self.following = True
        self._fitting = False
        self._fitted: float | None = None  # the top of the view, as it was last fitted
        self._last_time_s = 0.0

        grid = self._grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setSpacing(0)
        grid.addLayout(side_by_side(self.brush_options, self.overview, spacing=0), 0, 0, 1, 3)
        grid.addWidget(self.ruler, 1, 1)
        grid.addWidget(self.chord_caption, 2, 0)
        grid.addWidget(self.chord_lane, 2, 1)
        grid.addWidget(self.keyboard, 3, 0)
        grid.addWidget(self.canvas, 3, 1)
        grid.addWidget(self.scale, 3, 2)
        grid.addWidget(self.drum_names, 4, 0)
        grid.addWidget(self.drum_lane, 4, 1)
        grid.setColumnStretch(1, 1)

        self.canvas.gesture_ended.connect(self.ruler.abandon)
        self.canvas.gesture_ended.connect(self.chord_lane.abandon)
        self.canvas.pointed.connect(self.keyboard.light)
        self.underlay.changed.connect(lambda: self.set_look(underlay=self.underlay.pyramid))
        document.opened.connect(self._show_start)
        document.arrived.connect(self._take_duration)
        document.settled.connect(self._show_strips)
        document.settled.connect(self._fit_first_notes)
        document.edited.connect(self._show_new_selection)
        document.edited.connect(self._show_new_solo)
        listening.moved.connect(self._follow)
        self.view.changed.connect(self._note_view)

    def set_look(self, **changes: object) -> None:
        vars(self.canvas.look).update(changes)
        self.canvas.redraw()
        self.scale.update()

    def recall(self, preferences: Preferences) -> None:
        self.following = bool(preferences.get("follow", 1))
        self.set_look(show=Show.__members__.get(preferences.get("show", ""), Show.BOTH))

    def remember(self, preferences: Preferences) -> None:
        preferences.update(follow=self.following, show=self.canvas.look.show.name)

    def set_following(self, following: bool) -> None:
        self.following = following

    def zoom_to_fit(self) -> None:
        self.view.show_times(0, self.view.duration_s)
        project = self.document.project
        self.view.fit_pitches(project.notes.subset(project.shown))

    def zoom_to_work(self) -> None:
        """Frame the selection, or else the loop. A whole track that is selected says only which pitches to frame."""
        project = self.document.project
        places, selected, loop_s = project.places, project.selected, self.listening.loop_s
        if loop_s and (not selected.any() or whole_layers(project, project.work.selection)):
            start_s, stop_s = loop_s
            framed = selected if selected.any() else project.in_reach
            framed = (
                framed & (places.stop_frames > start_s * FRAMES_PER_S) & (places.start_frames < stop_s * FRAMES_PER_S)
            )
            margin_s = LOOP_MARGIN * (stop_s - start_s)
        elif selected.any():
            start_s = frame_to_seconds(float(places.start_frames[selected].min()))
            stop_s = frame_to_seconds(float(places.stop_frames[selected].max()))
            framed = selected
            margin_s = max(SELECTION_MARGIN * (stop_s - start_s), LEAST_MARGIN_S)
        else:
            return
        self.view.show_times(start_s - margin_s, stop_s - start_s + 2 * margin_s)
        self.view.fit_pitches(project.notes.subset(framed), least_semitones=CLOSE_SEMITONES)

    def zoom(self, factor: float) -> None:
        """Zoom around the playhead if it is in view, else around the middle."""
        x = self.view.x(self.listening.time_s)
        self.view.zoom_time(factor, x if 0 <= x <= self.view.width else self.view.width / 2)

    def resizeEvent(self, event: QResizeEvent) -> None:
        if self.document.is_open:
            self._show_strips()

    def minimumSizeHint(self) -> QSize:
        return QSize(200, self.ruler.height() + 60)

    def _take_duration(self) -> None:
        self.view.duration_s = self.document.project.recording.duration_s
        self.view.show_times(self.view.start_s, self.view.length_s)

    def _show_start(self) -> None:
        self._take_duration()
        saved = self.document.project.playback.view
        self._fitting = saved is None
        self._fitted = None
        if saved is None:
            self.view.show_times(0, FIRST_VIEW_S)
        else:
            self._show_strips()
            self.view.show_times(*saved[:2])
            self.view.show_pitches(*saved[2:])
            self._last_time_s = self.document.project.playback.time_s

    def _note_view(self) -> None:
        self.document.view = self.view.shown

    def _show_strips(self) -> None:
        has_drums = DRUMS in self.document.project.analysis.readings
        for widget in (self.drum_names, self.drum_lane):
            widget.setVisible(has_drums and self.height() >= HEIGHT_FOR_DRUMS_PX)
        for strip in (self.chord_caption, self.chord_lane):
            strip.setVisible(self.height() >= HEIGHT_FOR_DRUMS_PX)
        self.overview.setVisible(self.height() >= HEIGHT_FOR_OVERVIEW_PX)
        self._grid.activate()

    def _fit_first_notes(self) -> None:
        """Frame the notes as they are found, unless the user has begun to work or looked elsewhere."""
        project, view = self.document.project, self.view
        is_untouched = self._fitted == view.high and not (self.document.modified or self.canvas.tool.path)
        is_due = self._fitted is None or (is_untouched and self._has_outgrown_the_view())
        if self._fitting and is_due and not project.notes.are_hits.all():
            view.fit_pitches(project.notes)
            self._fitted = view.high
        self._fitting = self._fitting and not project.analysis.complete

    def _show_new_selection(self, before: Work, after: Work) -> None:
        """A button such as Voice can select notes that all lie above or below the view."""
        if before.selection == after.selection or self.canvas.tool.path:
            return
        project = self.document.project
        selected = project.selected & ~project.notes.are_hits
        pitches = project.places.pitches[selected]
        in_view = (pitches >= self.view.low) & (pitches <= self.view.high)
        if selected.any() and not in_view.any():
            self.view.fit_pitches(project.notes.subset(selected))

    def _show_new_solo(self, before: Work, after: Work) -> None:
        """Frame the notes of the soloed tracks that lie in the times in view, or else go to their nearest."""
        project, view = self.document.project, self.view
        earlier = project.with_work(before).tracks
        is_new = any(new.fader.solo and not old.fader.solo for old, new in zip(earlier, project.tracks, strict=False))
        soloed = project.in_reach & ~project.notes.are_hits
        if not (is_new and len(earlier) == len(project.tracks) and soloed.any()):
            return
        places = project.places
        away = np.maximum(
            places.start_frames - view.stop_s * FRAMES_PER_S, view.start_s * FRAMES_PER_S - places.stop_frames
        )
        if away[soloed].min() > 0 and not self.listening.playing:
            nearest = np.flatnonzero(soloed)[away[soloed].argmin()]
            view.show_times(frame_to_seconds(float(places.start_frames[nearest])) - view.length_s / 2, view.length_s)
        pitches = places.pitches[soloed & (away <= max(away[soloed].min(), 0))]
        if pitches.min() < view.low + 0.5 or pitches.max() > view.high - 0.5:
            view.fit_pitches(project.notes.subset(soloed))

    def _has_outgrown_the_view(self) -> bool:
        project = self.document.project
        pitches = project.notes.pitches[~project.notes.are_hits]
        outside = (pitches < self.view.low) | (pitches > self.view.high)
        return project.analysis.complete or 10 * outside.sum() > len(pitches)

    def _follow(self, time_s: float) -> None:
        """Turn the page when the playhead leaves the view, but not if the user has scrolled away from it."""
        view = self.view
        last_s = self._last_time_s
        self._last_time_s = time_s
        left_view = view.start_s <= last_s <= view.stop_s or abs(time_s - last_s) > 0.5
        if self.following and left_view and not view.start_s <= time_s <= view.stop_s and not self.canvas.tool.path:
            view.step_to(time_s - 0.03 * view.length_s, view.length_s)
