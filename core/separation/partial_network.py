"""The small learned stage that corrects the fitted level of each partial in each column.

The fit holds a tone's envelope still. This network sees, for every partial, what was observed there and what the fit
gave to the tone, to its owner and to others; it looks along time, across partials and at the owner's other tones on
the key. `scripts/training` makes the weights.
"""

from functools import cache
from importlib import resources

import numpy as np

from ..runtime.progress import Progress
from ..units import Floats, Ints
from . import partials
from .harmonic_fit import HarmonicFit, neighbours, pooled_by_key
from .tones import Tones

PARTIALS = 12  # higher ones keep their fitted level
CHANNELS = 24
POOLED_CHANNELS = 8
DILATIONS = (1, 3, 8)  # in columns
KEY_SPREADS = (0.35, 2.0, 0.35)  # in semitones, for each block
CHUNK_ATOMS = 256  # small enough for a layer's arrays to stay in the processor's cache


def features(fit: HarmonicFit, v: Floats, noise: Floats, bin_hz: float) -> tuple[Floats, Floats, Floats]:
    """Describe partials as (atoms, PARTIALS, 12) and atoms as (atoms, 12); also return the observed amplitudes."""
    atoms, tones, tone_of = fit.atoms, fit.tones, fit.atoms.tones
    owners, plane_of_tone = np.unique(tones.owners, return_inverse=True)
    planes, one = np.zeros((len(owners), *v.shape), np.float32), np.zeros_like(plane_of_tone)
    partials.draw_magnitudes(atoms, fit.gains, fit.envelopes, plane_of_tone, planes)
    kin = partials.read_partials(atoms, PARTIALS, planes, plane_of_tone)[..., 0]
    np.subtract(planes.sum(axis=0), planes, out=planes)
    rivals, rivals_centroid, rivals_flank = partials.read_partials(
        atoms, PARTIALS, planes.clip(0), plane_of_tone
    ).T.swapaxes(1, 2)
    observed, centroid, flank = partials.read_partials(atoms, PARTIALS, v[None], one).T.swapaxes(1, 2)
    noisy = partials.read_partials(atoms, PARTIALS, noise[None], one)[..., 0]

    loudest = np.convolve(v.max(axis=1), np.full(9, 1 / 9, np.float32))[4:-4][atoms.columns] + np.float32(1e-5)
    floor, gains = (1e-3 * loudest)[:, None], fit.gains[:, None]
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
    firsts, lasts = neighbours(tone_of, -len(v)), neighbours(tone_of, len(v))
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


@cache
def _weights() -> dict[str, Floats]:
    with resources.files(__package__).joinpath("partial_network.npz").open("rb") as file, np.load(file) as arrays:
        return {name.removesuffix(".weight"): np.ascontiguousarray(arrays[name].T) for name in arrays}


def _times(x: Floats, layer: str) -> Floats:
    """Apply a layer's matrix to the last axis, as one product."""
    matrix = _weights()[layer]
    return (x.reshape(-1, len(matrix)) @ matrix).reshape(*x.shape[:-1], matrix.shape[1])


def _sigmoid(x: Floats) -> Floats:
    return 0.5 + 0.5 * np.tanh(x / 2)


def _pooled(x: Floats, block: int, tones: Tones, tone_of: Ints, strengths: Floats) -> Floats:
    """Return (tones, PARTIALS, CHANNELS): gated means over each tone and over its owner's tones near its key."""
    from scipy import sparse

    values = _times(x, f"gather.{block}")
    gates = _sigmoid(values[..., :1])
    values[..., 0] = 1
    values *= gates
    summing = sparse.csr_array((strengths, np.arange(len(x)), np.searchsorted(tone_of, np.arange(len(tones.keys) + 1))))
    by_tone = summing @ values.reshape(len(x), -1)
    means = []
    for sums in (by_tone, pooled_by_key(tones, by_tone, KEY_SPREADS[block])):
        sums = sums.reshape(len(sums), PARTIALS, -1)
        means.append(sums / (sums[..., :1] + 1))
    return _times(np.concatenate(means, axis=-1), f"pooled.{block}") + _weights()[f"pooled.{block}.bias"]


def strengths_of(by_atom: Floats) -> Floats:
    """How much each atom counts in a mean: less where its tone is faint."""
    return np.exp(2 * by_atom[:, 1])


def forward(by_partial: Floats, by_atom: Floats, tones: Tones, tone_of: Ints, progress: Progress) -> Floats:
    """Return (atoms, PARTIALS, 2): the logarithm of each partial's correction, and the logit of its flank."""
    weights, strengths = _weights(), strengths_of(by_atom)
    x = _times(by_partial, "entry")
    x += _times(by_atom, "entry_atom")[:, None]
    x += weights["numbers"].T
    np.maximum(x, 0, out=x)
    for block, dilation in enumerate(DILATIONS):
        progress.check()
        pooled, out = _pooled(x, block, tones, tone_of, strengths), np.empty_like(x)
        earlier, later = neighbours(tone_of, -dilation), neighbours(tone_of, dilation)
        for start in range(0, len(x), CHUNK_ATOMS):
            run = slice(start, start + CHUNK_ATOMS)
            here, hidden = x[run], pooled[tone_of[run]]
            hidden += _times(here, f"here.{block}")
            hidden += _times(x[earlier[run]], f"earlier.{block}")
            hidden += _times(x[later[run]], f"later.{block}")
            hidden += _times(here.reshape(len(here), -1), f"overall.{block}")[:, None]
            hidden[:, 1:] += _times(here, f"lower.{block}")[:, :-1]
            hidden[:, :-1] += _times(here, f"upper.{block}")[:, 1:]
            np.add(here, _times(np.maximum(hidden, 0, out=hidden), f"back.{block}"), out=out[run])
        x = out
    return _times(x, "exit") + weights["exit.bias"]


def corrected_partials(
    fit: HarmonicFit, v: Floats, noise: Floats, bin_hz: float, progress: Progress
) -> tuple[Floats, Floats]:
    """Return the amplitudes of every atom's lobes and of the flanks around its first `PARTIALS`."""
    by_partial, by_atom, observed = features(fit, v, noise, bin_hz)
    out = forward(by_partial, by_atom, fit.tones, fit.atoms.tones, progress)
    amplitudes = fit.gains[:, None] * fit.envelopes[fit.atoms.tones]
    amplitudes[:, :PARTIALS] *= np.exp(4 * np.tanh(out[..., 0] / 4))
    return amplitudes + np.float32(1e-9), observed * _sigmoid(out[..., 1]) + np.float32(1e-9)
