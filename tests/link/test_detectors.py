import numpy as np
import pytest
from scipy.linalg import solve_triangular

from pyflow import analysis, equalize
from pyflow.designs.equalizer.parameters import Parameters
from pyflow.mimo.floating import Inputs, at_level, linear, surrogate
from pyflow.mimo.link import detectors
from pyflow.mimo.link.receivers import Receiver, detect
from pyflow.mimo.link.settings import LinkSettings
from pyflow.mimo.link.stimulus import make_stimulus
from pyflow.mimo.qam import decide

U = 4
LINK = LinkSettings(snr_db=12, qam={4: 1, 16: 1}, blocks=6, near_far_db=6, csi="perfect")


@pytest.fixture(scope="module")
def slot():
    return make_stimulus(LINK, U, 6, 3)


@pytest.fixture(scope="module")
def given(slot):
    return at_level(Inputs(slot.H, slot.y, slot.noise_var, slot.qam))


def test_the_exact_minimiser_solves_the_stacked_least_squares_problem(given):
    problem = surrogate(*given)
    x = detectors.exact_minimiser(problem)
    for block, symbol in np.ndindex(6, 3):
        root = np.sqrt(problem.W[block, :, symbol])
        rows = [given.H[block], np.diag(root), np.sqrt(given.noise_var[block]) * np.eye(U)]
        wanted = [given.y[block, :, symbol], root * problem.decision[block, :, symbol], np.zeros(U)]
        best, *_ = np.linalg.lstsq(np.vstack(rows), np.concatenate(wanted))
        np.testing.assert_allclose(x[block, :, symbol], best)


@pytest.mark.parametrize("jacobi", [False, True])
def test_cg_starts_with_the_optimal_step_and_ends_within_u_steps(given, jacobi):
    problem = surrogate(*given)
    step = analysis.optimal_step(*given, jacobi=jacobi)[:, None]
    first = problem.x0 + step * problem.r / (problem.M if jacobi else 1)
    np.testing.assert_allclose(detectors.conjugate_gradient(problem, 1, jacobi=jacobi), first)
    for steps in (U, 64):
        last = detectors.conjugate_gradient(problem, steps, jacobi=jacobi)
        np.testing.assert_allclose(last, detectors.exact_minimiser(problem))


def test_gauss_seidel_is_a_triangular_solve_and_converges(given):
    problem = surrogate(*given)
    change = solve_triangular(problem.matrix(1)[2], problem.r[2, :, 1], lower=True)
    np.testing.assert_allclose((detectors.gauss_seidel(problem, 1) - problem.x0)[2, :, 1], change)
    np.testing.assert_allclose(
        detectors.gauss_seidel(problem, 200), detectors.exact_minimiser(problem)
    )


def test_mmse_is_the_plain_one_without_its_bias(given):
    gain = np.einsum("buu->bu", linear(given._replace(y=given.H), loaded=True)[0])[..., None]
    plain, _ = linear(given, loaded=True)
    np.testing.assert_allclose(detectors.pic_mmse(given, passes=0)[0], plain / gain)


def test_pic_equals_the_receive_side_filter_user_by_user(given):
    H, y, noise_var, qam = given.H[0], given.y[0, :, 0], given.noise_var[0], given.qam[0]

    def estimate(user, mean, variance):
        others = np.arange(U) != user
        rest = H[:, others]
        covariance = rest * variance[others] @ rest.conj().T + noise_var * np.eye(len(H))
        w = np.linalg.solve(covariance, H[:, user]).conj()
        return w @ (y - rest @ mean[others]) / (w @ H[:, user]), 1 / (w @ H[:, user]).real

    mean, variance = np.zeros(U, complex), np.zeros(U)
    for user in range(U):
        x, error = estimate(user, np.zeros(U), np.ones(U))
        grid = np.linspace(-1, 1, 9)
        points = np.unique(decide((grid[:, None] + 1j * grid).reshape(1, -1), qam[[user]]))
        weights = np.exp(-(abs(x - points) ** 2) / error)
        mean[user] = np.average(points, weights=weights)
        variance[user] = np.average(abs(points - mean[user]) ** 2, weights=weights)
    expected = [estimate(user, mean, variance)[0] for user in range(U)]
    np.testing.assert_allclose(detectors.pic_mmse(given, passes=1)[0][0, :, 0], expected)


def test_pcg_is_algorithm_1_at_the_gram_level(slot, given):
    design = Parameters(U=U, N_beam=6, symbols=3, alpha=0.7, delta_w=0.2)
    link = LINK.model_copy(update={"gram_level": 9})
    ((x, zf, _),) = detect([Receiver.of("pcg", design)], slot, link)
    expected = equalize(3 * given.H, 3 * given.y, 9 * given.noise_var, given.qam, 0.7, 0.2)
    np.testing.assert_allclose([x, zf], [expected.x, expected.x0])


def test_a_singular_block_stops_no_detector():
    slot = make_stimulus(LINK, U, 6, 3)
    slot.H[1, :, 2] = 0
    design = Parameters(U=U, N_beam=6, symbols=3)
    receivers = [Receiver.of(name, design) for name in LINK.detectors if name != "kernels"]
    for x, zf, _ in detect(receivers, slot, LINK):
        assert np.isfinite(x).all()
        assert x[0].all()
        assert not zf[1].any()
