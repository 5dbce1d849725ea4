"""The csim step of a plain function."""

from pathlib import Path

import numpy as np

from pyflow.backends.csim.function.beats import Beats
from pyflow.backends.csim.function.ports import output_ports, port_stream
from pyflow.backends.csim.function.recording import Recording, record
from pyflow.backends.csim.report import report_csim
from pyflow.design import Arrays, Design, Function, Golden, Network, Stream, Vectors
from pyflow.design.network import NETWORK_FILE, to_json
from pyflow.design.sources import read_sources
from pyflow.design.vectors import compare, save_vectors
from pyflow.errors import StageError
from pyflow.outcome import Outcome, Value

_PRINTED = "printed.log"
_NO_GOLDEN = (
    "the design has no golden(), or it returns None: nothing checks the C++, and the RTL is held "
    "to the C++"
)


def function_csim(
    design: Design, function: Function, sources: Path, stimulus: Arrays, folder: Path
) -> Outcome:
    """Hold the function to the golden model, if there is one, and record its ports."""
    inputs, golden = design.inputs(stimulus), design.golden(stimulus)
    expected = _streams(golden)
    recording = record(function, read_sources(sources), inputs, expected, folder / _PRINTED)
    network, outputs = recording.network, recording.outputs
    count, first = _find_mismatches(recording)
    if first is None:
        save_vectors(folder / "vectors.npz", recording.vectors)
        (folder / NETWORK_FILE).write_text(to_json(network), encoding="utf-8")

    checked: dict[str, Value] = {} if golden is None else {"csim_mismatches": count}
    saturations = dict(golden.saturations) if isinstance(golden, Golden) else {}
    if saturations:
        checked["saturations"] = int(sum(saturations.values()))
    outcome = report_csim(
        design,
        stimulus,
        {name: beats.for_user() for name, beats in outputs.items()},
        folder,
        output_bits=sum(s.width * outputs[s.name].lengths.mean() for s in network.outputs),
        checked=checked,
        mismatch=first,
        details={
            "blocks": recording.signature.stimulus_blocks,
            "saturations_by_signal": saturations,
            "unchecked_streams": [
                s.name for s in network.outputs if s.name not in (expected or ())
            ],
        },
    )
    if golden is None:
        outcome.notes.append(_NO_GOLDEN)
        outcome.notes += [
            f"{argument.name} is an output, as inputs() does not give it, and is 0 in every block"
            for argument in recording.signature.arguments
            if argument.passing != "return"
            and argument.name in outputs
            and not outputs[argument.name].values.any()
        ]
    else:
        outcome.notes += [
            f"{function.name} changes {argument.name}, and golden() does not give "
            f"{argument.output}: nothing checks those values of the C++"
            for argument in recording.signature.arguments
            if argument.is_changed and argument.output not in (expected or ())
        ]
    return outcome


def expected_of_function(
    design: Design, function: Function, sources: Path, stimulus: Arrays
) -> tuple[Network, Vectors]:
    """Return the network and the vectors that csim gives, if the golden model agrees with them."""
    inputs, golden = design.inputs(stimulus), design.golden(stimulus)
    recording = record(function, read_sources(sources), inputs, _streams(golden))
    if first := _find_mismatches(recording)[1]:
        raise StageError(f"mismatch: {first}")
    return recording.network, recording.vectors


def _streams(golden: Vectors | Golden | None) -> Vectors | None:
    return golden.streams if isinstance(golden, Golden) else golden


def _find_mismatches(recording: Recording) -> tuple[int, str | None]:
    """Count the fields that differ from the golden model's, and describe the first."""
    arguments, kernel = output_ports(recording.signature), recording.network.kernels[0]
    found = [
        _compare(kernel, port_stream(name, arguments[name], beats), recording.outputs[name], beats)
        for name, beats in (recording.golden or {}).items()
    ]
    return sum(count for count, _ in found), next((text for _, text in found if text), None)


def _compare(kernel: str, stream: Stream, actual: Beats, expected: Beats) -> tuple[int, str | None]:
    """Compare the beats that both have. Each field of a missing or extra beat is a mismatch."""
    beats = max(actual.longest, expected.longest)
    in_both = (
        np.arange(beats)[:, None] < np.minimum(actual.lengths, expected.lengths)[:, None, None]
    )
    count, first = compare(
        kernel, stream, actual.padded(beats) * in_both, expected.padded(beats) * in_both
    )
    surplus = np.abs(actual.lengths - expected.lengths)
    if surplus.any():
        block = np.flatnonzero(surplus)[0]
        first = (
            f"kernel {kernel}, signal {stream.name}, block {block}: got {actual.lengths[block]} "
            f"beats, expected {expected.lengths[block]}"
        )
    return count + int(surplus.sum()) * len(stream.fields), first
