"""The memory model against published macros, and the choice between macros and cells."""

import pytest

from pyflow.backends.asic.memory import (
    access_pj,
    choose_macro,
    fo4_delay_ns,
    single_port_area_ge,
    times_ns,
)
from pyflow.backends.asic.settings import AsicSettings, SramMacro
from tests.asic import round_cells

IHP_NAND_UM2, IHP_FO4_NS, ICSPROUT_NAND_UM2 = 7.2576, 0.058, 1.12
# Words, bits, volts, and pJ a read and a write, from the Liberty files of IHP's open 130 nm kit
# and the data sheets of ICsprout's 55 nm compiler.
IHP_IN_THE_FIT = [
    (64, 64, 1.2, 39, 50),
    (256, 48, 1.2, 38, 48),
    (256, 64, 1.2, 50, 63),
    (1024, 16, 1.2, 26, 33),
    (1024, 64, 1.2, 92, 111),
]
IHP_TWO_PORT = [(256, 32, 1.2, 26.0, 33.4), (64, 32, 1.2, 20.4, 26.5)]  # in no fit
ICSPROUT = [(256, 64, 1.2, 6.25, 8.36), (256, 128, 1.2, 12.03, 16.29), (512, 32, 1.08, 3.19, 4.56)]
KEYS = {"words": 8, "bits": 8, "area_um2": 1, "read_pj": 1, "write_pj": 1, "leakage_uw": 1}


def _library_like(folder, nand_um2, volts):
    """Return the round library, with another kit's NAND and supply."""
    text = round_cells.text().replace("area : 4;", f"area : {nand_um2};")
    text = text.replace(f"nom_voltage : {round_cells.VOLTS};", f"nom_voltage : {volts};")
    return round_cells.library(folder, text)


@pytest.mark.parametrize(
    ("nand_um2", "macros", "error"),
    [
        (IHP_NAND_UM2, IHP_TWO_PORT, 0.05),
        (IHP_NAND_UM2, IHP_IN_THE_FIT, 0.04),
        (ICSPROUT_NAND_UM2, ICSPROUT, 0.35),
    ],
    ids=["outside the fit", "in the fit", "55 nm"],
)
def test_the_energy_agrees_with_real_macros(tmp_path, nand_um2, macros, error):
    for words, bits, volts, *real_pj in macros:
        macro = choose_macro(words, bits, _library_like(tmp_path, nand_um2, volts), None)
        assert [macro.read_pj, macro.write_pj] == pytest.approx(real_pj, rel=error)


def test_the_energy_has_no_jump_at_130_nm_and_grows_slowly_above():
    below, above, coarse = (access_pj(64, 32, k * IHP_NAND_UM2, 1.2)[0] for k in (0.999, 1.001, 4))
    assert below < above < 1.01 * below
    assert coarse == pytest.approx(2 * above, rel=0.01)


@pytest.mark.parametrize(("words", "um2", "error"), [(256, 96_267, 0.05), (64, 52_621, 0.3)])
def test_the_area_predicts_two_port_macros_outside_the_fit(tmp_path, words, um2, error):
    macro = choose_macro(words, 32, _library_like(tmp_path, IHP_NAND_UM2, 1.2), None)
    assert macro.area_um2 == pytest.approx(um2, rel=error)


@pytest.mark.parametrize(
    ("words", "bits", "um2"), [(256, 64, 17_492), (256, 128, 33_226), (512, 32, 14_887)]
)
def test_the_area_predicts_single_port_macros_of_another_process(words, bits, um2):
    assert single_port_area_ge(words, bits) * ICSPROUT_NAND_UM2 == pytest.approx(um2, rel=0.25)


# IHP's macros. The first three have two ports, and are those of the fit.
@pytest.mark.parametrize(
    ("words", "real_ns"), [(64, 3.10), (256, 3.04), (1024, 4.32), (512, 3.83), (4096, 5.33)]
)
def test_the_access_time_agrees_with_real_macros(words, real_ns):
    assert times_ns(words, IHP_FO4_NS)[0] == pytest.approx(real_ns, rel=0.06)


@pytest.fixture
def library(tmp_path):
    return round_cells.library(tmp_path, round_cells.text())


def test_cells_serve_the_shallow_rams_and_a_deeper_one_is_never_smaller(library):
    macros = [choose_macro(words, 24, library, None) for words in range(1, 200)]
    first = next(index for index, macro in enumerate(macros) if macro)
    assert 8 < first < 20
    areas = [macro.area_um2 for macro in macros[first:]]
    assert areas == sorted(areas)
    assert areas[0] > first * 24 * library.cells["DFF"].area


def test_the_times_go_with_the_librarys_speed_and_not_its_units(library, tmp_path):
    assert fo4_delay_ns(library) == pytest.approx(round_cells.DELAY_NS["INV"])
    macro = choose_macro(256, 32, library, None)
    slowdown = round_cells.DELAY_NS["INV"] / IHP_FO4_NS
    assert macro.has_modelled_times
    assert macro.access_ns == pytest.approx(3.04 * slowdown, rel=0.05)
    assert macro.setup_ns == pytest.approx(0.30 * slowdown, rel=0.05)
    in_ps = round_cells.library(tmp_path, round_cells.text(small_units=True))
    assert choose_macro(256, 32, in_ps, None).access_ns == macro.access_ns


def test_a_macro_leaks_as_much_as_the_nands_that_its_area_holds(library):
    macro = choose_macro(256, 32, library, None)
    nands = macro.area_um2 / library.cells["NAND"].area
    assert macro.leakage_mw == pytest.approx(nands * round_cells.LEAKAGE_NW * 1e-6)


def test_a_time_that_the_user_leaves_out_is_the_models_for_one_bank(library):
    def times(**given):
        macro = choose_macro(4096, 8, library, {"mine": SramMacro(**KEYS, **given)})
        return macro.access_ns, macro.setup_ns, macro.has_modelled_times

    one_bank = choose_macro(32, 8, library, None)
    assert times() == (one_bank.access_ns, one_bank.setup_ns, True)
    assert times(access_ns=2) == (2, one_bank.setup_ns, True)
    assert times(setup_ns=0) == (one_bank.access_ns, 0, True)
    assert times(access_ns=0, setup_ns=-0.4) == (0, -0.4, False)


def test_the_users_macros_are_tiled_for_the_least_area(library):
    def macro(words, bits, area):
        return SramMacro(words=words, bits=bits, area_um2=area, read_pj=1, write_pj=2, leakage_uw=5)

    own = {"small": macro(64, 16, 1000), "large": macro(1024, 32, 9000)}
    tiled = choose_macro(130, 17, library, own)
    assert (tiled.description, tiled.area_um2) == ("6 x small", 6000)
    assert (tiled.read_pj, tiled.write_pj, tiled.leakage_mw) == (2, 4, 0.03)
    assert choose_macro(600, 17, library, own).description == "1 x large"
    assert choose_macro(2, 4, library, own) is None


@pytest.mark.parametrize(
    "fault",
    [
        {"area_um2": 0},
        {"read_pj": float("nan")},
        {"width": 8},
        {"access_ns": -1},
        {"setup_ns": float("inf")},
    ],
)
def test_a_macro_that_cannot_be_is_refused(fault):
    with pytest.raises(ValueError, match="give each macro a name"):
        AsicSettings(sram=KEYS)
    with pytest.raises(ValueError, match=f"sram.mine.{next(iter(fault))}"):
        AsicSettings(sram={"mine": KEYS | fault})
