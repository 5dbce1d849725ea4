import numpy as np
import pytest

import pyflow
from pyflow.mimo.floating import check_inputs, linear

QAM = np.array([4, 64, 1024])


def gaussian(seed, *shape):
    return np.random.default_rng(seed).normal(size=(*shape, 2)) @ [1, 1j]


def test_zero_forcing_equals_sionna(shared_dir):
    data = np.load(shared_dir / "stimulus" / "sionna_cdl_b_128x8.npz")
    result = pyflow.equalize(data["H"], data["y"], data["noise_var"], data["qam"])
    np.testing.assert_allclose(result.x0, data["x_zf"], rtol=0, atol=1e-11)


def test_a_batch_equals_the_printed_algorithm_vector_by_vector():
    H, y = gaussian(0, 2, 1, 7, 3), gaussian(1, 4, 7, 5)
    noise_var = np.array([0.1, 0.2, 0.3, 0.4])
    result = pyflow.equalize(H, y, noise_var, QAM, alpha=0.9, delta_w=0.05)
    assert result.x.shape == (2, 4, 3, 5)
    grids = [np.arange(1 - side, side, 2) for side in (2, 8, 32)]
    grids = [(grid[:, None] + 1j * grid).ravel() for grid in grids]
    grids = [grid / np.sqrt(np.mean(abs(grid) ** 2)) for grid in grids]
    for i, j, s in np.ndindex(2, 4, 5):
        G = H[i, 0].conj().T @ H[i, 0]
        x0 = np.linalg.inv(G) @ H[i, 0].conj().T @ y[j, :, s]
        decision = np.array(
            [g[abs(g - value).argmin()] for g, value in zip(grids, x0, strict=True)]
        )
        W = np.diag(abs(decision) ** 2 + 0.05)
        D = W + noise_var[j] * np.eye(3)
        p = (W @ decision - D @ x0) / np.diag(G + D)
        np.testing.assert_allclose(result.decision[i, j, :, s], decision)
        np.testing.assert_allclose(result.x[i, j, :, s], x0 + 0.9 * p)


def test_mmse_equals_its_dual_form():
    H, y = gaussian(0, 7, 3), gaussian(1, 7, 5)
    dual = H.conj().T @ np.linalg.solve(H @ H.conj().T + 0.3 * np.eye(7), y)
    np.testing.assert_allclose(linear(check_inputs(H, y, 0.3, 4), loaded=True)[0], dual)


def test_users_far_apart_in_power_are_not_called_singular():
    H, x = gaussian(0, 7, 3) * [1e-9, 1, 1e9], gaussian(1, 3, 2)
    np.testing.assert_allclose(pyflow.equalize(H, H @ x, 0, 4).x0[2], x[2])


def test_no_blocks_give_no_estimates():
    assert pyflow.equalize(np.ones((0, 7, 3)), np.ones((0, 7, 5)), 0.1, 4).x.shape == (0, 3, 5)


def second_block_singular():
    H = gaussian(0, 2, 7, 3)
    H[1, :, 2] = (0.3 + 1j) * H[1, :, 0]
    return H


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"H": gaussian(0, 2, 3, 7)}, "transposed"),
        ({"H": gaussian(0, 7)}, r"H must be \(..., N_beam, U\)"),
        ({"H": second_block_singular()}, r"rank-deficient in block \[1\]"),
        ({"H": np.zeros((7, 3))}, "rank-deficient"),
        ({"H": 1e200 * gaussian(0, 7, 3)}, "overflow"),
        ({"H": [[1, 2], [3]]}, "not a rectangular array"),
        ({"H": "H"}, "must hold numbers"),
        ({"y": gaussian(0, 7)}, r"y\[..., None\]"),
        ({"y": gaussian(0, 3, 7, 5)}, "block axes do not match"),
        ({"y": np.full((7, 5), np.nan)}, r"y holds NaN or infinity at index \[0, 0\]"),
        ({"noise_var": -1}, "negative"),
        ({"noise_var": 1j}, "must be real"),
        ({"noise_var": [1, 2, 3]}, "block axes do not match"),
        ({"qam": 32}, "qam holds 32"),
        ({"qam": [4, 16]}, "one order or 3"),
        ({"alpha": float("nan")}, "alpha"),
        ({"alpha": "auto"}, "alpha"),
        ({"delta_w": 0}, "delta_w"),
    ],
)
def test_bad_input_is_named(change, message):
    good = {"H": gaussian(0, 2, 7, 3), "y": gaussian(1, 2, 7, 5), "noise_var": 0.1, "qam": QAM}
    with pytest.raises(pyflow.InputError, match=message):
        pyflow.equalize(**good | change)
