"""A plain C or C++ function as the hardware of a design."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass

from pyflow.design.names import check_file_name, is_keyword
from pyflow.errors import InputError

_NAME = re.compile(r"(?:[A-Za-z_]\w*::)*([A-Za-z_]\w*(?:<[\w:<>, +-]*>)?)", re.ASCII)


@dataclass(frozen=True, init=False)
class Function:
    """The function `name`, from the file `source` in the design's `kernels/` folder.

    `source` may be a list of files, which are compiled separately and linked. `name` may have a
    namespace and template arguments. One call is one block, and each argument is a port.

        Function("fir", source="fir.cpp")
        Function("dsp::fft<64>", source=["fft.cpp", "twiddles.cpp"])
    """

    name: str
    sources: tuple[str, ...]

    def __init__(
        self, name: str, source: str | os.PathLike[str] | Sequence[str | os.PathLike[str]]
    ) -> None:
        if not isinstance(name, str) or not _NAME.fullmatch(name):
            raise InputError(f"{name!r} is no name of a C or C++ function")
        given = [source] if isinstance(source, str) or not isinstance(source, Sequence) else source
        if not given or not all(isinstance(file, str | os.PathLike) for file in given):
            raise InputError(f"the source of {name} must be a file's name, or a list of them")
        files = [os.fspath(file).removeprefix("./").removesuffix(".j2") for file in given]
        for file in files:
            check_file_name("the source", file)
        object.__setattr__(self, "name", name)
        object.__setattr__(self, "sources", tuple(dict.fromkeys(files)))

    @property
    def kernel(self) -> str:
        """Its name in Verilog and in the tables: `fft_64` for `dsp::fft<64>`."""
        unqualified = _NAME.sub(r"\1", self.name)
        name = "_".join(re.findall(r"[A-Za-z0-9]+", unqualified))
        is_usable = name[:1].isalpha() and not is_keyword(name)
        return name if is_usable else f"function_{name}"
