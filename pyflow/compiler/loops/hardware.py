"""Compiles a function to state machines, and to the network of streams that joins them."""

import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path

from pyflow.compiler.loops.machine.assembly import build_machine
from pyflow.compiler.loops.machine.dependences import unproved_promises
from pyflow.compiler.loops.machine.resources import Machine, StreamUses
from pyflow.compiler.loops.program import Channel, Program, accesses
from pyflow.compiler.loops.programs import make_programs
from pyflow.compiler.loops.source import read_source
from pyflow.compiler.loops.trace.tracer import Findings
from pyflow.design.names import is_keyword
from pyflow.design.network import Network, Port, Process, Stream
from pyflow.design.payloads import Field


@dataclass
class Hardware:
    """`programs` and `machines` are by the name of their process."""

    network: Network
    programs: dict[str, Program]
    machines: dict[str, Machine]
    findings: Findings


def compile_function(outer: Network, sources: Path, work: Path) -> Hardware:
    """Compile the function of `outer`, which has its ports. Raises Refusal where it cannot."""
    assert outer.function is not None
    source = read_source(outer.function, sources, work)
    made = make_programs(source, outer.function)
    made.findings.notes |= dict.fromkeys(source.notes)
    # A call with no effect on any port leaves a process that uses no channel.
    named = [pair for pair in zip(made.names, made.programs, strict=True) if _channels(pair[1])]
    programs: dict[str, Program] = {}
    for name, program in named:
        programs[_free_name(name, {outer.name, *programs})] = program
    if len(programs) <= 1:
        programs = {outer.processes[0].name: next(iter(programs.values()), made.programs[0])}
    for program in programs.values():
        made.findings.notes |= dict.fromkeys(unproved_promises(program))
    streams = _streams(outer, programs.values())
    machines = {name: build_machine(program, f"{name}_core") for name, program in programs.items()}
    _add_unused_ports(outer, list(machines.values()))
    processes = [
        Process(name, name, "", "", tuple(Port((s.name,), s.is_input) for s in machine.streams), 0)
        for name, machine in machines.items()
    ]
    network = replace(outer, processes=tuple(processes), streams=tuple(streams))
    return Hardware(network, programs, machines, made.findings)


def _channels(program: Program) -> list[Channel]:
    stores = dict.fromkeys(access.store for access, _ in accesses(program.body))
    return [store for store in stores if isinstance(store, Channel)]


def _streams(outer: Network, programs: Collection[Program]) -> list[Stream]:
    """Return the ports and the inner streams, and give each inner channel its stream's name."""
    assert outer.function is not None
    streams = {stream.name: stream for stream in outer.streams}
    channels = dict.fromkeys(channel for program in programs for channel in _channels(program))
    origins = {argument.output: argument.name for argument in outer.function.arguments}
    for channel in channels:
        if not channel.depth and channel.name not in streams:
            # The function can change this input, although it did not on the stimulus.
            streams[channel.name] = replace(streams[origins[channel.name]], name=channel.name)
    for channel in channels:
        if channel.depth:
            channel.name = _free_name(channel.name, streams)
            columns = enumerate(channel.columns)
            fields = tuple(Field(f"field{i}", *column) for i, column in columns if column.width)
            streams[channel.name] = Stream(channel.name, "", fields, 0, channel.depth)
    return list(streams.values())


def _add_unused_ports(outer: Network, machines: list[Machine]) -> None:
    used = {stream.name for machine in machines for stream in machine.streams}
    for stream in outer.streams:
        if stream.name not in used:
            is_input = stream in outer.inputs
            unused = StreamUses(stream.name, stream.width, is_input, is_inner=False, uses=[])
            machines[0 if is_input else -1].streams.append(unused)


def _free_name(text: str, taken: Collection[str]) -> str:
    """Return a name like `text` that every tool accepts, and that is not taken."""
    stem = re.sub(r"[^A-Za-z0-9]+", "_", text)[:48].strip("_")
    if not stem[:1].isalpha() or stem.startswith("pyflow") or is_keyword(stem):
        stem = f"the_{stem or 'call'}"
    name, number = stem, 0
    while name in taken:
        number += 1
        name = f"{stem}_{number}"
    return name
