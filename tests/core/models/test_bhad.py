import numpy as np
import pytest
from scipy.optimize import brentq
from sounds import BASS, TUNE, analysed, duet, found, painted, play, sdr_db

from notelift.core.data.span import Span
from notelift.core.files.export import separate
from notelift.core.models import bhad_em as em
from notelift.core.models.base import Corrections
from notelift.core.models.bhad import active_pitches
from notelift.core.runtime.progress import Progress
from notelift.core.transforms.cqt import BINS, constant_q
from notelift.core.units import ROWS

ENVELOPE = (lambda x: x / x.sum())(np.arange(1, em.KERNELS + 1, dtype=np.float32) ** -1.5)
ONES = np.ones((ROWS, em.VECTOR_SIZE), np.float32)


def shifted_kernels():
    """P_h(f - i | z) as [f, i, z], and P_n(f - j) as [f, j]."""
    harmonic, noise = np.zeros((BINS, ROWS, em.KERNELS)), np.zeros((BINS, em.NOISE_POSITIONS))
    for i, z, h in np.ndindex(ROWS, em.KERNELS, em.HARMONICS):
        if (f := i + round(36 * np.log2(h + 1))) < BINS:
            harmonic[f, i, z] = em.KERNEL_SHAPES[z, h]
    for j, mu in np.ndindex(em.NOISE_POSITIONS, em.NOISE_WIDTH):
        if 0 <= (f := j * em.NOISE_STEP + mu - em.NOISE_LEAD) < BINS:
            noise[f, j] = em.NOISE_WINDOW[mu]
    return harmonic, noise


def equation_15(w, beta):
    def theta(rho):
        size = len(w)
        return 2 * w**2 / (size * beta**2 + 2 * rho * w + beta * size**0.5 * np.sqrt(size * beta**2 + 4 * rho * w))

    return theta(brentq(lambda rho: theta(rho).sum() - 1, 1e-9, 1.001 * w.sum()))


def literal_bhad(v, betas):
    """Equations 1 to 15 for one frame. Returns P(c=h) P(i) P(z|i) and P(f)."""
    kernels, windows = shifted_kernels()
    p_h, p_i, p_z = 0.8, np.full(ROWS, 1 / ROWS), np.tile(ENVELOPE.astype(float), (ROWS, 1))
    p_j = np.full(em.NOISE_POSITIONS, 1 / em.NOISE_POSITIONS)
    for beta in [*betas, None]:
        harmonic, noise = p_h * p_i[:, None] * p_z * kernels, (1 - p_h) * p_j * windows
        p_f = harmonic.sum(axis=(1, 2)) + noise.sum(axis=1)
        if beta is None:
            return p_h * p_i[:, None] * p_z, p_f
        counts = np.einsum("f,fiz->iz", v, harmonic / p_f[:, None, None]) + 1e-30  # 7
        noise_counts = v @ (noise / p_f[:, None])  # 8
        p_h = counts.sum() / (counts.sum() + noise_counts.sum())  # 9, 12
        p_i = equation_15(counts.sum(axis=1), beta)
        p_z = counts / counts.sum(axis=1, keepdims=True)  # 11
        p_j = noise_counts / noise_counts.sum()  # 13
    raise AssertionError


@pytest.fixture(scope="module")
def v():
    audio = sum(duet()) + np.random.default_rng(0).normal(0, 0.003, 80000).astype(np.float32)
    frames = constant_q(16000, 5, 0.0).magnitudes(audio[None])[:, 50 : 50 + 25 * em.VECTOR_SIZE : 25]
    return np.ascontiguousarray(frames / frames.mean(axis=0))


def fit(v, betas):
    return em.fit_frames(v, ONES, ONES, np.array(betas, np.float32), ENVELOPE, 0.2)


@pytest.mark.parametrize("betas", [[0] * 6, [0.02, 0.1, 0.2, 0.3, 0.5, 0.5]])
def test_the_kernel_matches_the_equations(v, betas):
    joint, activations, model = fit(v, betas)
    for frame in (0, 9):
        expected_joint, expected_model = literal_bhad(v[:, frame].astype(float), betas)
        np.testing.assert_allclose(joint[..., frame], expected_joint, rtol=1e-2, atol=1e-6)
        np.testing.assert_allclose(activations[:, frame], expected_joint.sum(axis=1), rtol=1e-2, atol=1e-6)
        np.testing.assert_allclose(model[:, frame], expected_model, rtol=1e-2, atol=1e-7)


@pytest.mark.parametrize("beta", [0, 0.1, 0.5])
def test_the_objective_never_falls_at_a_fixed_beta(v, beta):
    def objective(iterations):
        _, activations, model = (x.astype(float) for x in fit(v, [beta] * iterations))
        theta = activations / activations.sum(axis=0)
        return (v * np.log(model)).sum(axis=0) - 2 * beta * ROWS**0.5 * np.sqrt(theta).sum(axis=0)

    values = np.array([objective(iterations) for iterations in range(1, 30)])
    assert np.diff(values, axis=0).min() > -2e-3  # float32's rounding, on values near -1400
    assert (values[-1] > values[0] + 10).all()


def test_the_prior_makes_the_activations_sparser(v):
    plain, sparse = (np.count_nonzero(fit(v, [beta] * 20)[1] > 1e-4) for beta in (0, 0.3))
    assert sparse < plain / 2


def test_the_papers_frame_rule_takes_loud_local_maxima():
    activations = np.zeros((ROWS, 1))
    activations[[30, 31, 32, 33, 60, 90], 0] = 0.2, 0.4, 0.9, 0.8, 0.1, 0.02
    assert list(np.flatnonzero(active_pitches(activations))) == [10, 20]
    assert found(analysed(sum(duet()), settings={"reading": "peaks"}).notes, TUNE + BASS, within_s=0.1) == 9


def test_own_masks_are_linear_in_the_selection(duet):
    span, shares = Span(1, 3), np.random.default_rng(0).random((1, ROWS, 400), np.float32)
    nothing = Corrections(*np.zeros((2, ROWS, 400), bool))
    both = np.concatenate([shares, 1 - shares, np.ones_like(shares)])
    some, others, whole = duet.analysis.model.extract(duet.recording, span, both, nothing, Progress())
    assert sdr_db(whole, some + others) > 80
    assert sdr_db(duet.recording.excerpt(span), whole) > 15


def test_partials_above_the_transform_go_with_their_note():
    high, low = play([(0.3, 1.7, 86)], [0.3] * 12, 2, 44100), play([(0.3, 1.7, 50)], length_s=2, rate_hz=44100)
    part, rest = separate(painted(analysed(high + low, 44100), a=[(0.3, 1.7, 86)]), refit=False)
    above = [np.square(abs(np.fft.rfft(x[:, 0])[16000:])).sum() for x in (part, rest)]
    assert above[0] > 4 * above[1]


def test_the_pitch_range_holds():
    project = analysed(sum(duet()), settings={"lowest": 60})
    assert not project.layer().reading.roll[: 3 * (60 - 21)].any()
    assert {note.pitch for note in project.notes} >= {pitch for *_, pitch in TUNE}
    assert not {note.pitch for note in project.notes} & {pitch for *_, pitch in BASS}
