"""Separating regions from one layer. They are separated together, so each is told of the others' notes."""

from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..analysis.layer_view import LayerView
from ..data.layer_names import DRUMS, UNSPLIT
from ..data.mask import Mask
from ..data.note import region_of
from ..data.region import Region
from ..data.span import BLOCK_S, Span
from ..layers.derived import prepare
from ..layers.split import STEMS, Layers
from ..project import HELD, owners_among
from ..runtime.progress import Progress
from ..transforms.centring import centred_as_in_the_whole
from ..units import Floats
from .presence import Presence, at_samples, presence_in
from .refit.tones import Tones

if TYPE_CHECKING:
    from .learned.sections import LearnedMask


class InSong(NamedTuple):
    """What the selection network needs to know beyond one layer."""

    layers: Layers
    sent: Region  # cells that were sent to another layer, which are taken whole
    places: Sequence[float | None]  # of each region's player, where it is known


class LayerSeparator:
    """Separates by the refit or else by the model's own masks. Threads may share it.

    A region that is most of the layer gets whatever the others do not, less the notes that it leaves out. `sections`
    are the spans that the refit takes at a time, if not its usual ones. `in_song`, the selection network follows
    the refit, and a region may take back what other layers have of its notes. This layer's remainder then holds the
    opposite of that, so no other layer changes.
    """

    def __init__(
        self,
        view: LayerView,
        regions: Sequence[Region],
        *,
        refit: bool,
        progress: Progress,
        sections: list[Span] | None = None,
        in_song: InSong | None = None,
    ) -> None:
        self._view = view
        self._count = len(regions)
        self._progress = progress
        frame_count = view.recording.span.frame_count
        self._wholes = [index for index, region in enumerate(regions) if region.is_most_of(frame_count)]
        self._some = [index for index, region in enumerate(regions) if region and index not in self._wholes]
        taken = [regions[index] for index in self._some]
        if self._wholes and (left_out := Region.whole(frame_count) - Region.union(regions)):
            taken.append(left_out)
        self._notes: _Hits | _Harmonics | _Shares | _Learned | None = None
        if taken and view.name == DRUMS:
            self._notes = _Hits(view, taken)
        elif taken and refit and in_song and in_song.layers.is_split and in_song.layers.mode != STEMS:
            places = [in_song.places[index] for index in self._some] + [None] * (len(taken) - len(self._some))
            self._notes = _Learned(view, taken, in_song._replace(places=places), progress)
        elif taken:
            kind = _Harmonics if view.name == UNSPLIT else _Shares
            self._notes = kind(view, taken, refit, progress, sections)

    @property
    def block_s(self) -> int:
        """How much a thread should take at a time. With less than a section, it would only wait for its neighbour."""
        if not isinstance(self._notes, _Learned):
            return BLOCK_S
        from .refit.sections import SECTION_S

        return SECTION_S

    def prepare(self, span: Span, progress: Progress) -> None:
        """Do beforehand, on all threads, the slow work that several spans share."""
        if isinstance(self._notes, _Harmonics):
            self._notes.prepare(span, progress)

    def parts(self, span: Span) -> Floats:
        """Return (regions, channels, samples)."""
        recording = self._view.recording
        prepare(recording, span.padded() if self._notes else span, self._progress)
        out = np.zeros((self._count, recording.channels, span.length_s * recording.rate_hz), np.float32)
        taken = self._notes.parts(span) if self._notes else out[:0]
        out[self._some] = taken[: len(self._some)]
        if self._wholes:
            out[self._wholes] = (recording.excerpt(span) - taken.sum(axis=0)) / len(self._wholes)
        return out


def learned_mask(view: LayerView, regions: Sequence[Region], in_song: InSong, progress: Progress) -> "LearnedMask":
    from .learned.sections import LearnedMask
    from .refit.sections import Refit

    unclaimed = _unclaimed(view, regions)

    def by_notes(span: Span, tones: Tones) -> Floats:
        refit = Refit(view, [*regions, unclaimed], progress, [span], rough=True)
        return _shared_out(view, presence_in(view, regions, span.padded(), tones), refit.parts, span)

    return LearnedMask(view, in_song.layers, regions, in_song.places, by_notes, progress)


