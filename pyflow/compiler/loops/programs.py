"""Turns a function into one program for each of its processes, ready to be cut into states."""

from contextlib import suppress
from dataclasses import dataclass

from pyflow.compiler.loops.needs import Needs
from pyflow.compiler.loops.passes.banks import split_banks
from pyflow.compiler.loops.passes.counters import narrow_counters
from pyflow.compiler.loops.passes.distribution import distribute_loops
from pyflow.compiler.loops.passes.fifo_depths import deepen_streams
from pyflow.compiler.loops.passes.forwarding import forward_words
from pyflow.compiler.loops.passes.merging import merge_accesses
from pyflow.compiler.loops.passes.processes import split_processes
from pyflow.compiler.loops.passes.streaming import stream_buffers
from pyflow.compiler.loops.passes.sums import balance_sums
from pyflow.compiler.loops.passes.transfers import add_transfers
from pyflow.compiler.loops.passes.words import join_columns, size_queues
from pyflow.compiler.loops.program import Program
from pyflow.compiler.loops.source import Source
from pyflow.compiler.loops.trace.call import trace_calls
from pyflow.compiler.loops.trace.decisions import Decisions, Restart
from pyflow.compiler.loops.trace.tracer import Findings
from pyflow.design.signature import Signature

_LATER_PASSES = (
    add_transfers,
    split_banks,
    merge_accesses,
    forward_words,
    merge_accesses,
    join_columns,
    balance_sums,
)


@dataclass
class Programs:
    """`names` are those of the calls that the programs come from."""

    programs: list[Program]
    names: list[str]
    findings: Findings


def make_programs(source: Source, signature: Signature) -> Programs:
    """Trace the function and run the passes. Raises Refusal for an unsupported construct."""
    decisions = Decisions()
    while True:
        with suppress(Restart):
            found = _streamed_programs(source, signature, decisions)
            break
    found.findings.notes |= dict.fromkeys(deepen_streams(found.programs))
    for run_pass in _LATER_PASSES:
        found.programs = [run_pass(program) for program in found.programs]
    return found


def _streamed_programs(source: Source, signature: Signature, decisions: Decisions) -> Programs:
    """Run what may change a decision, up to the pass that streams arrays."""
    trace = trace_calls(source.module, signature, source.pragmas, decisions)
    if trace.findings.floats:
        needed = Needs(trace.program).widths
        for stand_in, refusal in trace.findings.floats.items():
            if stand_in in needed:
                raise refusal
    programs = []
    for program in split_processes(distribute_loops(trace.program, decisions), decisions):
        program = narrow_counters(program)
        trace.findings.notes |= dict.fromkeys(size_queues(program))
        programs.append(stream_buffers(merge_accesses(program)))
    if small := {ram.on_trial for program in programs for ram in program.rams if ram.on_trial}:
        decisions.not_streamed |= small
        raise Restart
    return Programs(programs, trace.processes or [signature.name], trace.findings)
