"""Running the selection network over a song, in the refit's sections, each of which is heard whole."""

import threading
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
from ...runtime.scratch import return_freed_memory
from ...runtime.threads import thread_count
from ...transforms import place
from ...units import Floats
from ..refit.sections import sections_of
from ..refit.tones import Tones, tones_in
from .bands import BINS, band_weights, product
from .evidence import LAYER, NOTES, Evidence, Song, evidence_of, rolls_of

FADE_S = 0.2  # over which one section gives way to the next
SUNG_TRUST = 0.55  # in the network, which has heard no real singer; the estimate by notes gets the remainder
KEPT_BYTES = 64 * 2**20

ByNotes = Callable[[Span, Tones], Floats]  # (regions, channels, samples) for a span that is fitted as one

_running = threading.Semaphore(1 + thread_count() // 4)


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
        # However large sections are, a few must fit, or neighbouring blocks would each compute them again.
        self._sounds: Memo[Span, Floats | None] = Memo(
            lambda sound: 0 if sound is None else min(sound.nbytes, KEPT_BYTES // 3), KEPT_BYTES
        )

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
        out = np.zeros((len(self._regions), recording.channels, (section.length_s + 1) * rate_hz), np.float32)
        layer = padded_spectra(self._stft, recording.normalised(heard), section)
        for index, evidence in self.evidence(section, layer):
            lower, mask = blended(evidence, _blend_of(evidence, self._view.name))
            bins = min(BINS, layer.shape[-1])
            out[index] = self._stft.completed(layer, lower[..., :bins], mask[:, :bins], heard)[:, rate_hz:]
        out *= self._fades(section) * np.float32(recording.peak)
        return_freed_memory()
        return out

    def _fades(self, section: Span) -> Floats:
        rate_hz = self._view.recording.rate_hz
        ages_s = np.arange((section.length_s + 1) * rate_hz) / rate_hz
        rising = 1 if section == self._sections[0] else (ages_s / FADE_S).clip(0, 1)
        return (rising - ((ages_s - section.length_s) / FADE_S).clip(0, 1)).astype(np.float32)

    def evidence(self, section: Span, layer: np.ndarray) -> Iterator[tuple[int, Evidence]]:
        """Yield the index and the evidence of each region that has tones in `section.padded()`, given its spectra."""
        heard = section.padded()
        tones = tones_in(self._view, self._regions, heard.padded())
        sounds = self._by_notes(heard, tones)
        song = self._song(section, _lowest(layer))
        frames = self._stft.frames(heard)
        for index, sound in enumerate(sounds):
            self._progress.check()
            if (tones.owners == index).any():
                by_notes = self.spectra(sound / np.float32(self._view.recording.peak), section)
                rolls = rolls_of(tones, index, frames)
                yield index, evidence_of(song, by_notes, rolls, self._view.tuning_cents, self._places[index])

    def spectra(self, padded_audio: Floats, section: Span) -> np.ndarray:
        """Return (channels, columns, BINS) for audio over `section.padded()`."""
        return _lowest(padded_spectra(self._stft, padded_audio, section, BINS))

    def _song(self, section: Span, layer: np.ndarray) -> Song:
        whole = layer.copy()
        lenders = {}
        for name, sound in self._layers.sounds.items():
            if name != self._view.name:
                prepare(sound, section.padded(), self._progress)
                spectra = self.spectra(sound.excerpt(section.padded()) / np.float32(self._view.recording.peak), section)
                whole += spectra
                lenders[name] = product(spectra, spectra)
        return Song(self._view.name, layer, whole, lenders)


def _blend_of(evidence: Evidence, layer: str) -> Floats:
    """The network's run is short but takes the most memory, so threads take turns, and first give back what is free."""
    network = shipped_network(__package__, "selection.onnx")
    with _running:
        return_freed_memory()
        (blend,) = network.run(planes=evidence.planes[None], facts=evidence.facts[None])
        return_freed_memory()
    if layer == VOICE:
        blend *= SUNG_TRUST
        blend[:, NOTES] += 1 - SUNG_TRUST
    return blend[0] * evidence.reach


def _lowest(spectra: np.ndarray) -> np.ndarray:
    """Return exactly `BINS`, with silence for those that a low sample rate lacks."""
    if spectra.shape[-1] < BINS:
        return np.pad(spectra, ((0, 0), (0, 0), (0, BINS - spectra.shape[-1])))
    return np.ascontiguousarray(spectra[..., :BINS])


def blended(evidence: Evidence, blend: Floats) -> tuple[np.ndarray, Floats]:
    """Return the part's spectra under a blend, (estimates, columns, BANDS), and its share of the layer."""
    spectra = np.zeros_like(evidence.estimates[0])
    for by_band, estimate in zip(blend, evidence.estimates, strict=True):
        spectra[: len(estimate)] += by_band @ band_weights().T * estimate
    share = np.abs(spectra).sum(axis=0) / (np.abs(evidence.estimates[LAYER]).sum(axis=0) + np.float32(1e-20))
    return spectra if evidence.angle is None else place.turned(spectra, -evidence.angle), np.minimum(share, 1)
