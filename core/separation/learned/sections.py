"""Running the selection network over a song, in the refit's sections, each of which is heard whole."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from ...analysis.layer_view import LayerView
from ...data.layer_names import VOICE
from ...data.region import Region
from ...data.span import Span
from ...layers.band.spectra import band_stft, padded_spectra
from ...layers.derived import prepare
from ...layers.split import Layers
from ...runtime.memo import Memo
from ...runtime.networks import shipped_network
from ...runtime.progress import Progress
from ...runtime.threads import thread_count
from ...transforms import place
from ...units import Floats
from ..refit.sections import sections_of
from ..refit.tones import Tones, tones_in
from .bands import BINS, band_weights, product
from .evidence import LAYER, NOTES, Evidence, Song, evidence_of, rolls_of

FADE_S = 0.2  # over which one section gives way to the next
SUNG_TRUST = 0.55  # in the network, which has heard no real singer; the estimate by notes gets the remainder

ByNotes = Callable[[Span, Tones], Floats]  # (regions, channels, samples) for a span that is fitted as one


class LearnedMask:
    """Separates regions of one layer, and may take sound back from the other layers. Threads may share it."""

    def __init__(
        self,
        view: LayerView,
        layers: Layers,
        regions: Sequence[Region],
        places: Sequence[float | None],
        by_notes: ByNotes,
        progress: Progress,
    ) -> None:
        self._view = view
        self._layers = layers
        self._regions = regions
        self._places = places
        self._by_notes = by_notes
        self._progress = progress
        self._stft = band_stft(view.recording.rate_hz)
        self._sections = sections_of(view.recording.span)
        # Each thread needs its own section, and the end of its neighbour's.
        self._sounds: Memo[Span, Floats | None] = Memo(lambda sound: sound is not None, thread_count() + 1)

    def parts(self, span: Span) -> Floats:
        """Return (regions, channels, samples)."""
        recording = self._view.recording
        rate_hz = recording.rate_hz
        out = np.zeros((len(self._regions), recording.channels, span.length_s * rate_hz), np.float32)
        # The last comes first: a neighbouring thread is likely to be at work on the one before.
        for section in reversed(self._sections):
            shared = Span(max(span.start_s, section.start_s), min(span.stop_s, section.stop_s + 1))
            if (
                shared.length_s > 0
                and (sound := self._sounds.get(section, partial(self._separated, section))) is not None
            ):
                out[..., shared.within(span, rate_hz)] += sound[..., shared.within(section, rate_hz)]
        return out

    def _separated(self, section: Span) -> Floats | None:
        """Return the sound from a section's start to a second beyond its end, faded. None if no region is near."""
        heard = section.padded()
        if not any(region.touches(heard.start_frame, heard.stop_frame) for region in self._regions):
            return None
        recording = self._view.recording
        rate_hz = recording.rate_hz
        found = {index: blended(shown, _blend_of(shown, self._view.name)) for index, shown in self.evidence(section)}
        # Only now that the evidence has gone is there room for all of the layer's bins.
        layer = padded_spectra(self._stft, recording.normalised(heard), section)
        bins = min(BINS, layer.shape[-1])
        out = np.zeros((len(self._regions), recording.channels, (section.length_s + 1) * rate_hz), np.float32)
        for index, (lower, mask) in found.items():
            out[index] = self._stft.completed(layer, lower[..., :bins], mask[:, :bins], heard)[:, rate_hz:]
        out *= self._fades(section) * np.float32(recording.peak)
        return out

    def _fades(self, section: Span) -> Floats:
        rate_hz = self._view.recording.rate_hz
        ages_s = np.arange((section.length_s + 1) * rate_hz) / rate_hz
        rising = 1 if section == self._sections[0] else (ages_s / FADE_S).clip(0, 1)
        return (rising - ((ages_s - section.length_s) / FADE_S).clip(0, 1)).astype(np.float32)

    def evidence(self, section: Span) -> Iterator[tuple[int, Evidence]]:
        """Yield the index and the evidence of each region that has tones in `section.padded()`."""
        heard = section.padded()
        tones = tones_in(self._view, self._regions, heard.padded())
        sounds = self._by_notes(heard, tones)
        song = self._song(section)
        frames = self._stft.frames(heard)
        for index, sound in enumerate(sounds):
            self._progress.check()
            if (tones.owners == index).any():
                rolls = rolls_of(tones, index, frames)
                angle = self._places[index]
                yield index, evidence_of(song, self._spectra(sound, section), rolls, self._view.tuning_cents, angle)

    def _spectra(self, padded_audio: Floats, section: Span) -> np.ndarray:
        """Return (channels, columns, BINS) for audio over `section.padded()`, with the song's peak at 1."""
        spectra = padded_spectra(self._stft, padded_audio / np.float32(self._view.recording.peak), section, BINS)
        lacking = BINS - spectra.shape[-1]  # at a low sample rate
        return np.pad(spectra, ((0, 0), (0, 0), (0, lacking))) if lacking else spectra

    def _song(self, section: Span) -> Song:
        layer = self._spectra(self._view.recording.excerpt(section.padded()), section)
        whole = layer.copy()
        lenders = {}
        for name, sound in self._layers.sounds.items():
            if name != self._view.name:
                prepare(sound, section.padded(), self._progress)
                spectra = self._spectra(sound.excerpt(section.padded()), section)
                whole += spectra
                lenders[name] = product(spectra, spectra)
        return Song(self._view.name, layer, whole, lenders)


def _blend_of(evidence: Evidence, layer: str) -> Floats:
    network = shipped_network(__package__, "selection.onnx")
    (blend,) = network.run(planes=evidence.planes[None], facts=evidence.facts[None])
    if layer == VOICE:
        blend *= SUNG_TRUST
        blend[:, NOTES] += 1 - SUNG_TRUST
    return blend[0] * evidence.reach


def blended(evidence: Evidence, blend: Floats) -> tuple[np.ndarray, Floats]:
    """Return the part's spectra under a blend, (estimates, columns, BANDS), and its share of the layer."""
    spectra = np.zeros_like(evidence.estimates[0])
    for by_band, estimate in zip(blend, evidence.estimates, strict=True):
        spectra[: len(estimate)] += by_band @ band_weights().T * estimate
    share = np.abs(spectra).sum(axis=0) / (np.abs(evidence.estimates[LAYER]).sum(axis=0) + np.float32(1e-20))
    return spectra if evidence.angle is None else place.turned(spectra, -evidence.angle), np.minimum(share, 1)
