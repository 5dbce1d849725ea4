"""Whose each module is, what a missed interval asks for, and the pace of a function."""

from dataclasses import replace

import pytest

from pyflow.backends.vitis.intervals import add_missed_intervals
from pyflow.backends.vitis.modules import by_kernel, process_of
from pyflow.backends.vitis.pace import pace
from pyflow.design.network import Network, Process
from pyflow.design.signature import Signature
from pyflow.design.sources import write_sources
from pyflow.outcome import Outcome


def network_of(*names):
    return Network("top", [Process.of(name, reads=[], writes=[]) for name in names], [])


@pytest.mark.parametrize("names", [("filter", "filter_out"), ("filter_out", "filter")])
def test_a_process_takes_no_cost_of_one_whose_name_it_starts(names):
    network = network_of(*names, "pack")
    luts = {"filter_U0": 100, "filter_out_U0": 900, "pack_U0": 5, "pack_block_8_U0": 30}
    rows = [{"instance": name, "depth": 1, "lut": lut} for name, lut in luts.items()]
    found = {k: [row["lut"] for row in own] for k, own in by_kernel(network, rows).items()}
    assert found == {"filter": [100], "filter_out": [900], "pack": [5]}
    assert process_of(network, "filter_out_Pipeline_filter_out_steps").name == "filter_out"


@pytest.mark.parametrize(
    ("module", "distance", "ratio"),
    [("stores", None, 2), ("stores", 20, 1.25), ("stores", 1, None), ("plain", None, None)],
)
def test_a_missed_interval_asks_for_distance_only_where_a_ram_may_be_the_cause(
    module, distance, ratio, tmp_path
):
    headers = {"stores.hpp": '#include "inner.hpp"', "inner.hpp": '#include "ram.hpp"'}
    write_sources(headers | {"plain.hpp": "", "ram.hpp": ""}, tmp_path / "src")
    violation = f"The II Violation in module '{module}' (loop 'l'): (II = 1, distance = {distance})"
    (tmp_path / "hls.log").write_text(violation if distance else "")
    loop = {"module": module, "loop": "l", "pipelined": True, "ii_met": False}
    outcome = Outcome()
    loops = [loop | {"ii": 2, "iteration_cycles": 25}]
    add_missed_intervals(outcome, network_of("stores", "plain"), loops, tmp_path)
    assert outcome.total.get("_distance_short") == ratio
    [note] = outcome.notes
    assert ("pivot_cycles" in note) == bool(ratio)


def pace_of_calls(cycles, stimulus_blocks):
    """Each call starts when the one before it has ended."""
    gaps = [*cycles[:-1], "x"]
    lines = [f"transaction {n}: {each} {gaps[n]}" for n, each in enumerate(cycles)]
    signature = Signature("f", (), (), stimulus_blocks)
    process = replace(Process.of("f", reads=[], writes=[]), steps=1)
    return pace(Network("top", [process], [], signature), "\n".join(lines))


@pytest.mark.parametrize("cycles", [[200] * 8 + [10] * 8, [10] * 8 + [200] * 8, [200, 10] * 8])
def test_a_functions_interval_is_the_mean_of_its_stimulus_in_any_order(cycles):
    outcome = pace_of_calls([*cycles, *cycles[:2]], 16)
    assert outcome.total == {"interval_cycles": 105, "latency_cycles": cycles[0]}
    (note,) = outcome.notes
    assert cycles[int(note.split("block ")[1].partition(",")[0])] == 200 and "takes 200" in note


def test_a_note_says_when_blocks_were_left_out():
    assert pace_of_calls([30] * 8, 8).notes == []
    assert "first 8 of the stimulus's 500 blocks" in pace_of_calls([30] * 8, 500).notes[0]
