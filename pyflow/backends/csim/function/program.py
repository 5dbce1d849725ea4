"""A plain function, compiled for the host."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from pyflow.backends.csim.function.build import PLACES, built_library
from pyflow.backends.csim.function.harness import Calls, Fault, run_calls
from pyflow.backends.csim.function.ports import Traffic, with_lengths
from pyflow.backends.csim.function.probe import read_signature
from pyflow.design.function import Function
from pyflow.design.signature import STANDARD, VITIS_STANDARD, Signature
from pyflow.design.sources import Sources, data_files
from pyflow.errors import StageError, ToolTimeout

# A call that takes this much processor time would take the hardware billions of cycles.
LONGEST_CALL_S = 20
_MOST_MEASURED_BEATS = 1 << 24
# C++17 dropped some of C++14, and added names such as std::byte and std::data.
_MAY_BE_OLDER_CPP = re.compile(r"is ambiguous|C\+\+17|namespace 'std'|no template named|typeof")


class Program:
    """Each run is a new process, so it starts as after a reset, and threads may share this."""

    def __init__(self, function: Function, sources: Sources) -> None:
        self.function, self._sources = function, sources
        self._data = data_files(sources)
        self.declared = _compiled_signature(function, sources)

    def calls(self, signature: Signature, inputs: Traffic, blocks: int) -> Calls:
        return Calls(signature, inputs, blocks, LONGEST_CALL_S)

    def attempt(self, calls: Calls, log: Path | None = None) -> Traffic | Fault:
        with built_library(self.declared, self._sources) as library:
            return run_calls(library, calls, self._data, log)

    def run(self, calls: Calls, log: Path | None = None) -> Traffic:
        """Return the outputs, or raise StageError with the line of the fault."""
        result = self.attempt(calls, log)
        if isinstance(result, Fault):
            raise self._error(result, calls, log)
        return result

    def run_measuring(
        self, calls: Calls, at_least: Mapping[str, int], log: Path | None = None
    ) -> tuple[Signature, Traffic]:
        """Run, with each pointer that has no length made just long enough for every call."""
        arguments = calls.signature.arguments
        unknown = [a.name for a in arguments if not a.is_stream and not a.beats]
        least = {name: at_least.get(name, 1) for name in unknown}

        def run_with(lengths: Mapping[str, int]) -> Traffic | str:
            """Return the outputs, or else the pointer that was too short."""
            trial = replace(calls, signature=with_lengths(calls.signature, lengths))
            result = self.attempt(trial, log)
            if not isinstance(result, Fault):
                return result
            name = arguments[result.argument].name if result.kind == "outside" else ""
            if name not in least or not 0 <= result.number < _MOST_MEASURED_BEATS:
                raise self._error(result, trial, log)
            least[name] = max(lengths[name], result.number) + 1
            return name

        enough = dict(least)
        while isinstance(outputs := run_with(enough), str):
            enough[outputs] = max(2 * enough[outputs], least[outputs])
        for name in unknown:
            # The last element that is not zero is most often the last of all, so try that first.
            written = np.flatnonzero(outputs[name].padded().any(axis=(0, 2)))
            length = least[name] = max(least[name], int(written.max(initial=0)) + 1)
            while least[name] < enough[name]:
                if not isinstance(shorter := run_with(enough | {name: length}), str):
                    enough[name], outputs = length, shorter
                length = (least[name] + enough[name]) // 2
        return with_lengths(calls.signature, enough), outputs

    def _error(self, fault: Fault, calls: Calls, log: Path | None) -> StageError:
        place = fault.place.removeprefix("./")
        if fault.kind == "unread":
            place = calls.signature.arguments[fault.argument].place
        elif place.rpartition(":")[0] not in self._sources:
            place = self._find_place(fault, calls)
        reason = f"{self.function.name} {fault.describe(calls)} (block {fault.block})"
        kind = ToolTimeout if fault.kind == "endless" else StageError
        return kind(f"{place}: {reason}" if place else reason, log)

    def _find_place(self, fault: Fault, calls: Calls) -> str:
        """Return the user's last line before the fault, if a second build has the same fault."""
        if fault.kind == "endless":
            calls = replace(calls, longest_call_s=1)
        with built_library(self.declared, self._sources, tracks_place=True) as library:
            again = run_calls(library, calls, self._data)
            places = ["", *(library / PLACES).read_text("utf-8").split("\n")]
        if isinstance(again, Fault) and (again.kind, again.block) == (fault.kind, fault.block):
            return places[again.tracked_place]
        return ""


def _compiled_signature(function: Function, sources: Sources) -> Signature:
    """Return the signature, with the first standard as which all the sources compile."""

    def compiled_as(standard: str) -> Signature:
        signature = read_signature(function, sources, standard)
        with built_library(signature, sources):
            return signature

    try:
        return compiled_as(STANDARD)
    except StageError as error:
        if _MAY_BE_OLDER_CPP.search(str(error)):
            with suppress(StageError):
                return compiled_as(VITIS_STANDARD)
        raise
