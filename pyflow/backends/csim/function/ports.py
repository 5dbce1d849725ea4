"""Makes ports of a function's arguments, from the vectors that the design gives."""

import math
import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyflow.backends.csim.function.beats import Beats
from pyflow.design.checks import raw_integers
from pyflow.design.function import Function
from pyflow.design.network import Network, Port, Process, Stream
from pyflow.design.signature import Argument, Signature
from pyflow.errors import InputError

Traffic = dict[str, Beats]  # by port

_BLOCKS_WITHOUT_VECTORS = 16


def count_blocks(traffic: Traffic) -> int:
    """Return how often to call the function, which may have no inputs and no golden outputs."""
    return next((len(beats.lengths) for beats in traffic.values()), _BLOCKS_WITHOUT_VECTORS)


def input_ports(signature: Signature) -> dict[str, Argument]:
    return {port: a for a in signature.arguments if a.is_input for port in _ports(a)}


def output_ports(signature: Signature) -> dict[str, Argument]:
    """Return every port that can come out, with those of inputs that the function may change."""
    return {port: a for a in signature.arguments if a.output for port in a.ports or [a.output]}


def with_inputs(declared: Signature, given: object, source: str) -> tuple[Signature, Traffic]:
    """Give each argument its direction and its ports, and check the inputs' values."""
    if not isinstance(given, Mapping):
        raise InputError(f"{source} must return arrays by argument, not {type(given).__name__}")
    parameters = [_with_ports(a) for a in declared.arguments if a.passing != "return"]
    taken = [port for argument in parameters for port in _ports(argument)]
    if twice := [name for name, count in Counter(taken).items() if count > 1]:
        raise InputError(f"two arguments of {declared.name} give the port {twice[0]}; rename one")
    if unknown := [name for name in given if name not in taken]:
        ports = ", ".join(taken) or "none"
        raise InputError(f"{source} gave {unknown[0]!r}; the ports of {declared.name} are {ports}")
    arguments = [_with_direction(argument, given, source, taken) for argument in parameters]
    for result in declared.arguments[len(parameters) :]:
        name = _free_name("result", taken)
        arguments.append(replace(result, name=name, output=name, beats=1))
    signature = replace(declared, arguments=tuple(arguments))
    inputs = checked_traffic(source, given, input_ports(signature), None)
    return with_lengths(signature, {name: each.longest for name, each in inputs.items()}), inputs


