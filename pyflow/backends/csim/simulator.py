"""`pyflow.Simulator`: the C++ of any design point, as a function of numpy arrays."""

import os
from collections import Counter
from pathlib import Path

from pyflow.backends.csim.build import FAST, build_library, bundled_compiler
from pyflow.backends.csim.library import Library
from pyflow.backends.csim.outside import with_outside_files
from pyflow.design import Design, Vectors
from pyflow.design.checks import checked_inputs, checked_network
from pyflow.design.loading import DesignFolder
from pyflow.design.sources import ORIGINS, render_sources, with_origins
from pyflow.errors import InputError, StageError


class Simulator:
    """The C++ of one design point, compiled for this machine. Threads may share it.

    >>> outputs, saturations = Simulator(design)(design.inputs(stimulus))

    `kernels` names a folder of C++ to build in place of the design's own.
    """

    def __init__(self, design: Design, kernels: str | os.PathLike[str] | None = None) -> None:
        design = design.resolved()
        self.network = checked_network(design)
        self._kernels = Path(kernels or DesignFolder.of(type(design)).kernels)
        sources = with_outside_files(render_sources(design, self._kernels))
        self._origins = sources[ORIGINS]
        try:
            self._library = Library(
                self.network, build_library(self.network, sources, bundled_compiler(*FAST))
            )
        except StageError as error:
            raise self._in_users_terms(error) from None

    def __call__(self, inputs: Vectors) -> tuple[Vectors, Counter[str]]:
        """Return the output streams, and how often each signal saturated.

        Each stream is an array of raw integers, shaped (blocks, beats, fields). A value that is no
        integer, or that its word cannot hold, raises InputError.
        """
        blocks = len(next(iter(inputs.values()), ()))
        for stream in self.network.inputs:
            shape = (blocks, stream.beats, len(stream.fields))
            if getattr(inputs.get(stream.name), "shape", None) != shape:
                raise InputError(f"the input {stream.name} must be an array of shape {shape}")
        inputs = {stream.name: inputs[stream.name] for stream in self.network.inputs}
        if blocks:
            inputs = checked_inputs(self.network, inputs, "the caller")
        try:
            run = self._library.run(inputs, wanted=[s.name for s in self.network.outputs])
        except StageError as error:
            raise self._in_users_terms(error) from None
        return run.streams, run.saturations

    def _in_users_terms(self, error: StageError) -> StageError:
        reason = with_origins(str(error), self._origins, str(self._kernels))
        return type(error)(f"{reason}. The log is {error.log}" if error.log else reason, error.log)
