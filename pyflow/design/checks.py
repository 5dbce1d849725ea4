"""Checks what a design declares and returns, so that a mistake is refused with its cause."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyflow.design.function import Function
from pyflow.design.metrics import Metric
from pyflow.design.names import check_name
from pyflow.design.network import Network, Port, Process, Stream
from pyflow.design.payloads import Field
from pyflow.design.protocol import Arrays, Design, Golden, Measured
from pyflow.design.vectors import Vectors
from pyflow.errors import InputError


def checked_hardware(design: Design) -> Network | Function:
    """Return the design's plain function, or else its checked network."""
    hardware = design.network()
    return hardware if isinstance(hardware, Function) else checked_network(design)


def checked_network(design: Design) -> Network:
    """Return the design's network, if it is a feed-forward graph that every back end can build."""
    network = design.network()
    if not isinstance(network, Network):
        given = type(network).__name__
        raise InputError(f"network() must return a Network or a Function, not {given}")
    network = replace(network, processes=tuple(network.processes), streams=tuple(network.streams))
    for items, kind in ((network.processes, Process), (network.streams, Stream)):
        if not items or not all(isinstance(item, kind) for item in items):
            raise InputError("network() must return Network(name, [processes], [streams])")
    _check_names(network)
    for process in network.processes:
        for is_input, verb in ((True, "reads"), (False, "writes")):
            if not process.streams(is_input=is_input):
                raise InputError(f"the process {process.name} {verb} no stream")
            if unknown := {*process.streams(is_input=is_input)} - {s.name for s in network.streams}:
                raise InputError(
                    f"the process {process.name} {verb} {min(unknown)}, which is no stream"
                )
    for stream in network.streams:
        _check_ends(network, stream)
    for port in (port for process in network.processes for port in process.ports if port.is_array):
        _check_array(network, port)
    return network


def checked_stimulus(design: Design, sections: Any) -> Arrays:
    given = design.stimulus(sections)
    if not isinstance(given, Mapping):
        raise InputError(f"stimulus() must return arrays by name, not {type(given).__name__}")
    arrays = {name: np.asarray(value) for name, value in given.items()}
    for name, array in arrays.items():
        if not isinstance(name, str) or not name.isidentifier() or array.dtype == object:
            raise InputError(f"stimulus() gave {name!r}, which is no named array of numbers")
    return arrays


def checked_vectors(
    design: Design, network: Network, stimulus: Arrays
) -> tuple[Vectors, Counter[str] | None]:
    """Return the inputs with the golden streams, and the golden saturations if there are any."""
    inputs = checked_inputs(network, design.inputs(stimulus))
    if type(design).golden is Design.golden:
        raise InputError(f"{type(design).__name__} lacks golden(), which a Network needs")
    golden = design.golden(stimulus)
    given = golden.streams if isinstance(golden, Golden) else golden
    blocks = len(inputs[network.inputs[0].name])
    streams = _streams("golden()", given, network.streams, network.outputs, blocks)
    return streams | inputs, Counter(golden.saturations) if isinstance(golden, Golden) else None


def checked_inputs(network: Network, given: object, source: str = "inputs()") -> Vectors:
    return _streams(source, given, network.inputs, network.inputs, None)


def checked_metrics(design: Design, stimulus: Arrays, outputs: Vectors) -> Measured:
    given = design.measure(stimulus, outputs)
    measured = given if isinstance(given, Measured) else Measured(given)
    if not isinstance(measured.metrics, Mapping):
        raise InputError(f"measure() must return metrics by name, not {type(given).__name__}")
    declared = {metric.name: metric for metric in design.metrics}
    if unknown := [name for name in measured.metrics if name not in declared]:
        raise InputError(f"measure() gave {unknown[0]!r}, which is not among the design's metrics")
    values = {n: _value(declared[n], v) for n, v in measured.metrics.items() if v is not None}
    return replace(measured, metrics=values)


def _value(metric: Metric, value: Any) -> bool | int | float | str:
    array = np.asarray(value)
    kinds = {bool: "b", int: "biu", float: "biuf", str: "U"}[metric.type]
    if array.ndim or array.dtype.kind not in kinds:
        shown = f"an array of shape {array.shape}" if array.ndim else repr(value)
        raise InputError(
            f"measure() gave {shown} for {metric.name}, whose type is {metric.type.__name__}"
        )
    return metric.type(array.item())


def _check_names(network: Network) -> None:
    check_name("the network", network.name)
    processes = [process.name for process in network.processes]
    modules = [f"{name}_{part}" for name in processes for part in ("unit", "core")]
    streams = [stream.name for stream in network.streams]
    # Names are compared without case, as they become names of files too.
    for names in ([*processes, *streams], [*network.kernels, *modules]):
        if name := _repeated(name.lower() for name in (network.name, *names)):
            raise InputError(
                f"the name {name} is used twice: the network, its processes and its streams each "
                "need their own, and no kernel may have the network's"
            )
    if name := _repeated(payload.name for payload in network.payloads):
        raise InputError(f"two different payloads are called {name}")
    owners = {(signal, p.kernel) for p in network.processes for signal in p.signals}
    if name := _repeated(signal.lower() for signal, _ in sorted(owners)):
        raise InputError(f"the signal {name} belongs to two kernels")