class _Learned:
    """The network hedges, which would leave part of a sent note behind. So regions of sent cells go by their notes."""

    def __init__(self, view: LayerView, regions: Sequence[Region], in_song: InSong, progress: Progress) -> None:
        self._are_sent = np.array([not region - in_song.sent for region in regions])
        self._by_notes = cache(partial(_Shares, view, regions, True, progress, None))  # made only if it is needed
        self._learned = None if self._are_sent.all() else learned_mask(view, regions, in_song, progress)

    def parts(self, span: Span) -> Floats:
        if self._learned is None:
            return self._by_notes().parts(span)
        parts = self._learned.parts(span)
        if self._are_sent.any():
            parts[self._are_sent] = self._by_notes().parts(span)[self._are_sent]
        return parts


class _Harmonics:
    """Each region takes its notes' partials."""

    def __init__(
        self, view: LayerView, regions: Sequence[Region], refit: bool, progress: Progress, sections: list[Span] | None
    ) -> None:
        self._view = view
        self._regions = regions
        self._progress = progress
        self._refit = None
        if refit:
            from .refit.sections import Refit

            self._refit = Refit(view, regions, progress, sections)

    def prepare(self, span: Span, progress: Progress) -> None:
        if self._refit:
            self._refit.prepare(span, progress)

    def parts(self, span: Span) -> Floats:
        return self._refit.parts(span) if self._refit else self._by_own_masks(span)

    def _by_own_masks(self, span: Span) -> Floats:
        """Regions that claim the same cell share it equally."""
        view, padded = self._view, span.padded()
        recording = view.recording
        out = np.zeros((len(self._regions), recording.channels, span.length_s * recording.rate_hz), np.float32)
        masks = [region.mask(padded.start_frame, padded.stop_frame) for region in self._regions]
        present = [index for index, mask in enumerate(masks) if mask.any()]
        if not present:
            return out
        claims = np.array([masks[index] for index in present])
        # A ridge is a row wider than its key on either side; those rows go with it unless they are claimed.
        skirts = np.zeros_like(claims)
        skirts[:, 1:] |= claims[:, :-1]
        skirts[:, :-1] |= claims[:, 1:]
        shares = (claims | (skirts & ~claims.any(axis=0))).astype(np.float32)
        shares /= np.maximum(shares.sum(axis=0), 1)
        out[present] = view.model.extract(recording, span, shares, view.corrections(padded), self._progress)
        return out


class _Shares:
    """Each region takes all of the layer where its notes are alone. Partials decide only where notes overlap."""

    def __init__(
        self, view: LayerView, regions: Sequence[Region], refit: bool, progress: Progress, sections: list[Span] | None
    ) -> None:
        self._view, self._regions = view, regions
        self._harmonics = _Harmonics(view, [*regions, _unclaimed(view, regions)], refit, progress, sections)

    def parts(self, span: Span) -> Floats:
        presence = presence_in(self._view, self._regions, span.padded())
        return _shared_out(self._view, presence, self._harmonics.parts, span)


def _unclaimed(view: LayerView, regions: Sequence[Region]) -> Region:
    """Return the cells of the notes that no region holds."""
    claimed = Region.union(regions)
    return region_of(view.notes.where(view.notes.covered_by(claimed) < HELD)) - claimed


def _shared_out(view: LayerView, presence: Presence, partials_in: Callable[[Span], Floats], span: Span) -> Floats:
    """`partials_in` gives those of each region, and last those of the unclaimed notes."""
    recording = view.recording
    shares = np.array([at_samples(share, span, recording.rate_hz) for share in presence.shares])[:, None]
    sound = centred_as_in_the_whole(recording, span) * np.float32(recording.peak)  # an offset is no note's
    contested = at_samples(presence.contested, span, recording.rate_hz)
    if not contested.any():
        return shares * sound
    partials = partials_in(span)
    partials *= contested
    return partials[:-1] + shares * (sound - partials.sum(axis=0))


class _Hits:
    def __init__(self, view: LayerView, regions: Sequence[Region]) -> None:
        self._recording = view.recording
        self._count = len(regions)
        masks = [Mask({DRUMS: region}) for region in regions]
        # A hit that the sensitivity hides has no claim of its own, unless it was chosen.
        chosen = owners_among(view.every_note, masks) >= 0
        self._hits = view.notes.subset(owners_among(view.notes, masks) < 0).plus(view.every_note.where(chosen))
        self._owners = owners_among(self._hits, masks)

    def parts(self, span: Span) -> Floats:
        from .hits import divide_hits

        return divide_hits(self._recording, self._hits, self._owners, self._count, span)
