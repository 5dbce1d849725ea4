"""Each statement of the paper's Section III, on random systems, against its own definition."""

from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize_scalar

from pyflow import InputError, analysis, equalize
from pyflow.mimo.floating import Estimates, surrogate
from pyflow.mimo.qam import ORDERS

seeds = st.integers(0, 2**32 - 1)
steps = st.floats(0.01, 3.9)
ends = st.floats(0.01, 100)


def gaussian(rng, *shape):
    return rng.normal(size=(*shape, 2)) @ [1, 1j]


def system(seed, Z=None):
    """One received vector, with A, b and J written out as the paper defines them."""
    rng = np.random.default_rng(seed)
    if Z is None:
        U = rng.integers(2, 9)
        Z = gaussian(rng, U + rng.choice([1, 8, 100]), U) + rng.uniform(0, 1) ** 4
    N_beam, U = Z.shape
    H = Z * 10 ** rng.uniform(-1.5, 0.5, U)
    y = H @ gaussian(rng, U, 1) + 0.1 * gaussian(rng, N_beam, 1)
    noise_var, delta_w = rng.uniform(0, 0.5), rng.uniform(0.001, 1)
    inputs = (H, y, noise_var, rng.choice(ORDERS, U))
    result = equalize(*inputs, alpha=1, delta_w=delta_w)
    x0, decision = result.x0[:, 0], result.decision[:, 0]
    W = abs(decision) ** 2 + delta_w

    def J(x):
        fit = np.sum(abs(y[:, 0] - H @ x) ** 2)
        return fit + W @ abs(x - decision) ** 2 + noise_var * np.sum(abs(x) ** 2)

    return SimpleNamespace(
        rng=rng, Z=Z, H=H, inputs=inputs, delta_w=delta_w, x0=x0, D=W + noise_var, J=J,
        A=H.conj().T @ H + np.diag(W + noise_var), b=H.conj().T @ y[:, 0] + W * decision,
        p=result.x[:, 0] - x0, best=analysis.optimal_step(*inputs, delta_w)[0],
    )  # fmt: skip


@given(seeds)
def test_proposition_1_a_is_positive_definite_and_the_residual_cancels(seed):
    s = system(seed)
    assert np.linalg.eigvalsh(s.A)[0] > 0
    minimiser, away = np.linalg.solve(s.A, s.b), 0.1 * gaussian(s.rng, len(s.b))
    assert s.J(minimiser + away) - s.J(minimiser) == pytest.approx(np.vdot(away, s.A @ away).real)
    r = surrogate(*s.inputs, s.delta_w).r[:, 0]
    np.testing.assert_allclose(r, s.b - s.A @ s.x0, atol=1e-9)


@given(seeds, steps)
def test_proposition_2_exact_step_loss_and_descent(seed, alpha):
    s = system(seed)

    def f(step):
        return s.J(s.x0 + step * s.p)

    assert s.best == pytest.approx(minimize_scalar(f, bracket=(0, 1)).x, rel=1e-4)
    lost = (f(alpha) - f(s.best)) / (f(0) - f(s.best))
    assert analysis.step_loss(alpha, s.best) == pytest.approx(lost, rel=1e-6, abs=1e-8)
    for step in (-alpha, 0, alpha, 1.99 * s.best, 2.01 * s.best):
        assert analysis.descends(step, s.best) == (f(step) < f(0))


@given(ends, ends)
def test_proposition_3_no_plain_step_serves_every_power(a, b):
    weakest, strongest = sorted((a, b))
    powers, kappa = np.linspace(weakest, strongest, 33), strongest / weakest
    alpha, loss = analysis.unpreconditioned_minimax(weakest, strongest)
    assert alpha == pytest.approx(2 / (weakest + strongest))
    assert loss == pytest.approx(((kappa - 1) / (kappa + 1)) ** 2)
    assert np.max((alpha * powers - 1) ** 2) == pytest.approx(loss)
    for other in (0.99 * alpha, 1.01 * alpha):
        assert np.max((other * powers - 1) ** 2) > loss
    assert not analysis.descends(2 / strongest, 1 / strongest)


@given(st.floats(1, 1e4))
def test_proposition_3_the_plain_step_follows_the_power_and_jacobis_does_not(power):
    H = np.diag([np.sqrt(power), 1])
    y = H @ [[0.5 + 0.5j], [np.sqrt(0.5) * (1 + 1j)]]  # the residual is along user 0 alone
    assert analysis.optimal_step(H, y, 0, 4, 0.01, jacobi=False) == pytest.approx(
        1 / (power + 1.01)
    )
    assert analysis.optimal_step(H, y, 0, 4, 0.01) == pytest.approx(1)