def _repeated(names: Iterable[str]) -> str | None:
    return next((name for name, count in Counter(names).items() if count > 1), None)


def _check_ends(network: Network, stream: Stream) -> None:
    name = stream.name
    readers, writers = (
        [i for i, p in enumerate(network.processes) for n in p.streams(is_input=side) if n == name]
        for side in (True, False)
    )
    for ends, role in ((readers, "reader"), (writers, "writer")):
        if len(ends) > 1:
            raise InputError(f"the stream {name} has {len(ends)} {role}s, and a FIFO has one")
        if not ends and (stream.depth or not readers + writers):
            hint = "; a port of the top level has no depth" if readers + writers else ""
            raise InputError(f"the stream {name} has no {role}{hint}")
    if readers and writers and not stream.depth:
        raise InputError(f"the stream {name} joins two processes, so it needs a depth")
    if readers and writers and readers[0] <= writers[0]:
        raise InputError(
            f"the stream {name} is read before it is written: list the processes in the order "
            "that data passes them, with no feedback"
        )


def _check_array(network: Network, port: Port) -> None:
    base = port.streams[0].rpartition("_")[0] if port.streams else ""
    ends = [p for process in network.processes for p in process.ports if p.streams == port.streams]
    if (
        port.streams != tuple(f"{base}_{index}" for index in range(len(port.streams)))
        or [end.is_array for end in ends] != [True, True]
        or len({network.stream(name).cpp_type for name in port.streams}) != 1
    ):
        raise InputError(
            f"the array of streams [{', '.join(port.streams)}] must be named NAME_0, NAME_1 and so "
            "on, carry one payload, and go whole from one process to another"
        )


def _streams(
    source: str,
    given: object,
    allowed: Iterable[Stream],
    needed: Iterable[Stream],
    blocks: int | None,
) -> Vectors:
    if not isinstance(given, Mapping):
        raise InputError(f"{source} must return arrays by stream, not {type(given).__name__}")
    streams = {stream.name: stream for stream in allowed}
    if unknown := [name for name in given if name not in streams]:
        raise InputError(f"{source} gave {unknown[0]!r}; its streams are {', '.join(streams)}")
    if missing := [stream.name for stream in needed if stream.name not in given]:
        end = "reader, so it is an output" if blocks else "writer, so it is an input"
        raise InputError(f"the stream {missing[0]} has no {end}, but {source} gives it no values")
    vectors = {}
    for name, values in given.items():
        vectors[name] = _beats(f"{source} gave {name}", streams[name], np.asarray(values), blocks)
        blocks = len(vectors[name])
    return vectors


def _beats(gave: str, stream: Stream, array: NDArray[Any], blocks: int | None) -> NDArray[np.int64]:
    shape = (stream.beats, len(stream.fields))
    if array.shape[1:] != shape or not len(array) or len(array) != (blocks or len(array)):
        raise InputError(
            f"{gave} the shape {array.shape}; it needs (blocks, beats, fields), "
            f"which is ({blocks or 'blocks'}, {shape[0]}, {shape[1]})"
        )
    return raw_integers(gave, stream.fields, array)


def raw_integers(gave: str, fields: Sequence[Field], array: NDArray[Any]) -> NDArray[np.int64]:
    """Return `array` as int64, if each value fits its field. The last axis runs over `fields`."""
    if not array.size:
        return np.zeros(array.shape, np.int64)
    if array.dtype.kind not in "biufO" or (array.dtype.kind in "fO" and np.any(array % 1 != 0)):
        raise InputError(f"{gave} values of type {array.dtype} that are not all raw integers")
    # One look at the whole array is much quicker than one for each field, and usually enough.
    extremes = int(array.min()), int(array.max())
    words = {(field.width, field.signed): field for field in fields}.values()
    if not all(_holds(word, value) for word in words for value in extremes):
        _check_each_field(gave, fields, array.reshape(-1, len(fields)))
    if array.dtype == object:  # an unsigned field of 64 bits is held as the int64 with its bits
        array = (array + 2**63) % 2**64 - 2**63
    return array.astype(np.int64, copy=False)


def _check_each_field(gave: str, fields: Sequence[Field], beats: NDArray[Any]) -> None:
    for field, *extremes in zip(fields, beats.min(axis=0), beats.max(axis=0), strict=True):
        for value in map(int, extremes):
            if not _holds(field, value):
                raise InputError(
                    f"{gave}.{field.name} the value {value}, which its {field.width} bits "
                    "cannot hold"
                )


def _holds(field: Field, value: int) -> bool:
    top = 1 << (field.width - field.signed)
    return -top * field.signed <= value < top
