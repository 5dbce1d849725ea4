"""Reads a function's signature from its C or C++.

An array parameter decays to a pointer, and its type loses its first bound. So each parameter's
declaration is repeated as a struct's member, inside the function's body, where every typedef and
template argument has its meaning. The debug information of those structs gives the layouts.
"""

import json
import re
from dataclasses import asdict, replace
from pathlib import Path

from pyflow import clang
from pyflow.backends.csim.function.build import cached_build
from pyflow.backends.csim.function.debug_info import DebugInfo, Entry
from pyflow.backends.csim.function.definitions import Definition, find_definitions
from pyflow.backends.csim.function.layouts import NoPort, read_argument
from pyflow.design.call_units import is_header, language_flags
from pyflow.design.function import Function
from pyflow.design.signature import STANDARD, Argument, Signature
from pyflow.design.sources import Sources
from pyflow.errors import StageError
from pyflow.templates import render

_DEBUG_FLAGS = ("-S", "-emit-llvm", "-O0", "-w", "-Xclang", "-debug-info-kind=standalone")
_SIGNATURE = "signature.json"
_PROBE = "pyflow_probe"


def read_signature(function: Function, sources: Sources, standard: str = STANDARD) -> Signature:
    """Return the signature as the source declares it: no argument has a direction yet."""

    def make(folder: Path, work: Path, log: Path) -> None:
        signature = _probe(function, standard, work, log)
        (folder / _SIGNATURE).write_text(json.dumps(asdict(signature)))

    with cached_build(("signature", asdict(function), standard), sources, make) as folder:
        return Signature.from_json(json.loads((folder / _SIGNATURE).read_text()))


def _probe(function: Function, standard: str, work: Path, log: Path) -> Signature:
    bare_name = function.name.partition("<")[0].rpartition(":")[2]
    errors = []
    for file in sorted(function.sources, key=is_header):
        command = [*clang.command(), *language_flags(file, standard), "-I."]
        clang.compile([*command, "-E", file, "-o", f"{_PROBE}.i"], cwd=work, log=log)
        text = (work / f"{_PROBE}.i").read_text("utf-8", errors="surrogateescape")
        definitions = list(find_definitions(text, bare_name))
        if not definitions:
            continue
        text = _with_probes(text, definitions) + render("csim/probe.j2", name=function.name)
        (work / f"{_PROBE}.cpp").write_text(text, "utf-8", errors="surrogateescape")
        try:
            argv = [*command, *_DEBUG_FLAGS, f"{_PROBE}.cpp", "-o", f"{_PROBE}.ll"]
            clang.compile(argv, cwd=work, log=log)
        except StageError as error:
            errors.append(_explained(error, function, file, definitions))
            continue
        llvm = (work / f"{_PROBE}.ll").read_text("utf-8", errors="replace")
        if (arguments := _arguments(llvm, function.name, definitions)) is not None:
            others = (other for other in function.sources if other != file)
            return Signature(function.name, (file, *others), arguments, standard=standard)
    files = ", ".join(function.sources)
    raise errors[0] if errors else StageError(f"no function {function.name} is defined in {files}")


def _with_probes(text: str, definitions: list[Definition]) -> str:
    for number, definition in reversed(list(enumerate(definitions))):
        probes = "".join(
            f" struct {{ {parameter}; }}* {_PROBE}_{number}_{index} = 0;"
            for index, parameter in enumerate(definition.parameters)
        )
        text = text[: definition.body] + probes + text[definition.body :]
    return text


def _explained(
    error: StageError, function: Function, file: str, definitions: list[Definition]
) -> StageError:
    """Reword an error in what pyflow added: the probes, and the lines that name the function."""
    for name in (name for definition in definitions for name in definition.hidden_types()):
        if f"'{name}'" in str(error):
            return StageError(
                f"the argument {name} of {function.name} has the name of a type; rename it"
            )
    cause = re.search(rf"{_PROBE}:\d+:\d+: error: (.*)", str(error))
    if cause is None:
        return error
    if "overloaded function type" in cause[1]:
        return StageError(
            f"{function.name} in {file} is overloaded, or is a template. The top function needs a "
            f'name of its own, and a template needs its arguments, as in "{function.name}<8>"'
        )
    if "undeclared identifier" in cause[1]:
        return StageError(
            f"cannot call {function.name} in {file}: {cause[1]}. A function in a namespace needs "
            'its whole name, as in "dsp::fir"'
        )
    return StageError(f"cannot call {function.name} in {file}: {cause[1]}", error.log)


def _arguments(llvm: str, name: str, definitions: list[Definition]) -> tuple[Argument, ...] | None:
    """Return the arguments of the function, or None if this file only declares it."""
    pointer = re.search(r"^@pyflow_top = .* ptr (@[^,]+),", llvm, re.MULTILINE)
    if pointer is None:
        raise StageError(f"{name} is a member of a class; call it from a plain function")
    defined = re.search(rf"^define .*{re.escape(pointer[1])}\(.*!dbg (!\d+)", llvm, re.MULTILINE)
    info = DebugInfo(llvm)
    if defined is None or (subprogram := info.get(defined[1])) is None:
        return None
    variables = [v for v in info.entries("DILocalVariable") if v["scope"] == defined[1]]
    parameters = sorted((v for v in variables if v["arg"]), key=lambda v: v.number("arg"))
    probes = [v for v in variables if v["name"].startswith(_PROBE)]
    if len(probes) != len(parameters):
        raise StageError(f"{subprogram.place}: cannot read the parameter list of {name}")
    arguments = []
    for parameter, probe in zip(parameters, probes, strict=True):
        if not parameter["name"]:
            raise StageError(
                f"{parameter.place}: argument {parameter['arg']} of {name} has no name, which its "
                "port needs"
            )
        number, index = map(int, probe["name"].split("_")[-2:])
        argument = _argument(parameter["name"], _member_type(probe), parameter.place)
        arguments.append(replace(argument, declaration=definitions[number].parameters[index]))
    if result := (subprogram.link("type") or subprogram).links("types")[0]:
        arguments.append(_result(result, subprogram.place))
    return tuple(arguments)


def _member_type(probe: Entry) -> Entry | None:
    pointer = probe.link("type")
    struct = pointer and pointer.link("baseType")
    member = struct and struct.links("elements")[0]
    return member and member.link("baseType")


def _argument(name: str, declared: Entry | None, place: str, what: str = "") -> Argument:
    try:
        return replace(read_argument(name, declared), place=place)
    except NoPort as reason:
        raise StageError(f"{place}: {what or f'the argument {name}'} {reason}") from None


def _result(declared: Entry, place: str) -> Argument:
    result = _argument("result", declared, place, "the return value")
    if result.dimensions or result.is_stream:
        raise StageError(f"{place}: the return value is a pointer or a stream; use an argument")
    return replace(result, passing="return", is_const=False)