def with_lengths(signature: Signature, beats: Mapping[str, int]) -> Signature:
    """Give a length to each bare pointer that has none yet, and that `beats` names."""
    arguments = []
    for argument in signature.arguments:
        if not argument.is_stream and not argument.beats and argument.name in beats:
            inner = argument.dimensions[1:]
            rows = -(-beats[argument.name] // math.prod(inner))
            argument = replace(argument, dimensions=(rows, *inner), beats=rows * math.prod(inner))
        arguments.append(argument)
    return replace(signature, arguments=tuple(arguments))


def checked_traffic(
    source: str, given: Mapping[str, Any], ports: Mapping[str, Argument], blocks: int | None
) -> Traffic:
    """Return the beats of those `ports` that are `given`, if they all have the same blocks."""
    traffic = {}
    for name in (name for name in ports if name in given):
        traffic[name] = _beats(f"{source} gave {name}", ports[name], given[name])
        count = len(traffic[name].lengths)
        if not count:
            raise InputError(f"{source} gave {name} no block")
        if blocks is not None and count != blocks:
            raise InputError(f"{source} gave {name} {count} blocks, and the others have {blocks}")
        blocks = count
    return traffic


def outer_network(function: Function, signature: Signature, traffic: Traffic) -> Network:
    """Return the function as one process. Only an input that was seen to change comes out."""
    inputs = input_ports(signature)
    outputs = {n: a for n, a in output_ports(signature).items() if a.is_changed or not a.is_input}
    if not outputs:
        raise InputError(
            f"{function.name} has no output: it returns nothing, inputs() gives all its arguments, "
            "and it changes none of them"
        )
    if not any(traffic[name].longest for name in outputs):
        raise InputError(f"{function.name} writes nothing to {', '.join(outputs)} in any block")
    streams = tuple(port_stream(n, a, traffic[n]) for n, a in (inputs | outputs).items())
    ports = tuple(Port((stream.name,), stream.name in inputs) for stream in streams)
    process = Process(function.kernel, function.kernel, signature.sources[0], "", ports, steps=0)
    return Network(f"{function.kernel}_top", (process,), streams, signature)


def port_stream(name: str, argument: Argument, beats: Beats) -> Stream:
    lengths = () if beats.is_even else tuple(beats.lengths.tolist())
    return Stream(name, "", tuple(argument.element.fields()), beats.longest, 0, lengths=lengths)


def _ports(argument: Argument) -> tuple[str, ...]:
    return argument.ports or (argument.name,)


def _with_ports(argument: Argument) -> Argument:
    if not re.fullmatch(r"\w+", argument.name, re.ASCII):
        raise InputError(f"{argument.place}: a port's name must be ASCII, unlike {argument.name}")
    count = math.prod(argument.dimensions)
    if not argument.is_stream:
        return replace(argument, beats=count)
    if not count:
        raise InputError(f"{argument.place}: the array of streams {argument.name} needs a size")
    numbered = tuple(f"{argument.name}_{index}" for index in range(count))
    return replace(argument, ports=numbered if argument.dimensions else (argument.name,))


def _with_direction(
    argument: Argument, given: Mapping[str, Any], source: str, taken: list[str]
) -> Argument:
    missing = [port for port in _ports(argument) if port not in given]
    is_read_only = argument.is_const or argument.passing == "value"
    if not missing:
        comes_out = not is_read_only and not argument.is_stream
        output = _free_name(f"{argument.name}_out", taken) if comes_out else ""
        return replace(argument, is_input=True, output=output)
    if len(missing) < len(_ports(argument)):
        raise InputError(f"{source} gives some streams of {argument.name}, but not {missing[0]}")
    if is_read_only:
        reason = "is passed by value" if argument.passing == "value" else "is const"
        raise InputError(
            f"{argument.place}: the argument {argument.name} {reason}, so it is an input, but "
            f"{source} gives it no values"
        )
    return replace(argument, output=argument.name)


def _free_name(name: str, taken: list[str]) -> str:
    while name in taken:
        name += "_out"
    taken.append(name)
    return name


def _beats(gave: str, argument: Argument, given: Any) -> Beats:
    fields = tuple(argument.element.fields())
    listed = given if isinstance(given, list | tuple) else ()
    if len({len(block) for block in listed if _has_length(block)}) <= 1:
        array = _shaped(gave, argument, _array(gave, given))
        values = raw_integers(gave, fields, array).reshape(-1, len(fields))
        return Beats(values, np.full(len(array), array.shape[1], np.int64))
    if not argument.is_stream:
        raise InputError(f"{gave} blocks of different lengths, which only a stream may have")
    blocks = [_shaped(gave, argument, _array(gave, [block]))[0] for block in listed]
    values = np.concatenate([raw_integers(gave, fields, block) for block in blocks])
    return Beats(values, np.array([len(block) for block in blocks], np.int64))


def _has_length(block: object) -> bool:
    return isinstance(block, list | tuple) or getattr(block, "ndim", 0) > 0


def _array(gave: str, given: Any) -> NDArray[Any]:
    try:
        array = np.asarray(given)
    except ValueError:
        raise InputError(f"{gave} lists of different lengths within a block") from None
    # numpy rounds a list to floats if it has integers on both sides of 2**63.
    is_rounded = array.dtype.kind == "f" and not isinstance(given, np.ndarray)
    return np.asarray(given, object) if is_rounded else array


def _shaped(gave: str, argument: Argument, array: NDArray[Any]) -> NDArray[Any]:
    """Return the array as (blocks, beats, fields).

    An axis of one beat or of one field may be left out, and an array may keep its dimensions.
    """
    fields = len(list(argument.element.fields()))
    axes = array.shape[1:]
    if argument.is_stream and axes[:1] == (0,):
        return np.zeros((len(array), 0, fields), np.int64)
    has_field_axis = axes[-1:] == (fields,)
    axes = axes[:-1] if has_field_axis else axes
    beats = math.prod(axes)
    if argument.is_stream:
        fits = len(axes) <= 1
    elif argument.beats:
        fits = beats == argument.beats and (len(axes) <= 1 or axes == argument.dimensions)
    else:
        fits = beats > 0 and beats % math.prod(argument.dimensions[1:]) == 0
    if not array.ndim or not fits or not (has_field_axis or fields == 1):
        raise InputError(
            f"{gave} the shape {array.shape}; `{argument.declaration or 'the return value'}` needs "
            f"(blocks, beats, fields), which is (blocks, {argument.beats or 'beats'}, {fields})"
        )
    return array.reshape(len(array), beats, fields)
