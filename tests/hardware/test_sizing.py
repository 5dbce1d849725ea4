import pytest
from hypothesis import given
from hypothesis import strategies as st

from pyflow.backends.fpga import parts
from pyflow.backends.fpga.families.ecp5 import device_options
from pyflow.designs.equalizer.parallelism import resolve, schedule_of
from pyflow.designs.equalizer.parameters import Parameters
from pyflow.errors import StageError
from pyflow.fpga_cells import count_resources

lanes = st.none() | st.integers(1, 64)


@given(st.integers(2, 64), st.integers(0, 960), st.integers(1, 256), lanes, lanes, lanes)
def test_resolving_fills_every_key_validly_and_once(users, spare, symbols, rows, cols, vspu):
    design = Parameters(
        U=users,
        N_beam=users + spare,
        symbols=symbols,
        pcu_rows=rows,
        pcu_cols=cols,
        vspu_lanes=vspu,
    )
    resolved = resolve(design)
    assert None not in resolved.model_dump(exclude={"llr_bits", "cycles_per_block"}).values()
    assert resolve(Parameters(**resolved.model_dump())) == resolved


def test_the_miu_gets_the_fewest_lanes_that_keep_up():
    design = Parameters(U=32, N_beam=256)
    chosen = schedule_of(design)
    fewer = schedule_of(design.model_copy(update={"miu_lanes": chosen.miu_lanes - 1}))
    assert max(chosen.factor_steps, chosen.solve_steps) <= chosen.array_steps < fewer.factor_steps


def test_an_miu_that_cannot_keep_up_is_not_doubled_for_a_few_percent():
    assert resolve(Parameters(U=32, N_beam=256, pcu_lanes=16)).miu_lanes == 16


@pytest.mark.parametrize(
    ("part", "family"),
    [
        ("xc7z020clg400-1", "xc7"),
        ("XCZU7EV-ffvc1156-2-e", "xcup"),
        ("xck26-sfvc784-2LV-c", "xcup"),
        ("xcu250-figd2104-2L-e", "xcup"),
        ("xcvu9p-flga2104-2-i", "xcup"),
        ("xcku040-ffva1156-2-e", "xcu"),
        ("LFE5UM5G-85F-8BG381C", "ecp5"),
        ("xcvc1902-vsva2197-2MP-e-S", None),
    ],
)
def test_part_families(part, family):
    assert parts.family(part) is parts.FAMILIES.get(family)


def test_ecp5_part_names_become_router_options():
    assert device_options("LFE5UM5G-85F-8BG381C") == [
        "--um5g-85k",
        "--speed",
        "8",
        "--package",
        "CABGA381",
    ]
    with pytest.raises(StageError, match="not a whole ECP5 part name"):
        device_options("LFE5U-85F")


def test_memory_luts_count_as_luts_and_a_36k_block_as_two():
    cells = {
        "LUT6": 10,
        "RAM64M8": 2,
        "CARRY4": 5,
        "FDRE": 3,
        "DSP48E2": 4,
        "RAMB36E2": 1,
        "RAMB18E2": 1,
    }
    assert count_resources(cells) == {"lut": 26, "ff": 3, "dsp": 4, "bram_18k": 3}


def test_a_cell_of_unknown_cost_is_not_dropped():
    with pytest.raises(StageError, match="2 cells of type URAM288"):
        count_resources({"URAM288": 2})
