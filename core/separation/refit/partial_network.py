"""The small learned stage that corrects the fitted level of each partial in each column.

The fit holds a tone's envelope still. This network sees, for every partial, what was observed there and what the fit
gave to the tone, to its owner and to others; it looks along time, across partials, at the partial that covers it
most, and at the owner's other tones that sound alike. `scripts/training/partials` defines it.
"""

from typing import NamedTuple

import numpy as np

from ...runtime.networks import shipped_network
from ...runtime.progress import Progress
from ...units import Floats
from . import partials
from .harmonic_fit import HarmonicFit, neighbours

PARTIALS = 12  # higher ones keep their fitted level
_TINY = np.float32(1e-9)  # keeps denormals out of the powers


class Corrected(NamedTuple):
    """Amplitudes for each atom.

    lobes      (atoms, partials)
    flanks     (atoms, PARTIALS): of the broad sound around them
    strangers  (atoms, PARTIALS): of the same lobes, where an unfound note such as a unison's makes them the rest's
    """

    lobes: Floats
    flanks: Floats
    strangers: Floats

    @classmethod
    def as_fitted(cls, fit: HarmonicFit) -> "Corrected":
        nothing = np.zeros((len(fit.gains), 0), np.float32)
        return cls(fit.gains[:, None] * fit.envelopes[fit.atoms.tones] + _TINY, nothing, nothing)


def network_inputs(fit: HarmonicFit, v: Floats, noise: Floats, bin_hz: float) -> tuple[dict[str, np.ndarray], Floats]:
    """Return the network's inputs by name, and the observed amplitudes as (atoms, PARTIALS)."""
    atoms = fit.atoms
    tones = fit.tones
    tone_of = fit.atoms.tones
    owners, plane_of_tone = np.unique(tones.owners, return_inverse=True)
    planes = np.zeros((len(owners), *v.shape), np.float32)
    one = np.zeros_like(plane_of_tone)
    partials.draw_magnitudes(atoms, fit.gains, fit.envelopes, plane_of_tone, planes)
    kin = partials.read_partials(atoms, PARTIALS, planes, plane_of_tone)[..., 0]
    np.subtract(planes.sum(axis=0), planes, out=planes)
    by_rivals = partials.read_partials(atoms, PARTIALS, planes.clip(0), plane_of_tone)
    rivals, rivals_centroid, rivals_flank = np.moveaxis(by_rivals, -1, 0)
    observed, centroid, flank = np.moveaxis(partials.read_partials(atoms, PARTIALS, v[None], one), -1, 0)
    noisy = partials.read_partials(atoms, PARTIALS, noise[None], one)[..., 0]

    loudest = np.convolve(v.max(axis=1), np.full(9, 1 / 9, np.float32))[4:-4][atoms.columns] + np.float32(1e-5)
    floor = (1e-3 * loudest)[:, None]
    gains = fit.gains[:, None]
    envelope, shared, purity = (x[:, :PARTIALS][tone_of] for x in (fit.envelopes, fit.shared, fit.purity))
    own = gains * envelope
    seen = observed + floor
    owner_of = tones.owners[tone_of]
    by_column = atoms.columns.argsort(kind="stable")
    strongest, distances = partials.strongest_rivals(atoms, by_column, owner_of, own.astype(np.float32))
    overlaps = 1 - np.abs(distances) / partials.RIVAL_REACH_BINS

    def share(x: Floats) -> Floats:
        return 0.5 * np.log(x.clip(0) / seen + 0.02)

    by_partial = [
        0.4 * np.log(seen / loudest[:, None]) + 1,
        0.4 * np.log(seen / (gains + floor)),
        0.4 * np.log(envelope + 1e-3) + 1,
        0.5 * np.log((shared + 1e-3) / (envelope + 1e-3)),
        *map(share, (own, kin - own, rivals, noisy)),
        3 * share(flank) - share(rivals_flank),
        2 * purity,
        2 * centroid,
        np.abs(centroid - rivals_centroid) - np.abs(centroid),
        2 * overlaps,
        distances * overlaps,
        overlaps * (owner_of[strongest // PARTIALS] == owner_of[:, None]),
        overlaps * (share(own.ravel()[strongest]) + 2),
    ]
    firsts = neighbours(tone_of, -len(v))
    lasts = neighbours(tone_of, len(v))
    typical = np.maximum.reduceat(fit.gains, np.unique(firsts))[tone_of]
    of_rest = tones.of_rest[tone_of]
    by_atom = [
        np.log2(atoms.f0_bins * bin_hz / 300),
        0.5 * np.log(fit.gains / typical + 1e-2),
        0.4 * np.log(fit.gains / loudest + 1e-3),
        of_rest,
        tones.weights[tone_of],
        np.full(len(tone_of), 0.5 * np.log(fit.gains[of_rest].sum() / fit.gains.sum() + 0.01)),
        np.tanh(fit.beyond.clip(0) / 3),
        np.tanh(fit.beyond.clip(None, 0) / 2),
        np.exp((firsts - np.arange(len(firsts))) / 8),
        np.exp((np.arange(len(lasts)) - lasts) / 14),
        np.log((tones.stops - tones.starts)[tone_of] / 30),
        np.log(atoms.blur_bins / atoms.f0_bins / 0.005 + 1e-3),
    ]
    inputs: dict[str, np.ndarray] = {
        "by_partial": np.stack(by_partial, axis=-1, dtype=np.float32),
        "by_atom": np.stack(by_atom, axis=-1, dtype=np.float32),
        "tone_of": tone_of.astype(np.int64),
        "firsts": firsts.astype(np.int64),
        "lasts": lasts.astype(np.int64),
        "rivals": strongest,
        "keys": tones.keys.astype(np.float32),
        "owners": tones.owners.astype(np.int64),
    }
    return inputs, observed


def corrected_partials(fit: HarmonicFit, v: Floats, noise: Floats, bin_hz: float, progress: Progress) -> Corrected:
    inputs, observed = network_inputs(fit, v, noise, bin_hz)
    progress.check()
    (out,) = shipped_network(__package__, "partial_network.onnx").run(**inputs)
    factors, flank_shares, stranger_shares = np.moveaxis(out, -1, 0)
    lobes = fit.gains[:, None] * fit.envelopes[fit.atoms.tones]
    lobes[:, :PARTIALS] *= factors
    strangers = observed * stranger_shares * ~fit.tones.of_rest[fit.atoms.tones, None]
    return Corrected(lobes + _TINY, observed * flank_shares + _TINY, strangers + _TINY)
