"""Steps that are built as graphs, and so reach the pipeline without the C++ front end."""

import re
from contextlib import nullcontext

import numpy as np
import pytest

from pyflow.compiler import xls
from pyflow.compiler.graph import Graph
from pyflow.compiler.ir_reader import read_operations
from pyflow.compiler.operations import producers
from pyflow.compiler.pipeline import build_pipeline
from pyflow.compiler.step_graph import StepGraph, StreamAccess
from pyflow.compiler.xls_ir import write_proc
from tests.rtl.kit import CELLS, FPGA, needs_xls, stream, without_xls


@pytest.fixture(params=[pytest.param(nullcontext, marks=needs_xls), without_xls])
def operations(request, tmp_path):
    def of(graph, *streams):
        with request.param():
            proc = xls.optimize(write_proc(StepGraph(graph, list(streams)), "core"), tmp_path)
        return read_operations(proc, None)

    return of


def test_a_large_table_stays_one_operation(operations):
    graph = Graph()
    index = graph.source(15)
    entries = tuple(np.random.default_rng(0).integers(-(2**15), 2**15, 30_000).tolist())
    word = graph._node("table", (index,), min(entries), max(entries), entries)
    ops = operations(
        graph,
        StreamAccess(stream("index", 1, width=15), True, graph.one, [index]),
        StreamAccess(stream("word", 1), False, graph.one, [word]),
    )
    (table,) = (op for op in ops if not op.channel)
    assert table.values[: len(entries)] == tuple(entry % 2**16 for entry in entries)


def test_a_skipped_receive_is_not_taken_to_give_zero(operations):
    graph = Graph()
    flag, value = graph.source(1), graph.source(16, signed=True)
    ops = operations(
        graph,
        StreamAccess(stream("flag", 1, width=1), True, graph.one, [flag]),
        StreamAccess(stream("given", 1), True, flag, [value]),
        StreamAccess(stream("taken", 1), False, graph.one, [graph.select(flag, value, graph.zero)]),
    )
    ports = {op.channel: op for op in ops if op.channel}
    assert ports["given"].args == (ports["flag"].bits,)
    (gate,) = producers(ports["taken"].args[1])
    assert ports["flag"] in producers(sum(gate.args, ()))


@pytest.mark.parametrize(("technology", "is_gated"), [(CELLS, True), (FPGA, False)])
def test_cells_load_a_register_only_for_a_beat_that_is_sent(technology, is_gated):
    graph = Graph()
    flag, value = graph.source(1), graph.source(16, signed=True)
    cube = graph.mul(graph.wrap(graph.mul(value, value), 16, True), value)
    streams = [
        StreamAccess(stream("flag", 1, width=1), True, graph.one, [flag]),
        StreamAccess(stream("given", 1), True, flag, [value]),
        StreamAccess(stream("taken", 1), False, flag, [cube]),
    ]
    proc = write_proc(StepGraph(graph, streams), "core")
    verilog = build_pipeline(proc, technology, 3, {}).verilog
    assert bool(re.search(r"if \(\w*flag_\d+\) p\d+_mul_\d+ <=", verilog)) == is_gated
