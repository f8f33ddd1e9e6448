"""The refit: separation by a model that is fitted anew, knowing the selection.

A recording is fitted in fixed *sections* of about 20 s, each with its own timbres. Every STFT column belongs to one
section, so the sound of a span does not depend on which spans were asked for.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...analysis.layer_view import LayerView
from ...data.region import Region
from ...data.span import Span
from ...runtime.memo import Memo
from ...runtime.progress import Progress
from ...runtime.threads import in_parallel
from ...transforms.centring import centred
from ...transforms.stft import Stft
from ...units import Floats, Ints, level_to_amplitude
from . import partials, wiener
from .harmonic_fit import HarmonicFit, fit_tones, kinship, noise_bands
from .partial_network import Corrected, corrected_partials
from .partials import PAD, Atoms
from .tones import tones_in

SECTION_S = 20
KEPT_SECTIONS = 16
WINDOW_S = 0.12
TOP_HZ = 8000.0
MASK_POWER = 1.5  # of magnitudes; 2 is Wiener's
NOISE_GAIN = 0.5  # the fitted noise also holds some of the notes' skirts
REST_PAN_KEYS, PART_PAN_KEYS = 1.0, 12.0  # over how many keys tones lend each other their stereo place
PAN_SHARING = 0.5


@dataclass(frozen=True)
class _Section:
    """What is kept of a fit. Columns count from the start of the recording."""

    atoms: Atoms
    corrected: Corrected
    owners: Ints  # (tones,)
    images: Floats  # (tones, 3) for stereo, else ones
    noise: Floats  # (columns, bands)
    noise_image: Floats
    first_column: int


def sections_of(span: Span) -> list[Span]:
    edges = np.linspace(span.start_s, span.stop_s, max(round(span.length_s / SECTION_S), 1) + 1).round().astype(int)
    return [Span(start, stop) for start, stop in pairwise(edges.tolist())]


def fit_span(
    view: LayerView, regions: Sequence[Region], span: Span, progress: Progress
) -> tuple[np.ndarray, Floats, HarmonicFit]:
    """Return a span's spectra up to `TOP_HZ`, their padded magnitudes, and the tones fitted to those."""
    recording = view.recording
    padded = span.padded()
    stft = Stft.lasting(recording.rate_hz, WINDOW_S)
    spectra = stft.forward(centred(recording, padded), span, stft.bins_up_to(TOP_HZ))
    v = np.pad(np.abs(spectra).mean(axis=0) + np.float32(1e-7), ((0, 0), (PAD, PAD)))
    roll = level_to_amplitude(view.roll(padded.start_frame, padded.stop_frame))
    frames = stft.frames(span)
    tones = tones_in(view, regions, padded).between(frames[0], frames[-1] + 1)
    return spectra, v, fit_tones(v, stft.bin_hz, frames, tones, roll, view.tuning_cents, progress)


