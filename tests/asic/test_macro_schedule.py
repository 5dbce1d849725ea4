"""The scheduler leaves room for a macro's access and setup times."""

from dataclasses import replace

import pytest

from pyflow.backends.asic.operation_delays import CellTechnology
from pyflow.design.network import Network
from tests.rtl.kit import MACRO, PROBE_NS, alone, hls, made, process, stream, write_cpp

# Each process multiplies once. The FIFO between them is deep enough to be a RAM.
CHAIN = Network(
    "top",
    (
        process("writer", "MultiplyAccumulate", "given", "between", 16),
        process("reader", "MultiplyAccumulate", "between", "taken", 16),
    ),
    (stream("given", 16), stream("between", 16, 20), stream("taken", 16)),
)


def _stages(network, folder, period_ns, **times):
    """Return each process's stages, and the RAM shapes that the scheduler asked about."""
    macro = replace(MACRO, **{"access_ns": 0, "setup_ns": 0} | times)
    shapes = set()

    def macro_for(words, bits):
        shapes.add((words, bits))
        return macro

    folder = folder / str(times)
    technology = CellTechnology(PROBE_NS, macro_for)
    pipelines = hls(network, write_cpp(folder), period_ns, made(folder / "hls"), technology)
    return {name: pipeline.stages for name, pipeline in pipelines.items()}, shapes


@pytest.mark.parametrize("time", ["access_ns", "setup_ns"])
def test_a_slow_macro_gives_its_process_another_stage(tmp_path, time):
    network = alone("Feedback<16>")
    assert _stages(network, tmp_path, 10) == ({"unit": 2}, {(16, 16)})
    assert _stages(network, tmp_path, 10, **{time: 9})[0] == {"unit": 3}


@pytest.mark.parametrize(("time", "slowed"), [("access_ns", "reader"), ("setup_ns", "writer")])
def test_a_fifos_macro_slows_the_process_on_that_side(tmp_path, time, slowed):
    quick = {"writer": 1, "reader": 1}
    assert _stages(CHAIN, tmp_path, 10) == (quick, {(20, 16)})
    assert _stages(CHAIN, tmp_path, 10, **{time: 9})[0] == quick | {slowed: 2}
