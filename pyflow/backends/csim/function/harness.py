"""Runs a compiled function in a process of its own. `function_harness.c` describes the files."""

import math
import signal
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pyflow.backends.csim.function.beats import Beats, from_bytes, to_bytes
from pyflow.backends.csim.function.build import LIBRARY
from pyflow.backends.csim.function.ports import Traffic, input_ports, output_ports
from pyflow.design.signature import Argument, Signature
from pyflow.design.sources import Sources, write_sources
from pyflow.errors import StageError
from pyflow.process import describe_exit, run_tool

_LOADER = "import ctypes, sys; ctypes.CDLL(sys.argv[1]).pyflow_run()"
_JOB, _OUTPUTS, _FAULT, _LOG = "pyflow-job", "pyflow-outputs", "pyflow-fault", "pyflow-log"


@dataclass(frozen=True)
class Calls:
    """`blocks` calls of the function, one after the other, from its state after a reset."""

    signature: Signature
    inputs: Traffic
    blocks: int
    longest_call_s: int  # of processor time
    guards_start: bool = False  # catch an index below 0, instead of one past the end


@dataclass(frozen=True)
class Fault:
    """Why the calls ended early. `number` is a signal, a count of beats, or an element's index."""

    kind: str
    block: int
    argument: int
    port: int
    number: int
    tracked_place: int
    place: str
    text: str

    def describe(self, calls: Calls) -> str:
        """Return what the function did, to follow its name."""
        if self.kind == "outside":
            return self._describe_access(calls.signature.arguments[self.argument])
        if self.kind == "unread":
            port = calls.signature.arguments[self.argument].ports[self.port]
            length = calls.inputs[port].lengths[self.block]
            return f"left {self.number} of the {length} beats of its input {port} unread"
        if self.kind == "signal":
            return f"crashed: {signal.strsignal(self.number)}"
        return {
            "bounds": "indexed an array out of range",
            "division": "divided by zero, or divided the lowest integer by -1",
            "assert": f"failed the assertion `{self.text}`",
            "empty": "read a stream that was empty",
            "stack": "ran out of stack, as in an endless recursion",
            "endless": f"did not return within {calls.longest_call_s} s, as in an endless loop",
            "floods": f"put more than {self.number} MiB into a stream, as in an endless loop",
            "prints": f"printed more than {self.number} MiB, as in an endless loop",
            "exit": "called exit()",
            "memory": "ran out of memory",
        }[self.kind]

    def _describe_access(self, argument: Argument) -> str:
        count = _count(argument)
        elements = "1 element" if count == 1 else f"{count} elements"
        return f"used element {self.number} of {argument.name}, which has {elements}"


def run_calls(
    library: Path, calls: Calls, files: Sources, log: Path | None = None
) -> Traffic | Fault:
    """Return the beats of every port that can come out.

    The function finds `files` in its working folder. What it prints goes to `log`.
    """
    with tempfile.TemporaryDirectory(prefix="pyflow-csim-") as name:
        folder = Path(name)
        write_sources(files, folder)
        _write_job(calls, folder / _JOB)
        argv = [sys.executable, "-I", "-S", "-c", _LOADER, str(library / LIBRARY)]
        done = run_tool("csim", argv, cwd=folder, log=log or folder / _LOG, check=False)
        if (folder / _FAULT).exists():
            report = (folder / _FAULT).read_text("utf-8", errors="replace")
            first, place, text = report.split("\n", 2)
            kind, *numbers = first.split()
            block, argument, port, number, tracked = map(int, numbers)
            return Fault(kind, block, argument, port, number, tracked, place, text)
        if done.returncode or not (folder / _OUTPUTS).exists():
            raise StageError(f"the C simulation {describe_exit(done)}", log)
        return _read_outputs(calls, memoryview((folder / _OUTPUTS).read_bytes()))


def _count(argument: Argument) -> int:
    return math.prod(argument.dimensions)


def _write_job(calls: Calls, file: Path) -> None:
    arguments = calls.signature.arguments
    header = [calls.blocks, len(arguments), calls.guards_start, calls.longest_call_s]
    for each in arguments:
        header += [each.is_stream, each.is_input, bool(each.output)]
        header += [each.element.size, _count(each)]
    with file.open("wb") as job:
        job.write(np.array(header, np.int64).tobytes())
        for name, argument in input_ports(calls.signature).items():
            data = to_bytes(argument.element, calls.inputs[name].values)
            job.writelines([calls.inputs[name].lengths.tobytes(), data, bytes(-len(data) % 8)])


def _read_outputs(calls: Calls, data: memoryview) -> Traffic:
    outputs, start = {}, 0
    for name, argument in output_ports(calls.signature).items():
        lengths = np.frombuffer(data, np.int64, calls.blocks, start).copy()
        start += lengths.nbytes
        end = start + int(lengths.sum()) * argument.element.size
        outputs[name], start = Beats(from_bytes(argument.element, data[start:end]), lengths), end
    return outputs
