"""A recording, its analysis and the user's work, seen together."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from .analysis.layer_view import LayerView, amendments_for
from .analysis.locating import carried_over
from .analysis.notes.amendment import Amendment
from .analysis.result import Analysis
from .analysis.run import analyze
from .data.audio.recording import Recording
from .data.layer_names import DRUMS, VOICE, layer_title, source_of
from .data.mask import Mask
from .data.music.grid import Grid
from .data.music.harmony import Harmony
from .data.music.key import Key, Keys
from .data.note import Note, NoteList
from .data.setting import Settings
from .data.track import LAYER_COLOURS, PART_COLOURS, Track, gains_of
from .data.work import Playback, Work
from .layers.split import Layers, find_layers
from .layers.voice.model.files import is_installed
from .runtime.progress import Progress
from .units import FRAMES_PER_S, Bools, Floats, Ints, pitch_to_name

HELD = 0.5  # a mask holds a note if it covers this much of it


@dataclass(frozen=True)
class Places:
    """Where each of a project's notes now sounds, and whether it has a change. Frames and pitches may be fractions."""

    start_frames: Floats
    stop_frames: Floats
    pitches: Floats
    changed: Bools


@dataclass(frozen=True, eq=False)
class Project:
    """An immutable snapshot, which can therefore be handed to any thread."""

    recording: Recording
    analysis: Analysis
    work: Work = field(default_factory=Work)
    playback: Playback = field(default_factory=Playback)
    found_grid: Grid | None = None  # None until it is sought, and for music with no pulse
    found_harmony: Harmony | None = None  # None until it is sought
    amendments: tuple[Amendment, ...] = ()  # the models, fitted again around the work's corrections

    def __post_init__(self) -> None:
        object.__setattr__(self, "work", self.work.retuned(self.analysis.tuning_cents))

    @classmethod
    def unanalysed(cls, recording: Recording, work: Work | None = None) -> "Project":
        work = work or Work()
        return cls(recording, Analysis.not_begun(recording, work.tuning_cents), work)

    @property
    def source_paths(self) -> list[Path | None]:
        """The files that its sound comes from, which nothing may overwrite."""
        return [self.recording.path, *(stem.path for stem in self.analysis.layers.stems.values())]

    def with_work(self, work: Work) -> "Project":
        """Most edits leave the notes as they are, and then the lists of them are not made again."""
        project = replace(self, work=work)
        if _note_makers(project.work) == _note_makers(self.work):
            kept = [name for name in ("views", "notes") if name in vars(self)]
            vars(project).update({name: vars(self)[name] for name in kept})
        return project

    def with_analysis(self, analysis: Analysis) -> "Project":
        work = carried_over(self.work.retuned(analysis.tuning_cents), self.analysis, analysis)
        return replace(self, analysis=analysis, work=work)

    def layers_for(self, mode: str | None, progress: Progress, wanted: Collection[str] = ()) -> Layers:
        """Return the layers that it has, unless they are yet to be decided on or another mode is asked for.

        A mode with `wanted` layers that it lacks makes it listen again, as does a voice model that has come since.
        """
        layers = self.analysis.layers
        decided = layers.is_split or self.analysis.complete
        is_lacking = mode is not None and any(name in (VOICE, DRUMS) and name not in layers.sounds for name in wanted)
        has_plainer_voice = mode is not None and VOICE in wanted and not (layers.had_voice_model or layers.splitter)
        if decided and mode in (None, layers.mode) and not (is_lacking or (has_plainer_voice and is_installed())):
            return layers
        return find_layers(self.recording, mode or layers.mode, progress, wanted)

    def analysed_with(
        self, model: str | None, settings: Settings, progress: Progress | None = None, layers: Layers | None = None
    ) -> "Project":
        """Return the same work under another model, changed settings or other layers. It is analysed if need be."""
        progress = progress or Progress()
        earlier = self.analysis
        layers = layers or self.layers_for(None, progress)
        model, settings = earlier.model.changed(model, settings)
        same_model = (model, settings) == (earlier.model.name, earlier.model.settings)
        if earlier.complete and layers is earlier.layers and same_model:
            return self.amended(progress)
        analysis = analyze(self.recording, layers, model=model, settings=settings, progress=progress)
        return self.with_analysis(analysis).amended(progress)

    @property
    def awaits_amending(self) -> bool:
        return self.analysis.complete and any(view.awaited for view in self.views.values())

    def amended(self, progress: Progress) -> "Project":
        """Fit the models again wherever a correction has yet to be taken into account."""
        return replace(self, amendments=amendments_for(self.views.values(), progress)) if self.awaits_amending else self

    @property
    def grid(self) -> Grid | None:
        return None if self.work.in_seconds else self.work.grid or self.found_grid

    @cached_property
    def harmony(self) -> Harmony:
        """The chords and keys, at the pitch of the roll. Until they are sought, the notes alone suggest a key."""
        found = self.found_harmony or Harmony(keys=Keys.of(self.analysis.key))
        return self.work.own_harmony.over(found, self.work.key)

    @property
    def keys(self) -> Keys:
        return self.harmony.keys

    @cached_property
    def key(self) -> Key | None:
        """The one that holds for longest."""
        return self.keys.main(self.recording.duration_s)

    @property
    def transposition(self) -> int:
        """By how many keys the whole recording sounds higher than it was played. The roll's rows do not move."""
        return round(self.work.shift_semitones)

    @property
    def sounding_key(self) -> Key | None:
        return self.key and self.key.transposed(self.transposition)

    def note_name(self, pitch: float, time_s: float | None = None) -> str:
        """Name a pitch of the roll as it now sounds, and as the key of that time, or else the main key, spells it."""
        key = self.key if time_s is None else self.keys.at(time_s)
        pitch += self.transposition
        return key.transposed(self.transposition).note_name(pitch) if key else pitch_to_name(pitch)

    def with_grid_found(self, progress: Progress) -> "Project":
        """Seek the beats, unless there is a grid already or the user wants none."""
        if self.grid is not None or self.work.in_seconds:
            return self
        from .analysis.rhythm.beats import find_grid

        return replace(self, found_grid=find_grid(self.recording, self.notes, progress))

    @cached_property
    def views(self) -> dict[str, LayerView]:
        work, views = self.work, {}
        for name, reading in self.analysis.readings.items():
            drawn = tuple(note for note in work.drawn if note.layer == name)
            changed = tuple(change.note for change in work.changes if change.note.layer == name)
            sound = self.analysis.layers.sounds[name]
            views[name] = LayerView(
                name, sound, reading, drawn, work.erased[name], changed, work.sensitivity, self.amendments
            )
        return views

    def layer(self, name: str | None = None) -> LayerView:
        """Return a layer, or the main one."""
        return self.views[self.analysis.main_layer if name is None else name]

    @cached_property
    def notes(self) -> NoteList:
        """The notes that the user sees, in all layers, with the pasted ones."""
        copies = NoteList(change.note for change in self.work.changes if change.note.is_copy)
        return NoteList.merged([*(view.notes for view in self.views.values()), copies])

    @cached_property
    def homes(self) -> np.ndarray:
        """For each note, the name of the layer that it belongs to: where it was found, unless it was sent on."""
        homes = self.notes.layers.copy()
        for layer in {change.note.layer for change in self.work.changes if change.note.is_copy}:
            homes[homes == layer] = source_of(layer)
        for layer, mask in self.work.sent.items():
            homes[self.held_by(mask)] = layer
        return homes

    @cached_property
    def places(self) -> Places:
        notes, work = self.notes, self.work
        starts, stops, pitches = (x.astype(float) for x in (notes.start_frames, notes.stop_frames, notes.pitches))
        changed = np.isin(notes.start_frames, [change.note.start_frame for change in work.changes])
        for index in np.flatnonzero(changed).tolist():
            change = work.change_of(notes[index])
            changed[index] = not change.does_nothing
            starts[index] = change.onset_s * FRAMES_PER_S
            stops[index] = change.offset_s * FRAMES_PER_S
            pitches[index] = notes.pitches[index] if change.note.is_hit else change.pitch
        return Places(starts, stops, pitches, changed)

    @cached_property
    def selected(self) -> Bools:
        return self.held_by(self.work.selection)

    @property
    def selected_notes(self) -> list[Note]:
        return self.notes.where(self.selected)

    def held_by(self, mask: Mask) -> Bools:
        return self.notes.covered_by(mask) >= HELD

    @cached_property
    def owners(self) -> Ints:
        return self.owners_of(self.notes)

    def owners_of(self, notes: NoteList) -> Ints:
        """For each note, return the index of the part that covers most of it, or -1 if none holds it."""
        return owners_among(notes, [part.mask for part in self.work.parts])

    @cached_property
    def tracks(self) -> tuple[Track, ...]:
        """The parts, and then a track for what they leave of each layer."""
        return (*self.work.parts, *map(self.layer_track, self.analysis.layers.names))

    def layer_track(self, layer: str) -> Track:
        if layer in self.work.layer_tracks:
            return self.work.layer_tracks[layer]
        stems = [name for name in self.analysis.layers.names if name not in LAYER_COLOURS]
        colour = LAYER_COLOURS.get(layer) or PART_COLOURS[-1 - stems.index(layer) % len(PART_COLOURS)]
        return Track(layer_title(layer), colour, fader=self.work.rest)

    def layer_of_track(self, index: int) -> str | None:
        """Return None for a part."""
        part_count = len(self.work.parts)
        return None if index < part_count else self.analysis.layers.names[index - part_count]

    def track_of_layer(self, layer: str) -> int:
        return len(self.work.parts) + self.analysis.layers.names.index(layer)

    @cached_property
    def note_tracks(self) -> Ints:
        """For each note, the index of its track."""
        indices = self.owners.copy()
        for layer in self.analysis.layers.names:
            indices[(self.owners < 0) & (self.homes == layer)] = self.track_of_layer(layer)
        return indices

    @cached_property
    def shown(self) -> Bools:
        """Which notes and hits are on tracks that are not hidden."""
        return np.array([not track.hidden for track in self.tracks])[self.note_tracks]

    @cached_property
    def heard(self) -> Bools:
        """Which notes and hits are on tracks that neither a mute nor another's solo silences."""
        return np.array(gains_of([track.fader for track in self.tracks]))[self.note_tracks] > 0

    @cached_property
    def in_reach(self) -> Bools:
        """Which notes and hits a box or a stroke takes: those that are shown, and during a solo only the soloed."""
        is_soloing = any(track.fader.solo for track in self.tracks)
        return self.shown & self.heard if is_soloing else self.shown


def holds(mask: Mask, note: Note) -> bool:
    return bool(NoteList([note]).covered_by(mask)[0] >= HELD)


def owners_among(notes: NoteList, masks: Collection[Mask]) -> Ints:
    nobody = np.full(len(notes), HELD - 0.001)
    return np.argmax([nobody, *(notes.covered_by(mask) for mask in masks)], axis=0) - 1


def _note_makers(work: Work) -> tuple[object, ...]:
    """Return all of the work that decides which notes there are."""
    return work.drawn, work.erased, work.sensitivity, [change.note for change in work.changes]
