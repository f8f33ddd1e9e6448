"""Blind Harmonic Adaptive Decomposition (Fuentes, Badeau and Richard 2012) as a model.

Spectral envelopes are ten times the size of the roll and quick to fit, so they are fitted again when needed.
"""

from collections.abc import Iterator

import numpy as np

from ..data.audio.recording import Recording
from ..data.layer_names import UNSPLIT
from ..data.setting import Setting
from ..data.span import Span
from ..runtime.progress import Progress
from ..transforms.centring import centred
from ..units import (
    FRAMES_PER_S,
    MIDDLE_ROWS,
    ROWS,
    Bools,
    Floats,
    Ints,
    db_to_gain,
    pitch_to_hz,
    row_to_pitch,
    rows_by_key,
)
from .base import COMMON_SETTINGS, Corrections, Decomposition, Explanation, Model

COMPRESSION = 0.9  # V = |X| ** COMPRESSION, so that weak partials count
ENVELOPE_SLOPE = -2.4  # P(z|i) starts as z ** ENVELOPE_SLOPE
A_MIN_DB = 25.0  # of the paper's pitch rule
NOISE_SHARE = 0.2  # P(c=n) at the start
DRAWN_START, DRAWN_BIAS = 30.0, 1.1  # how a drawn cell is favoured at the start and in each iteration


def active_pitches(activations: Floats) -> Bools:
    """The paper's frame-wise rule (section 6): (KEYS, frames), true at each local maximum that is loud enough.

    Loudness is judged against the recording's peak, as the largest activation is not known until the last block.
    """
    padded = np.pad(activations, ((1, 1), (0, 0)))
    peaks = (activations > padded[:-2]) & (activations >= padded[2:]) & (activations > db_to_gain(-A_MIN_DB))
    return rows_by_key(peaks).sum(axis=1) > 0


