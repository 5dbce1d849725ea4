"""`pyflow.Simulator`: the C++ of any design point, as a function of numpy arrays."""

import os
from collections import Counter
from pathlib import Path

from pyflow.backends.csim.build import FAST, build_library, bundled_compiler
from pyflow.backends.csim.function import ports
from pyflow.backends.csim.function.program import Program
from pyflow.backends.csim.library import Library
from pyflow.backends.csim.outside import with_outside_files
from pyflow.design import Design, Function, Network, Vectors
from pyflow.design.checks import checked_hardware, checked_inputs
from pyflow.design.loading import DesignFolder
from pyflow.design.sources import ORIGINS, Sources, render_sources, with_origins
from pyflow.errors import InputError, StageError


class Simulator:
    """The C++ of one design point, compiled for this machine. Threads may share it.

    >>> outputs, saturations = Simulator(design)(design.inputs(stimulus))

    `kernels` names a folder of C++ to build in place of the design's own.
    """

    def __init__(self, design: Design, kernels: str | os.PathLike[str] | None = None) -> None:
        design = design.resolved()
        self.network = checked_hardware(design)
        self._kernels = Path(kernels or DesignFolder.of(type(design)).kernels)
        sources = with_outside_files(render_sources(design, self._kernels), self.network)
        self._origins = sources[ORIGINS]
        self._run: _FunctionRun | _NetworkRun
        try:
            if isinstance(self.network, Function):
                self._run = _FunctionRun(self.network, sources)
            else:
                self._run = _NetworkRun(self.network, sources)
        except StageError as error:
            raise self._in_users_terms(error) from None

    def __call__(self, inputs: Vectors) -> tuple[Vectors, Counter[str]]:
        """Return the output streams, and how often each signal saturated.

        Each stream is an array of raw integers, shaped (blocks, beats, fields). A value that is no
        integer, or that its word cannot hold, raises InputError. A Function starts each of these
        calls as after a reset.
        """
        try:
            return self._run(inputs)
        except StageError as error:
            raise self._in_users_terms(error) from None

    def _in_users_terms(self, error: StageError) -> StageError:
        reason = with_origins(str(error), self._origins, str(self._kernels))
        return type(error)(f"{reason}. The log is {error.log}" if error.log else reason, error.log)


class _NetworkRun:
    def __init__(self, network: Network, sources: Sources) -> None:
        self._library = Library(network, build_library(network, sources, bundled_compiler(*FAST)))

    def __call__(self, inputs: Vectors) -> tuple[Vectors, Counter[str]]:
        network = self._library.network
        blocks = len(next(iter(inputs.values()), ()))
        for stream in network.inputs:
            shape = (blocks, stream.beats, len(stream.fields))
            if getattr(inputs.get(stream.name), "shape", None) != shape:
                raise InputError(f"the input {stream.name} must be an array of shape {shape}")
        inputs = {stream.name: inputs[stream.name] for stream in network.inputs}
        if blocks:
            inputs = checked_inputs(network, inputs, "the caller")
        run = self._library.run(inputs, wanted=[stream.name for stream in network.outputs])
        return run.streams, run.saturations


class _FunctionRun:
    def __init__(self, function: Function, sources: Sources) -> None:
        self._program = Program(function, sources)
        self._lengths: dict[str, int] = {}  # of the outputs so far, to save measuring them again

    def __call__(self, inputs: Vectors) -> tuple[Vectors, Counter[str]]:
        signature, given = ports.with_inputs(self._program.declared, inputs, "the caller")
        calls = self._program.calls(signature, given, ports.count_blocks(given))
        _, outputs = self._program.run_measuring(calls, self._lengths)
        self._lengths = {name: beats.longest for name, beats in outputs.items()}
        return {name: beats.for_user() for name, beats in outputs.items()}, Counter()
