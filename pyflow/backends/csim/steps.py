"""The steps that run a design's own code: stimulus, calibration, rendering and C simulation."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

import pyflow
from pyflow.backends.csim.build import CHECKED, build_library, bundled_compiler
from pyflow.backends.csim.function.step import expected_of_function, function_csim
from pyflow.backends.csim.library import Library
from pyflow.backends.csim.outside import outside_digests, with_outside_files
from pyflow.backends.csim.report import report_csim
from pyflow.backends.csim.verify import verify
from pyflow.design import Arrays, Design, Function, Network, Vectors, checks
from pyflow.design.network import NETWORK_FILE, to_json
from pyflow.design.sources import read_sources, render_sources, write_sources
from pyflow.design.vectors import save_vectors
from pyflow.errors import StageError
from pyflow.outcome import Outcome, Source

_BLOCKS_RUN_ALONE = 16


def stimulus(design: Design, sections: dict[str, Any], folder: Path) -> Outcome:
    arrays = checks.checked_stimulus(design, design.sections.model_validate(sections))
    np.savez(folder / "stimulus.npz", allow_pickle=False, **arrays)
    bits = design.payload_bits(arrays)
    return Outcome({} if bits is None else {"_bits_per_block": float(bits)})


def calibrate(design: Design, key: str, stimulus: Arrays, folder: Path) -> Outcome:
    value = np.asarray(design.calibrate(key, stimulus)).item()
    (folder / f"{key}.txt").write_text(f"{value}\n", encoding="utf-8")
    source = Source("pyflow", pyflow.__version__, f"{key}.txt", (key,))
    return Outcome({key: value}, sources=[source])


def render(design: Design, folder: Path, kernels: Path | None = None) -> Outcome:
    network = checks.checked_hardware(design)
    sources = with_outside_files(render_sources(design, kernels), network)
    write_sources(sources, folder)
    if isinstance(network, Function):  # whose ports and kernels later steps find
        return Outcome(outside_files=outside_digests(sources))
    least = max([*(p.steps for p in network.processes), *(s.beats for s in network.streams)])
    return Outcome(
        {"_least_interval_cycles": least, "_size": sum(s.width for s in network.streams)},
        {kernel: {} for kernel in network.kernels},
        outside_files=outside_digests(sources),
    )


def csim(design: Design, sources: Path, stimulus: Arrays, folder: Path) -> Outcome:
    """Hold the C++ to the golden model, and record every stream and step count for later steps."""
    network = checks.checked_hardware(design)
    if isinstance(network, Function):
        return function_csim(design, network, sources, stimulus, folder)
    golden, saturations = checks.checked_vectors(design, network, stimulus)
    library = _library(network, sources)
    chain = verify(library, golden, saturations)
    vectors = chain.streams | golden
    # Each kernel also runs alone, so that a fault is counted against the one that has it.
    alone = {name: verify(library, vectors, saturations, [name]) for name in network.kernels}
    verdicts = (*alone.values(), chain)
    first = next((verdict.first for verdict in verdicts if verdict.first), None)
    if first is None:
        save_vectors(folder / "vectors.npz", vectors)
        (folder / NETWORK_FILE).write_text(to_json(_recorded(library, vectors)), encoding="utf-8")

    before_ports = {n: c for n, c in (saturations or {}).items() if n not in network.signals}
    counts = before_ports | {signal: chain.saturations[signal] for signal in network.signals}
    checked = {
        "csim_mismatches": max(chain.mismatches, sum(v.mismatches for v in alone.values())),
        **({"saturations": int(sum(counts.values()))} if counts else {}),
    }
    outputs = {stream.name: chain.streams[stream.name].copy() for stream in network.outputs}
    outcome = report_csim(
        design,
        stimulus,
        outputs,
        folder,
        output_bits=sum(stream.width * stream.beats for stream in network.outputs),
        checked=checked,
        mismatch=first,
        details={
            "blocks": len(outputs[network.outputs[0].name]),
            "saturations_by_signal": counts,
            "unchecked_streams": [name for name in chain.streams if name not in golden],
        },
    )
    for name, verdict in alone.items():
        outcome.kernels[name] = {"csim_mismatches": verdict.mismatches}
        if counts:
            outcome.kernels[name]["saturations"] = verdict.saturations.total()
    return outcome


def expected(design: Design, sources: Path, stimulus: Arrays) -> tuple[Network, Vectors]:
    """Return the network with every step count, and the golden vectors. It compiles if it must."""
    network = checks.checked_hardware(design)
    if isinstance(network, Function):
        return expected_of_function(design, network, sources, stimulus)
    golden, _ = checks.checked_vectors(design, network, stimulus)
    if not all(process.steps for process in network.processes):
        network = _recorded(_library(network, sources), golden)
    return network, golden


def _library(network: Network, sources: Path) -> Library:
    compiler = bundled_compiler(*CHECKED)
    return Library(network, build_library(network, read_sources(sources), compiler))


def _recorded(library: Library, vectors: Vectors) -> Network:
    """Return the network with the steps that each process takes, if its blocks are independent.

    The benches of later steps go round the blocks several times, and reset between them.
    """
    network = library.network
    inputs = {stream.name: vectors[stream.name] for stream in network.inputs}
    blocks = len(inputs[network.inputs[0].name])
    twice = library.run({name: np.concatenate([beats] * 2) for name, beats in inputs.items()})
    for block in range(min(blocks, _BLOCKS_RUN_ALONE)):
        alone = library.run({name: beats[block : block + 1] for name, beats in inputs.items()})
        for name, beats in twice.streams.items():
            if (beats[block::blocks] != alone.streams[name]).any():
                raise StageError(
                    f"block {block} of the stream {name} depends on the blocks before it. A "
                    "block's outputs must depend on that block alone: clear the state at its start"
                )
    processes = []
    for process in network.processes:
        # Idle steps that end one block count toward the next, so the first block may be shorter.
        steps = set(twice.steps[process.name][1:])
        processes.append(replace(process, steps=max(steps), steps_vary=len(steps) > 1))
    return replace(network, processes=tuple(processes))
