"""Calls a compiled design point."""

import threading
import time
from collections import Counter
from collections.abc import Callable, Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NewType

import cffi
import numpy as np

from pyflow.design.network import Network, Process
from pyflow.design.vectors import Vectors
from pyflow.errors import StageError, ToolTimeout

_FFI: Any = cffi.FFI()
_FFI.cdef(
    """
    typedef struct { long long process, block, step, line; const char* file; } Progress;
    int pyflow_run(const char*, long long, long long**, long long*, long long*, Progress*);
    """
)

Compiled = NewType("Compiled", object)

# In the order of csim::Fault.
_FAULTS = (
    "",
    "read a stream that was empty",
    "used one stream twice in a step",
    "addressed a RAM out of range",
    "used one RAM port twice in a step",
    "read a RAM word that was never written",
    "read a RAM word sooner after its write than the RAM's declared distance",
    "left a stream with the wrong number of beats",
    "ran out of memory",
    "counted a saturation under a signal that no process declares",
    "indexed an array out of range",
    "divided by zero",
)
_UNFINISHED = -1
# One step takes microseconds, so one that has used this much processor time is in an endless loop.
_LONGEST_STEP_S = 5.0


@dataclass
class Run:
    """What the C++ did: its streams, saturations by signal, and each block's steps by process."""

    streams: Vectors
    saturations: Counter[str]
    steps: dict[str, list[int]]


def load(path: Path) -> Compiled:
    """Load a shared library. It goes on working if its file is removed."""
    try:
        return Compiled(_FFI.dlopen(str(path)))
    except OSError as error:
        raise StageError(f"cannot load the compiled C++: {error}") from None


class Library:
    """A compiled design point. Calls are independent and release the GIL, so threads share it."""

    def __init__(self, network: Network, compiled: Compiled) -> None:
        self.network = network
        self._library: Any = compiled

    def run(
        self,
        given: Vectors,
        kernels: Collection[str] | None = None,
        wanted: Collection[str] | None = None,
    ) -> Run:
        """Run `kernels`, by default all, on the streams of `given` that enter them.

        The result holds the `wanted` streams, by default all that these kernels write.
        """
        network = self.network
        processes = [p for p in network.processes if kernels is None or p.kernel in kernels]
        written = [name for p in processes for name in p.streams(is_input=False)]
        entering = [n for p in processes for n in p.streams(is_input=True) if n not in written]
        blocks = len(given[entering[0]])

        arrays: Vectors = {}
        for stream in network.streams:
            shape = (blocks, stream.beats, len(stream.fields))
            if stream.name in entering:
                arrays[stream.name] = np.ascontiguousarray(given[stream.name].reshape(shape), "i8")
            elif stream.name in written and (wanted is None or stream.name in wanted):
                arrays[stream.name] = np.empty(shape, np.int64)

        pointers = [
            _FFI.from_buffer("long long[]", arrays[s.name]) if s.name in arrays else _FFI.NULL
            for s in network.streams
        ]
        chosen = bytes(process in processes for process in network.processes)
        counts, progress = _FFI.new("long long[]", len(network.signals)), _FFI.new("Progress*")
        steps = np.zeros((len(network.processes), blocks), np.int64)
        arguments = (chosen, blocks, pointers, counts, _FFI.from_buffer("long long[]", steps))
        fault = _watched(lambda: self._library.pyflow_run(*arguments, progress), progress)
        if fault != 0:
            raise _error(fault, network.processes[progress.process], progress)
        return Run(
            {name: array for name, array in arrays.items() if name in written},
            +Counter(dict(zip(network.signals, counts, strict=True))),
            {p.name: steps[network.processes.index(p)].tolist() for p in processes},
        )


def _watched(call: Callable[[], int], progress: Any) -> int | None:
    """Return what `call` returns, or None if it stays in one step. Its thread then runs on."""
    results: list[int] = []
    thread = threading.Thread(target=lambda: results.append(call()), daemon=True)
    thread.start()
    last_place, since = None, 0.0
    while thread.is_alive():
        thread.join(0.25)
        place = (progress.process, progress.block, progress.step)
        if place != last_place:
            last_place, since = place, time.process_time()
        elif time.process_time() - since > _LONGEST_STEP_S and thread.is_alive():
            return None
    return results[0]


def _error(fault: int | None, process: Process, progress: Any) -> StageError:
    when = f"(block {progress.block}, step {progress.step})"
    if fault is None:
        return ToolTimeout(f"step() of {process.name}, in {process.header}, never returns {when}")
    if fault == _UNFINISHED:
        return StageError(
            f"{process.name} never ends a block: it has not read and written all the beats of its "
            f"streams {when}"
        )
    place = f"{_FFI.string(progress.file).decode()}:{progress.line}: " if progress.file else ""
    return StageError(f"{place}{process.name} {_FAULTS[fault]} {when}")
