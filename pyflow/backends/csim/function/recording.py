"""Runs a plain function on a design's inputs, and records its network and vectors."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from pyflow.backends.csim.function import ports
from pyflow.backends.csim.function.harness import Calls, Fault
from pyflow.backends.csim.function.ports import Traffic
from pyflow.backends.csim.function.program import Program
from pyflow.design.function import Function
from pyflow.design.network import Network
from pyflow.design.signature import FILLING_BLOCKS, Signature
from pyflow.design.sources import Sources
from pyflow.design.vectors import Vectors
from pyflow.errors import InputError

_LEAST_MEASURED_BLOCKS = 4


@dataclass(frozen=True)
class Recording:
    """`outputs` and `golden` cover the stimulus. `vectors` go on for a few blocks more."""

    signature: Signature
    network: Network
    vectors: Vectors
    outputs: Traffic
    golden: Traffic | None


def record(
    function: Function,
    sources: Sources,
    inputs: object,
    golden: object = None,
    log: Path | None = None,
) -> Recording:
    """Run the function on what `inputs()` gave. `golden` gives the lengths of output pointers."""
    program = Program(function, sources)
    signature, given = ports.with_inputs(program.declared, inputs, "inputs()")
    expected = None
    if golden is not None:
        expected = _checked_golden(signature, golden, ports.count_blocks(given) if given else None)
    for name, beats in (expected or {}).items():
        signature = ports.with_lengths(signature, {name: beats.longest})
    blocks = ports.count_blocks(given | (expected or {}))

    signature, outputs = program.run_measuring(program.calls(signature, given, blocks), {}, log)
    traffic = _longer_run(program, program.calls(signature, given, blocks))
    signature = replace(_with_changes(signature, traffic), stimulus_blocks=blocks)
    vectors = {name: beats.padded() for name, beats in traffic.items()}
    network = ports.outer_network(function, signature, traffic)
    return Recording(signature, network, vectors, outputs, expected)


def _checked_golden(signature: Signature, golden: object, blocks: int | None) -> Traffic:
    if not isinstance(golden, Mapping):
        raise InputError(f"golden() must return arrays by argument, not {type(golden).__name__}")
    outputs = ports.output_ports(signature)
    if unknown := [name for name in golden if name not in outputs]:
        names = ", ".join(outputs) or "none"
        raise InputError(
            f"golden() gave {unknown[0]!r}; the outputs of {signature.name} are {names}"
        )
    if missing := [name for name, a in outputs.items() if name not in golden and not a.is_input]:
        raise InputError(
            f"{missing[0]} is an output, as inputs() does not give it, but golden() gives it no "
            "values"
        )
    if not golden:
        raise InputError(f"golden() gave none of the outputs, which are {', '.join(outputs)}")
    return ports.checked_traffic("golden()", golden, outputs, blocks)


def _longer_run(program: Program, calls: Calls) -> Traffic:
    """Return all ports over the blocks that the benches will run.

    A function may keep state, so a bench cannot go round its vectors. They are made longer here
    instead, unless the function cannot take the stimulus a second time.
    """
    passes = -(-_LEAST_MEASURED_BLOCKS // calls.blocks)
    blocks = FILLING_BLOCKS + passes * calls.blocks
    inputs = {name: beats.repeated(blocks) for name, beats in calls.inputs.items()}
    longer = replace(calls, inputs=inputs, blocks=blocks)
    if isinstance(program.attempt(longer), Fault):
        longer = calls
    return longer.inputs | program.run(replace(longer, guards_start=True))


def _with_changes(signature: Signature, traffic: Traffic) -> Signature:
    arguments = []
    for argument in signature.arguments:
        if argument.is_input and argument.output:
            before, after = traffic[argument.name].values, traffic[argument.output].values
            argument = replace(argument, is_changed=not np.array_equal(before, after))
        arguments.append(argument)
    return replace(signature, arguments=tuple(arguments))
