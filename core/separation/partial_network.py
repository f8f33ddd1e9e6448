"""The small learned stage that corrects the fitted level of each partial in each column.

The fit holds a tone's envelope still. This network sees, for every partial, what was observed there and what the fit
gave to the tone, to its owner and to others; it looks along time, across partials and at the owner's other tones on
the key. `scripts/training/partial_model.py` defines it.
"""

import numpy as np

from ..runtime.networks import shipped_network
from ..runtime.progress import Progress
from ..units import Floats, Ints
from . import partials
from .harmonic_fit import HarmonicFit, neighbours

PARTIALS = 12  # higher ones keep their fitted level


def features(fit: HarmonicFit, v: Floats, noise: Floats, bin_hz: float) -> tuple[Floats, Floats, Floats]:
    """Describe partials as (atoms, PARTIALS, 12) and atoms as (atoms, 12); also return the observed amplitudes."""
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
    own, seen = gains * envelope, observed + floor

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
    return np.stack(by_partial, axis=-1, dtype=np.float32), np.stack(by_atom, axis=-1, dtype=np.float32), observed


def inputs_of(by_partial: Floats, by_atom: Floats, tone_of: Ints, keys: Ints, owners: Ints) -> dict[str, np.ndarray]:
    """Name the network's inputs: `features`, each atom's tone, that tone's ends, and each tone's key and owner."""
    count = len(tone_of)
    return {
        "by_partial": by_partial.astype(np.float32, copy=False),
        "by_atom": by_atom.astype(np.float32, copy=False),
        "tone_of": tone_of.astype(np.int64),
        "firsts": neighbours(tone_of, -count).astype(np.int64),
        "lasts": neighbours(tone_of, count).astype(np.int64),
        "keys": keys.astype(np.float32),
        "owners": owners.astype(np.int64),
    }


def corrected_partials(
    fit: HarmonicFit, v: Floats, noise: Floats, bin_hz: float, progress: Progress
) -> tuple[Floats, Floats]:
    """Return the amplitudes of every atom's lobes and of the flanks around its first `PARTIALS`."""
    by_partial, by_atom, observed = features(fit, v, noise, bin_hz)
    progress.check()
    inputs = inputs_of(by_partial, by_atom, fit.atoms.tones, fit.tones.keys, fit.tones.owners)
    (out,) = shipped_network(__package__, "partial_network.onnx").run(**inputs)
    log_corrections = out[..., 0]
    flank_logits = out[..., 1]
    amplitudes = fit.gains[:, None] * fit.envelopes[fit.atoms.tones]
    amplitudes[:, :PARTIALS] *= np.exp(4 * np.tanh(log_corrections / 4))
    flanks = observed * (0.5 + 0.5 * np.tanh(flank_logits / 2))
    return amplitudes + np.float32(1e-9), flanks + np.float32(1e-9)
