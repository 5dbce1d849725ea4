"""Compiles a plain function with the harness that calls it, cached by content."""

import re
import shutil
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import asdict
from functools import cache
from pathlib import Path

from pyflow import clang
from pyflow.backends.csim.function.debug_info import DebugInfo
from pyflow.backends.csim.function.missing_headers import with_advice
from pyflow.backends.csim.outside import OUTSIDE, check_unchanged
from pyflow.design.call_units import Unit, call_units, language_flags
from pyflow.design.signature import Signature
from pyflow.design.sources import Sources, write_sources
from pyflow.errors import StageError
from pyflow.files import digest_of, file_digest, tree
from pyflow.process import processor
from pyflow.templates import HLS_DIR
from pyflow.user_cache import cached_folder

LIBRARY = "csim.so"
PLACES = "places.txt"  # of a library that tracks its place: one `file:line` a line

_HARNESS = HLS_DIR / "csim" / "function_harness.c"
_HOST_FLAGS = ("-O2", "-march=native", "-fPIC", "-fvisibility=hidden")
_KERNEL_FLAGS = (
    *("-I.", "-UNDEBUG", "-fno-finite-loops", "-Werror=return-type", "-fno-strict-aliasing"),
    "-ftrivial-auto-var-init=zero",  # so that every run gives the same values
    *("-Xclang", "-fsanitize=array-bounds,integer-divide-by-zero"),
)
_TRACKED = re.compile(r"^  (?:%\S+ = )?(?:load|store|call|br) .*!dbg (!\d+).*$", re.MULTILINE)


@contextmanager
def cached_build(
    what: object, sources: Sources, make: Callable[[Path, Path, Path], None]
) -> Iterator[Path]:
    """Yield the folder that `make(folder, work, log)` fills, with the sources in `work`."""

    def fill(folder: Path) -> None:
        log = folder.with_suffix(".log")  # outside, as it must outlive a failure
        write_sources(sources, folder / "sources")
        try:
            make(folder, folder / "sources", log)
        except StageError as error:
            raise with_advice(error) from None
        check_unchanged(sources.get(OUTSIDE, "{}"))
        shutil.rmtree(folder / "sources")
        log.unlink()

    identity = (what, sources, clang.version(), language_flags(".cpp"), processor(), _own_digest())
    with cached_folder("csim", identity, fill) as folder:
        yield folder


def built_library(
    signature: Signature, sources: Sources, *, tracks_place: bool = False
) -> AbstractContextManager[Path]:
    """Return the folder of LIBRARY.

    A library that `tracks_place` is slow, but knows the user's last line when it crashes.
    """
    units = call_units(signature)

    def make(folder: Path, work: Path, log: Path) -> None:
        places: list[str] = []
        for unit in units:
            (work / unit.name).write_text(unit.text, encoding="utf-8")
            argv = [*clang.command(), *unit.flags, *_HOST_FLAGS, *_KERNEL_FLAGS, unit.name]
            if tracks_place:
                argv = _tracking_command(argv, unit, places, work, log)
            clang.compile([*argv, "-c", "-o", f"{unit.name}.o"], cwd=work, log=log)
        _link([f"{unit.name}.o" for unit in units], signature, work, log)
        shutil.move(work / LIBRARY, folder)
        (folder / PLACES).write_text("\n".join(places), encoding="utf-8")

    return cached_build(([asdict(unit) for unit in units], tracks_place), sources, make)


def _tracking_command(
    argv: list[str], unit: Unit, places: list[str], work: Path, log: Path
) -> list[str]:
    """Write the unit's IR, in which the user's lines record their number in `places`."""
    llvm = work / f"{unit.name}.ll"
    flags = ("-O0", "-S", "-emit-llvm", "-Xclang", "-debug-info-kind=line-tables-only")
    clang.compile([*argv, *flags, "-o", llvm.name], cwd=work, log=log)
    text = llvm.read_text("utf-8", errors="surrogateescape")
    info = DebugInfo(text)

    def tracked(instruction: re.Match[str]) -> str:
        location = info.get(instruction[1])
        file, _, line = location.place.rpartition(":") if location else ("", "", "")
        is_users = not Path(file).is_absolute() and (work / file).is_file() and file != unit.name
        if not is_users or line == "0":
            return instruction[0]
        places.append(f"{file}:{line}")
        return f"  store volatile i64 {len(places)}, ptr @pyflow_place\n{instruction[0]}"

    text = _TRACKED.sub(tracked, text) + "@pyflow_place = external hidden global i64\n"
    llvm.write_text(text, "utf-8", errors="surrogateescape")
    return [*clang.command(), "-O0", "-fPIC", "-w", llvm.name]


def _link(objects: Sequence[str], signature: Signature, work: Path, log: Path) -> None:
    """Link with the harness, and with libc++ only if that is needed, as it is slow to build."""
    argv = [*clang.command(), "-g0", "-fno-sanitize=all", *_HOST_FLAGS, "-shared", "-Wl,-z,defs"]
    argv += [str(_HARNESS), *objects, "-o", LIBRARY]
    done = clang.run(argv, cwd=work, log=log)
    if done.returncode and re.search(r"undefined .*symbol: .*(std::|operator |__cxa)", done.output):
        done = clang.run([*argv, *clang.copy_cxx_library(work)], cwd=work, log=log)
    if missing := clang.UNDEFINED_SYMBOL.search(done.output):
        raise StageError(
            f"{missing[1]} is used, but is not defined in {', '.join(signature.sources)}. Add the "
            "file that defines it to the Function's `source`",
            log,
        )
    if done.returncode:
        raise StageError(f"cannot link {signature.name}: {done.output.strip()[:400]}", log)


@cache
def _own_digest() -> str:
    folders = (Path(__file__).parent, HLS_DIR / "csim", clang.INCLUDE_DIR)
    return digest_of([file_digest(path) for folder in folders for path in tree(folder).values()])
