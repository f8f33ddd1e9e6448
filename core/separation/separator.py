"""Stems for any span of a project: each part, and the rest as the input less the parts."""

from collections.abc import Iterator

import numpy as np

from ..data.layer_names import DRUMS, UNSPLIT, VOICE
from ..data.mask import Mask
from ..data.note import NoteList
from ..data.span import BLOCK_S, Span
from ..project import Project
from ..runtime.heap import return_freed_memory
from ..runtime.progress import Progress
from ..runtime.scratch import leave_to_disk
from ..runtime.threads import in_parallel
from ..units import Floats
from .changes import ChangedSound
from .layer import InSong, LayerSeparator
from .painted import with_levels_applied

REFIT_REACH_S = 32  # an edit changes the refit no further away than this
BLOCK_BYTES = 48 * 2**20  # many parts or channels make blocks shorter
PREPARED_S = 240  # at a time; the refit must keep all the sections of so much
LONG_S = 60  # a job of this length is worth freeing memory for
PREPARING_SHARE = 0.6  # of the progress bar


class Separator:
    """Separates one snapshot of a project, by the refit or else by the model's own masks. Threads may share it."""

    def __init__(self, project: Project, *, refit: bool = True, progress: Progress | None = None) -> None:
        self.project = project = with_levels_applied(project, progress)
        self._progress = progress or Progress()
        self._layers: dict[str, LayerSeparator] = {}
        sent = Mask.union(project.work.sent.values())
        for name, view in project.views.items():
            regions = [part.mask[name] for part in project.work.parts]
            if any(regions):
                self._layers[name] = LayerSeparator(
                    view,
                    regions,
                    refit=refit,
                    progress=self._progress,
                    in_song=InSong(project.analysis.layers, sent[name], [part.place for part in project.work.parts]),
                )
        self._changes = ChangedSound(project, refit=refit, progress=self._progress)
        work = project.work
        self._shifts = [work.shift_semitones + part.shift_semitones for part in work.parts] + [work.shift_semitones]

    def stems(self, span: Span) -> Floats:
        """Return (parts + 1, channels, samples) with the rest last. A changed note stays in its own stem."""
        names = self.project.analysis.layers.names
        if not any(self._shifts):
            return self._stems_of(names, self.project.recording.excerpt(span), span)
        # A voice keeps its formants; an instrument's would only colour the chords. Drums have no pitch.
        sung = [name for name in names if name in (VOICE, UNSPLIT)]
        played = [name for name in names if name not in (VOICE, UNSPLIT, DRUMS)]
        drums = [name for name in names if name == DRUMS]
        stems = self._stems_of(drums, self._sum_of(drums, span), span)
        for group, keep_formants in ((sung, True), (played, False)):
            if group:
                stems += self._transposed(group, span, keep_formants)
        return stems

    def stream(self, start_s: float = 0, stop_s: float | None = None, block_s: int | None = None) -> Iterator[Floats]:
        """Yield `stems` for a time range, or for the whole recording, in order and cut to the sample."""
        recording = self.project.recording
        stop_s = min(recording.duration_s, stop_s or recording.duration_s)
        whole = Span.around(start_s, stop_s)
        block_s = block_s or max((layer.block_s for layer in self._layers.values()), default=BLOCK_S)
        for stretch in whole.blocks(PREPARED_S):
            if whole.length_s > LONG_S:
                self._hand_back_memory()
            before = (stretch.start_s - whole.start_s) / whole.length_s
            progress = self._progress.stage(before, before + stretch.length_s / whole.length_s)
            for block, stems in self._blocks_of(stretch, block_s, progress):
                yield cut_to_range(stems, block, recording.rate_hz, start_s, stop_s)

    def _hand_back_memory(self) -> None:
        for reading in self.project.analysis.readings.values():
            leave_to_disk(reading.roll)
        return_freed_memory()

    def _blocks_of(self, span: Span, block_s: int, progress: Progress) -> Iterator[tuple[Span, Floats]]:
        recording = self.project.recording
        if UNSPLIT in self._layers:
            self._layers[UNSPLIT].prepare(span, progress.stage(0, PREPARING_SHARE))
            progress = progress.stage(PREPARING_SHARE, 1)
        bytes_per_s = 4 * recording.rate_hz * recording.channels * len(self._shifts)
        blocks = span.blocks(min(block_s, max(BLOCK_BYTES // bytes_per_s, 1)))
        for done, (block, stems) in enumerate(zip(blocks, in_parallel(self.stems, blocks, progress), strict=True), 1):
            yield block, stems
            progress.update(done / len(blocks))

    def _stems_of(self, layers: list[str], sound: Floats, span: Span) -> Floats:
        """Divide some layers, whose sum is `sound`, among the stems."""
        stems = np.zeros((len(self._shifts), *sound.shape), np.float32)
        for name in layers:
            if name in self._layers:
                stems[:-1] += self._layers[name].parts(span)
        stems[-1] = sound - stems[:-1].sum(axis=0)
        if layers and self.project.work.changes:
            for note, difference in self._changes.differences(span):
                if note.source_layer in layers:
                    stems[self.project.owners_of(NoteList([note]))[0]] += difference
        return stems

    def _sum_of(self, layers: list[str], span: Span) -> Floats:
        recording, sounds = self.project.recording, self.project.analysis.layers.sounds
        total = np.zeros((recording.channels, span.length_s * recording.rate_hz), np.float32)
        for name in layers:
            total += sounds[name].excerpt(span)
        return total

    def _transposed(self, layers: list[str], span: Span, keep_formants: bool) -> Floats:
        from .transpose import heard_for, transposed

        rate_hz = self.project.recording.rate_hz
        wide = heard_for(span)
        stems = self._stems_of(layers, self._sum_of(layers, wide), wide)
        out = stems[..., span.within(wide, rate_hz)].copy()
        for index, (stem, semitones) in enumerate(zip(stems, self._shifts, strict=True)):
            self._progress.check()
            if semitones and stem.any():

                def read(wanted: Span, stem: Floats = stem) -> Floats:
                    return stem[:, wanted.within(wide, rate_hz)]

                out[index] = transposed(read, span, rate_hz, semitones, keep_formants=keep_formants)
        return out


def cut_to_range(audio: Floats, span: Span, rate_hz: int, start_s: float, stop_s: float) -> Floats:
    """Keep those of a span's samples, on the last axis, that lie within a time range."""
    first = span.start_s * rate_hz
    return audio[..., max(round(start_s * rate_hz) - first, 0) : round(stop_s * rate_hz) - first]