@given(seeds)
def test_theorem_1_jacobi_cancels_the_powers_and_loading_contracts(seed):
    s = system(seed)
    normalised = analysis.jacobi_normalised(s.A)
    np.testing.assert_allclose(analysis.jacobi_identity(s.H, s.D), normalised, atol=1e-12)
    directions = s.Z / np.linalg.norm(s.Z, axis=0)
    T, identity = directions.conj().T @ directions, np.eye(len(s.A))
    np.testing.assert_allclose(analysis.jacobi_identity(s.H, 0), T, atol=1e-12)
    assert analysis.coherence(s.H) == pytest.approx(np.linalg.norm(T - identity, 2))
    assert np.linalg.norm(normalised - identity, 2) < analysis.coherence(s.H)


@given(seeds, steps)
def test_corollary_1_bounds_hold_for_every_residual(seed, alpha):
    s = system(seed)
    epsilon = analysis.coherence(s.H)
    promised = analysis.guarantee(epsilon, alpha)
    # The eigenvectors of Ã are the extreme residuals.
    for best in (s.best, *1 / np.linalg.eigvalsh(analysis.jacobi_normalised(s.A))):
        assert promised.lowest_step <= best <= promised.highest_step
        assert analysis.step_loss(alpha, best) <= promised.loss
        assert analysis.descends(alpha, best) or not promised.descends


@given(st.floats(0, 0.999), steps)
def test_corollary_1_is_as_printed_and_the_unit_step_is_its_best(epsilon, alpha):
    promised, unit = analysis.guarantee(epsilon, alpha), analysis.guarantee(epsilon, 1)
    bound = max((alpha * (1 - epsilon) - 1) ** 2, (alpha * (1 + epsilon) - 1) ** 2)
    assert promised.loss == pytest.approx(bound)
    assert promised.descends == (alpha < 2 / (1 + epsilon))
    assert unit.descends
    assert unit.loss == pytest.approx(epsilon**2)
    assert unit.loss <= promised.loss + 1e-12


@given(seeds)
def test_corollary_2_the_step_tends_to_1_as_users_become_orthogonal(seed):
    rng = np.random.default_rng(seed)
    orthogonal, leak = np.linalg.qr(gaussian(rng, 12, 4))[0], gaussian(rng, 12, 4)
    for size in (1e-2, 1e-4, 1e-6):
        s = system(seed, orthogonal + size * leak / np.linalg.norm(leak, 2))
        assert abs(1 / s.best - 1) <= analysis.coherence(s.H) <= 4.1 * size


@given(ends, ends)
def test_proposition_4_minimax_step(a, b):
    low, high = sorted((a, b))
    alpha, loss = analysis.minimax_step(low, high)
    assert analysis.step_loss(alpha, np.linspace(low, high, 33)).max() == pytest.approx(loss)
    assert (analysis.worst_loss([0.99 * alpha, 1.01 * alpha], low, high) > loss).all()


def test_the_papers_interval():
    assert round(analysis.minimax_step(0.971, 1.187).alpha, 3) == 1.068
    assert round(100 * analysis.worst_loss(1.075, 0.971, 1.187), 2) == 1.15


@given(seeds, st.floats(-3, 0))
def test_remark_1_is_judged_on_the_true_surrogate(seed, log_error):
    s = system(seed)
    decision = equalize(*s.inputs).decision
    x0 = s.x0 + 10**log_error * gaussian(s.rng, len(s.x0))
    for step in (s.p, -s.p, 5 * s.p):
        estimates = Estimates((x0 + step)[:, None], x0[:, None], decision)
        seen = analysis.measure_descent(*s.inputs, estimates, s.delta_w)
        assert seen.direction[0] == (np.vdot(s.b - s.A @ x0, step).real > 0)
        assert seen.step[0] == (s.J(x0 + step) < s.J(x0))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: analysis.minimax_step(2, 1), "lower end ≤ upper end"),
        (lambda: analysis.worst_loss(1, 0, 1), "0 < lower end"),
        (lambda: analysis.guarantee(-0.1), "negative"),
        (lambda: analysis.coherence(np.zeros((4, 2))), "column of zeros"),
        (lambda: analysis.jacobi_normalised(np.ones((2, 3))), "U, U"),
        (lambda: analysis.jacobi_identity(np.eye(3), [1, 2]), "loading"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
