"""Stems for any span of a project: each part, and the rest as the input less the parts."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

import numpy as np

from ..data.change import NoteChange
from ..data.note import Note, NoteList, region_of
from ..data.span import BLOCK_S, Span
from ..data.work import Part
from ..project import Project
from ..runtime.progress import Progress
from ..runtime.threads import in_parallel
from ..units import Floats
from .repitch import AFTER_S, BEFORE_S, changed_sound, faded_to_note

REFIT_REACH_S = 32  # an edit changes the refit no further away than this
BLOCK_BYTES = 48 * 2**20  # many parts or channels make blocks shorter


class Separator:
    """Separates one snapshot of a project, by the refit or else by the model's own masks. Threads may share it."""

    def __init__(self, project: Project, *, refit: bool = True, progress: Progress | None = None) -> None:
        from .refit import Refit

        self.project, self._progress = project, progress or Progress()
        self._refit = Refit(project, self._progress) if refit else None
        self._difference = lru_cache(maxsize=32)(self._compute_difference)

    def parts(self, span: Span) -> Floats:
        """Return (parts, channels, samples) as recorded, before any note is changed."""
        return self._refit.parts(span) if self._refit else own_parts(self.project, span, self._progress)

    def stems(self, span: Span) -> Floats:
        """Return (parts + 1, channels, samples) with the rest last. A changed note stays in its own stem."""
        recording, work = self.project.recording, self.project.work
        parts = self.parts(span)
        stems = np.concatenate([parts, (recording.excerpt(span) - parts.sum(axis=0))[None]])
        for change in work.changes:
            note = change.note
            if note.onset_s - BEFORE_S < span.stop_s and note.offset_s + AFTER_S > span.start_s:
                around, difference = self._difference(change)
                both = Span(max(span.start_s, around.start_s), min(span.stop_s, around.stop_s))
                stem = stems[self.project.owners_of(NoteList([note]))[0]]
                stem[:, both.within(span, recording.rate_hz)] += difference[:, both.within(around, recording.rate_hz)]
        return stems

    def _compute_difference(self, change: NoteChange) -> tuple[Span, Floats]:
        span = span_of(change.note)
        alone = note_alone(self.project, change.note, span, refit=self._refit is not None, progress=self._progress)
        return span, changed_sound(alone, self.project.recording.rate_hz, span, change) - alone

    def stream(self, start_s: float = 0, stop_s: float | None = None, block_s: int = BLOCK_S) -> Iterator[Floats]:
        """Yield `stems` for a time range, or for the whole recording, in order and cut to the sample."""
        recording, progress = self.project.recording, self._progress
        rate_hz, stop_s = recording.rate_hz, min(recording.duration_s, stop_s or recording.duration_s)
        span = Span.around(start_s, stop_s)
        if self._refit:
            self._refit.prepare(span, progress.stage(0, 0.6))
            progress = progress.stage(0.6, 1)
        bytes_per_s = 4 * rate_hz * recording.channels * (len(self.project.work.parts) + 1)
        blocks = span.blocks(min(block_s, max(BLOCK_BYTES // bytes_per_s, 1)))
        for done, (block, stems) in enumerate(zip(blocks, in_parallel(self.stems, blocks, progress), strict=True), 1):
            yield cut_to_range(stems, block, rate_hz, start_s, stop_s)
            progress.update(done / len(blocks))


def cut_to_range(audio: Floats, span: Span, rate_hz: int, start_s: float, stop_s: float) -> Floats:
    """Keep those of a span's samples, on the last axis, that lie within a time range."""
    first = span.start_s * rate_hz
    return audio[..., max(round(start_s * rate_hz) - first, 0) : round(stop_s * rate_hz) - first]


def own_parts(project: Project, span: Span, progress: Progress) -> Floats:
    """Separate with the model's own masks. Parts that claim the same cell share it equally."""
    recording, padded = project.recording, span.padded()
    out = np.zeros((len(project.work.parts), recording.channels, span.length_s * recording.rate_hz), np.float32)
    masks = [part.region.mask(padded.start_frame, padded.stop_frame) for part in project.work.parts]
    present = [index for index, mask in enumerate(masks) if mask.any()]
    if present:
        claims = np.array([masks[index] for index in present])
        # A ridge is a row wider than its key on either side; those rows go with it unless they are claimed.
        skirts = np.zeros_like(claims)
        skirts[:, 1:] |= claims[:, :-1]
        skirts[:, :-1] |= claims[:, 1:]
        shares = (claims | (skirts & ~claims.any(axis=0))).astype(np.float32)
        shares /= np.maximum(shares.sum(axis=0), 1)
        out[present] = project.analysis.model.extract(recording, span, shares, project.corrections(padded), progress)
    return out


def span_of(note: Note) -> Span:
    """Return the span that holds a note with its attack and its tail."""
    return Span.around(note.onset_s - BEFORE_S, note.offset_s + AFTER_S)


def note_alone(project: Project, note: Note, span: Span, *, refit: bool, progress: Progress) -> Floats:
    """Return one note's (channels, samples) in a span, silent beyond `BEFORE_S` and `AFTER_S`."""
    only = project.with_work(replace(project.work, parts=(Part("note", region=region_of([note])),)))
    if refit:
        from .refit import Refit

        audio = Refit(only, progress, [span.padded()]).parts(span)[0]
    else:
        audio = own_parts(only, span, progress)[0]
    return faded_to_note(audio, project.recording.rate_hz, span, note)