class Refit:
    """Fits each section when it is needed, and keeps the latest. Threads may share it.

    A `rough` one leaves the partials as they were fitted: the selection network gains nothing from their correction.
    """

    def __init__(
        self,
        view: LayerView,
        regions: Sequence[Region],
        progress: Progress,
        sections: list[Span] | None = None,
        *,
        rough: bool = False,
    ) -> None:
        self._is_rough = rough
        self._view = view
        self._regions = regions
        self._progress = progress
        recording = view.recording
        self._spans = sections or sections_of(recording.span)
        self._stft = Stft.lasting(recording.rate_hz, WINDOW_S)
        self._bands = noise_bands(self._stft.bins_up_to(TOP_HZ), self._stft.bin_hz)
        self._stereo = recording.channels == 2
        self._fitted: Memo[int, _Section | None] = Memo(lambda _: 1, KEPT_SECTIONS)

    def prepare(self, span: Span, progress: Progress) -> None:
        """Fit the sections that a span needs, on all threads."""
        needed = np.unique(self._sections_at(self._stft.columns(span))).tolist()
        for done, _ in enumerate(in_parallel(self._section, needed, progress), 1):
            progress.update(done / len(needed))

    def parts(self, span: Span) -> Floats:
        """Return (parts, channels, samples)."""
        recording = self._view.recording
        stft = self._stft
        out = np.zeros((len(self._regions), recording.channels, span.length_s * recording.rate_hz), np.float32)
        powers, present = self._powers(stft.columns(span))
        if not present:
            return out
        spectra = stft.forward(centred(recording, span.padded()), span)
        # Softer masks than Wiener's allow for the model's errors.
        levels = powers[:, :2].mean(axis=1)
        masks = levels ** np.float32(MASK_POWER / 2)
        masks /= masks.sum(axis=0)
        if self._stereo:
            powers *= (masks / (levels + np.float32(1e-30)))[:, None]
            white = wiener.whitened(spectra, powers.sum(axis=0))
        for index, mask, covariance in zip(present, masks, powers, strict=False):
            self._progress.check()
            lower = wiener.coloured(white, covariance) if self._stereo else spectra[..., : mask.shape[1]] * mask
            out[index] = stft.completed(spectra, lower, mask, span)
        out *= np.float32(recording.peak)
        return out

    def _sections_at(self, columns: Ints) -> Ints:
        starts = np.array([span.start_s for span in self._spans[1:]]) * self._stft.rate_hz
        return np.searchsorted(starts, columns * self._stft.hop, "right")

    def _powers(self, columns: Ints) -> tuple[Floats, list[int]]:
        """Return (planes, terms, columns, bins) for the parts that sound there and then the rest, and those parts."""
        section_of = self._sections_at(columns)
        pieces = []
        owners: set[int] = set()
        for index in np.unique(section_of).tolist():
            if (section := self._section(index)) is not None:
                own = columns[section_of == index]
                kept = (section.atoms.columns >= own[0]) & (section.atoms.columns <= own[-1])
                pieces.append((section, own, kept))
                owners.update(np.unique(section.owners[section.atoms.tones[kept]]).tolist())
        present = sorted(owners - {len(self._regions)})
        planes = np.zeros((len(present) + 1, 3 if self._stereo else 1, len(columns), self._bands.shape[1]), np.float32)
        planes[-1, :2] = 1e-18
        for section, own, kept in pieces:
            atoms = Atoms(*(column[kept] for column in section.atoms))
            atoms = atoms._replace(columns=atoms.columns - columns[0])
            plane_of_tone = np.searchsorted(present, section.owners)
            lobes, flanks, strangers = (amplitudes[kept] for amplitudes in section.corrected)
            partials.draw_powers(atoms, lobes, flanks, plane_of_tone, section.images, planes)
            to_the_rest = np.full_like(plane_of_tone, len(present))
            anywhere = np.tile(section.noise_image, (len(plane_of_tone), 1))
            partials.draw_powers(atoms, strangers, flanks[:, :0].copy(), to_the_rest, anywhere, planes)
            noise = section.noise[(own - section.first_column).clip(0, len(section.noise) - 1)] @ self._bands
            placed = slice(own[0] - columns[0], own[-1] - columns[0] + 1)
            planes[-1, :, placed] += section.noise_image[:, None, None] * noise**2
        return np.ascontiguousarray(planes[..., PAD:-PAD]), present

    def _section(self, index: int) -> _Section | None:
        return self._fitted.get(index, lambda: self._fit(self._spans[index]))

    def _fit(self, section: Span) -> _Section | None:
        """Return None where no part has anything."""
        whole = self._view.recording.span
        around = section.padded()
        span = Span(
            max(around.start_s, min(whole.start_s, section.start_s)),
            min(around.stop_s, max(whole.stop_s, section.stop_s)),
        )
        if not any(region.touches(span.start_frame, span.stop_frame) for region in self._regions):
            return None
        spectra, v, fit = fit_span(self._view, self._regions, span, self._progress)
        if fit.tones.of_rest.all():
            return None
        if self._is_rough:
            corrected = Corrected.as_fitted(fit)
        else:
            corrected = corrected_partials(fit, v, fit.noise @ self._bands, self._stft.bin_hz, self._progress)
        noise = fit.noise * np.float32(NOISE_GAIN)
        images = np.ones((len(fit.envelopes), 1), np.float32)
        noise_image = np.ones(1, np.float32)
        if self._stereo:
            images, noise_image = self._locate(fit, spectra, corrected.lobes, corrected.flanks, noise)
        first = int(self._stft.columns(span)[0])
        atoms = fit.atoms._replace(columns=fit.atoms.columns + first)
        return _Section(atoms, corrected, fit.tones.owners, images, noise, noise_image, first)

    def _locate(
        self, fit: HarmonicFit, spectra: np.ndarray, amplitudes: Floats, flanks: Floats, noise: Floats
    ) -> tuple[Floats, Floats]:
        """Return each tone's place in the stereo image, and the noise's."""
        count, tones = len(fit.envelopes), fit.tones
        whole = (noise @ self._bands) ** 2 + np.float32(1e-18)
        partials.draw_powers(
            fit.atoms,
            amplitudes,
            flanks,
            np.zeros_like(tones.owners),
            np.ones((count, 1), np.float32),
            whole[None, None],
        )
        products = np.pad(wiener.channel_products(spectra), ((0, 0), (0, 0), (PAD, PAD)))
        sums = partials.gather_images(fit.atoms, amplitudes, whole, products, count)
        # A player stays in one place, so a part's tones lend each other theirs; the rest's only on the same key.
        lent = np.where(tones.of_rest[:, None], kinship(tones, REST_PAN_KEYS), kinship(tones, PART_PAN_KEYS)) @ sums
        return wiener.stereo_images(sums + PAN_SHARING * lent), wiener.stereo_images(products.sum(axis=(1, 2))[None])[0]