class Bhad(Model):
    name = "bhad"
    title = "Harmonic (BHAD)"
    summary = "Fits every note's overtones afresh at each instant. The best choice for most music."
    declared = (
        Setting("sparseness", "Sparseness", "Higher explains the sound with fewer notes.", 0.5, 0, 1),
        Setting("iterations", "Iterations", "More fit the sound more closely and take longer.", 30, 1, 500),
        Setting(
            "reading",
            "Read notes by",
            "A trained network finds more notes and fewer ghosts than the paper's rule, a threshold on peaks.",
            "network",
            choices=("network", "peaks"),
        ),
        *COMMON_SETTINGS,
    )

    def fit(
        self, magnitudes: Floats, frames: Ints, corrections: Corrections | None, progress: Progress
    ) -> Iterator[tuple[Ints, Floats, Floats, Floats]]:
        """Fit some frames of a (BINS, frames) constant-Q spectrogram, a few at a time.

        Yields the frames, P(c=h) P(i) P(z|i) as (ROWS, KERNELS, frames), its sum over z, and P(f) as (BINS, frames).
        """
        from . import bhad_em as em

        count = self.settings["iterations"]
        # A prior at full strength from the start would freeze the first guess.
        betas = (self.settings["sparseness"] * np.minimum(2 * np.arange(1, count + 1) / count, 1)).astype(np.float32)
        envelope = np.arange(1, em.KERNELS + 1, dtype=np.float32) ** ENVELOPE_SLOPE
        allowed = np.repeat(self.rows_in_range()[:, None], em.VECTOR_SIZE, axis=1).astype(np.float32)
        for first in range(0, len(frames), em.VECTOR_SIZE):
            progress.check()
            chosen = frames[first : first + em.VECTOR_SIZE]
            lanes = np.resize(chosen, em.VECTOR_SIZE)
            v = (magnitudes.take(lanes, axis=1) + np.float32(1e-9)) ** np.float32(COMPRESSION)
            bias = start = allowed
            if corrections is not None:
                drawn = corrections.drawn.take(lanes, axis=1)
                kept = allowed * ~corrections.erased.take(lanes, axis=1)
                bias = np.where(drawn, DRAWN_BIAS, kept)
                start = np.where(drawn, DRAWN_START, kept)
            fitted = em.fit_frames(v / v.mean(axis=0), bias, start, betas, envelope / envelope.sum(), NOISE_SHARE)
            joint, activations, model = (array[..., : len(chosen)] for array in fitted)
            yield chosen, joint, activations, model

    def activations(
        self, magnitudes: Floats, frames: Ints, progress: Progress, corrections: Corrections | None = None
    ) -> Floats:
        """Return P(c=h) P(i) as (ROWS, frames), scaled so that a frame's would sum to that of its magnitudes."""
        out = np.zeros((ROWS, magnitudes.shape[1]), np.float32)
        for chosen, _, activations, _ in self.fit(magnitudes, frames, corrections, progress):
            out[:, chosen] = activations
        return out * magnitudes.sum(axis=0)

    def paired_activations(
        self, magnitudes: Floats, frames: slice, progress: Progress, corrections: Corrections | None = None
    ) -> Floats:
        """Like `activations`, but pairs of frames share a fit: the transform is too smooth for each to need one."""
        from .note_network import pairs_to_frames

        pairs = magnitudes[:, 0::2] + magnitudes[:, 1::2]
        if corrections is not None:
            corrections = Corrections(corrections.drawn[:, ::2], corrections.erased[:, ::2])
        fitted = self.activations(pairs, np.arange(frames.start // 2, frames.stop // 2), progress, corrections)
        return pairs_to_frames(fitted / (pairs.sum(axis=0) + np.float32(1e-20))) * magnitudes.sum(axis=0)

    def decompose(
        self,
        recording: Recording,
        span: Span,
        progress: Progress,
        layer: str = UNSPLIT,
        corrections: Corrections | None = None,
    ) -> Decomposition:
        from ..transforms.cqt import constant_q
        from .note_network import CONTEXT_FRAMES, audibility, input_planes, note_evidence

        padded = span.padded()
        transform = constant_q(recording.rate_hz, padded.length_s, self.tuning_cents)
        progress.check()
        magnitudes = transform.magnitudes(centred(recording, padded))
        inner = span.within(padded, FRAMES_PER_S)
        heard = slice(inner.start - CONTEXT_FRAMES - 2, inner.stop + CONTEXT_FRAMES + 2)
        activations = self.paired_activations(magnitudes, heard, progress, corrections)
        if self.settings["reading"] == "peaks":
            active = active_pitches(activations[:, inner]).astype(np.float32)
            return Decomposition(activations[:, inner], active, np.zeros_like(active))
        sounding, starting, salience = note_evidence(
            input_planes(magnitudes, activations, layer), inner, layer, progress
        )
        audible = audibility(magnitudes)[inner] * self.rows_in_range()[:, None]
        keys_audible = audible[MIDDLE_ROWS]
        return Decomposition(
            activations[:, inner], sounding * keys_audible, starting * keys_audible, salience * audible
        )

    def refitted(self, recording: Recording, span: Span, corrections: Corrections, progress: Progress) -> Floats:
        from ..transforms.cqt import constant_q

        padded = span.padded()
        magnitudes = constant_q(recording.rate_hz, padded.length_s, self.tuning_cents).magnitudes(
            centred(recording, padded)
        )
        held = np.flatnonzero((corrections.drawn | corrections.erased).any(axis=0))
        frames = slice(held[0] - 2, held[-1] + 4)  # a frame is interpolated between two pairs
        return self.paired_activations(magnitudes, frames, progress, corrections)[:, span.within(padded, FRAMES_PER_S)]

    def explain(
        self, recording: Recording, span: Span, weights: Floats, corrections: Corrections, progress: Progress
    ) -> Explanation:
        """The parts are the numerator of equation 16."""
        from ..transforms.cqt import BINS, constant_q, with_outer_bands

        padded = span.padded()
        transform = constant_q(recording.rate_hz, padded.length_s, self.tuning_cents)
        coefficients = transform.forward(centred(recording, padded))
        magnitudes = transform.pool(coefficients)
        observed = magnitudes ** np.float32(COMPRESSION)
        parts = np.zeros((len(weights), BINS, padded.frame_count), np.float32)
        noise = np.zeros_like(observed)
        whole = np.ones_like(observed)
        wanted = np.flatnonzero(weights.any(axis=(0, 1)))
        for frames, joint, _, model in self.fit(magnitudes, wanted, corrections, progress):
            scale = observed[:, frames].sum(axis=0) + np.float32(1e-20)  # the fit's own sums to 1
            chosen = weights.take(frames, axis=2)
            spectra = _harmonic_spectra(joint, np.concatenate([chosen, np.ones_like(chosen[:1])]))
            parts[:, :, frames] = spectra[:-1] * scale
            noise[:, frames] = (model - spectra[-1]).clip(0) * scale
            whole[:, frames] = model * scale

        def passed(mask: Floats) -> Floats:
            audio = transform.inverse(coefficients, with_outer_bands(mask, magnitudes))
            return audio[:, span.within(padded, recording.rate_hz)] * np.float32(recording.peak)

        bins = np.arange(BINS)
        frequencies_hz = pitch_to_hz(row_to_pitch(bins), self.tuning_cents)
        every_frame = np.arange(padded.frame_count)
        return Explanation(
            frequencies_hz, bins.clip(0, ROWS - 1), every_frame, COMPRESSION, observed, parts, noise, whole, passed
        )

    def extract(
        self, recording: Recording, span: Span, shares: Floats, corrections: Corrections, progress: Progress
    ) -> Floats:
        """Equations 16 and 18. The rest of equations 17 and 19 is what these leave of the input."""
        explained = self.explain(recording, span, shares, corrections, progress)
        out = np.zeros((len(shares), recording.channels, span.length_s * recording.rate_hz), np.float32)
        for audio, part in zip(out, explained.parts, strict=True):
            progress.check()
            if part.any():
                audio[:] = explained.passed(part / explained.whole)
        return out


def _harmonic_spectra(joint: Floats, weights: Floats) -> Floats:
    """Equation 5, with the activations weighted in n ways: (n, BINS, frames) from (n, ROWS, frames)."""
    from ..transforms.cqt import BINS
    from .bhad_em import HARMONIC_BINS, KERNEL_SHAPES

    partials = KERNEL_SHAPES.T @ joint
    spectra = np.zeros((len(weights), ROWS + HARMONIC_BINS[-1], weights.shape[2]), np.float32)
    for harmonic, offset in enumerate(HARMONIC_BINS):
        spectra[:, offset : offset + ROWS] += weights * partials[:, harmonic]
    return spectra[:, :BINS]
