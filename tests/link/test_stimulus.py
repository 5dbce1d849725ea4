import numpy as np
import pytest
from pydantic import ValidationError

from pyflow import InputError
from pyflow.mimo.link import drop as drop_module
from pyflow.mimo.link.drop import Condition, Drop
from pyflow.mimo.link.pilots import estimate_channel, pilot_grid, zadoff_chu
from pyflow.mimo.link.settings import LinkSettings
from pyflow.mimo.link.stimulus import make_stimulus
from pyflow.mimo.link.symbols import assign_orders


@pytest.mark.parametrize(
    ("U", "N_beam", "symbols", "keys"),
    [
        (2, 2, 1, {}),
        (3, 7, 5, {"B": 7, "blocks": 1}),
        (11, 13, 2, {"B": 51, "blocks": 70, "tones": 21}),
        (64, 1024, 1, {"blocks": 1, "tones": 16}),
    ],
)
def test_any_size_gives_finite_blocks(U, N_beam, symbols, keys):
    link = LinkSettings(**keys)
    made = make_stimulus(link, U, N_beam, symbols)
    shapes = [(N_beam, U), (N_beam, symbols), (), (U,), (U, symbols), ()]
    for array, shape in zip(vars(made).values(), shapes, strict=True):
        assert array.shape == (link.blocks, *shape)
        assert np.isfinite(array).all()
    assert np.unique(made.H[:, 0, 0]).size == link.blocks


def test_the_seed_alone_decides_the_draw():
    first, again, other = (make_stimulus(LinkSettings(seed=seed), 2, 4, 3) for seed in (1, 1, 2))
    np.testing.assert_array_equal(first.y, again.y)
    assert not np.allclose(first.y, other.y)


def test_a_run_takes_the_largest_value_of_each_list():
    listed = LinkSettings(snr_db=[30, 10], adc_bits=[4, 8], drops=3, detectors="ZF")
    assert listed.for_run() == LinkSettings(snr_db=30, adc_bits=8).for_run()
    assert "link.snr_db = 30, link.adc_bits = 8" in listed.run_note()
    assert LinkSettings().run_note() is None


def test_the_papers_mix_on_32_users():
    orders = assign_orders(LinkSettings().qam, 32)
    assert orders.tolist() == [64] * 5 + [256] * 13 + [1024] * 14
    shuffled = Drop(LinkSettings(qam_assignment="random"), 32, 32, 1, 0).qam[0]
    assert sorted(shuffled) == orders.tolist() != shuffled.tolist()


def test_the_strongest_beams_are_kept():
    every, some = (Drop(LinkSettings(B=64), 4, N_beam, 1, 0).H for N_beam in (64, 9))
    every, some = (np.sort(np.sum(abs(H) ** 2, axis=(0, 2))) for H in (every, some))
    np.testing.assert_allclose(some, every[-9:])


def test_data_are_the_same_whatever_the_csi_and_the_batching(monkeypatch):
    wanted = [Condition(20, 6, 3.3), Condition(10, 4, 2.0)]
    _, whole = Drop(LinkSettings(csi="perfect"), 3, 4, 5, 0).receive(wanted)
    monkeypatch.setattr(drop_module, "_SAMPLES_AT_ONCE", 2 * 64 * 32)
    _, pieces = Drop(LinkSettings(csi="pilots"), 3, 4, 5, 0).receive(wanted)
    assert np.mean(abs(whole.y - pieces.y) < 1e-5) > 0.95  # a rail on a cell's edge may flip


@pytest.mark.parametrize("length", [7, 8])
def test_zadoff_chu_is_flat_in_both_domains(length):
    np.testing.assert_allclose(abs(zadoff_chu(length)), 1)
    np.testing.assert_allclose(abs(np.fft.fft(zadoff_chu(length), norm="ortho")), 1)


@pytest.mark.parametrize(("tones", "U", "comb"), [(64, 32, 8), (21, 11, 4), (16, 3, 1)])
def test_pilots_recover_a_channel_that_is_linear_in_frequency(tones, U, comb):
    start, slope = np.random.default_rng(0).normal(size=(2, 5, U, 2)) @ [1, 1j]
    H, grid = start + slope * np.arange(tones)[:, None, None], pilot_grid(tones, U, comb)
    assert np.count_nonzero(grid, axis=1).max() == 1
    np.testing.assert_allclose(estimate_channel(H @ grid, grid), H, atol=1e-9)


@pytest.mark.parametrize("boost_db", [0, 6])
def test_least_squares_error_is_the_noise_over_the_pilot_power(boost_db):
    drop = Drop(LinkSettings(pilot_comb=1, pilot_boost_db=boost_db), 4, 32, 1, 0)
    (slot,) = drop.receive([Condition(10, 16, 12)])
    expected = 0.1 / 4 / 10 ** (boost_db / 10)
    assert np.mean(abs(slot.H - drop.H) ** 2) == pytest.approx(expected, rel=0.04)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"qam": 32}, "32 is not one of the orders"),
        ({"qam": {64: 0}}, "share above 0"),
        ({"qam": [4, 16]}, "not a list"),
        ({"snr_db": []}, "at least 1 item"),
        ({"snr_db": True}, "true and false"),
        ({"snr_db": float("nan")}, "finite"),
        ({"adc_bits": [6, 17]}, "less than or equal to 16"),
        ({"tones": 16, "pilot_comb": 9}, "two pilots"),
        ({"detectors": ["zf", "ml"]}, "pic_mmse"),
    ],
)
def test_bad_keys_are_refused(keys, message):
    with pytest.raises(ValidationError, match=message):
        LinkSettings(**keys)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"B": 15}, r"link.B \(15\) must be at least design.N_beam \(16\)"),
        ({"array_rows": 3}, "must divide"),
        ({"B": 16384, "tones": 4096}, "the limit is"),
    ],
)
def test_a_link_that_cannot_serve_the_design_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        make_stimulus(LinkSettings(**keys), 4, 16, 14)
