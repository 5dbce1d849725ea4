"""clang, as the `ziglang` package bundles it."""

import importlib.metadata
import importlib.util
import itertools
import re
import shutil
import tempfile
from collections.abc import Sequence
from pathlib import Path

from pyflow.errors import StageError, ToolUnavailable
from pyflow.process import Completed, describe_exit, processor, run_tool
from pyflow.templates import HLS_DIR, KERNELS_DIR
from pyflow.user_cache import cached_folder

_MISSING = "clang is missing: it comes with `pip install 'ziglang==0.17.*'`"

# What every build of the kernels needs. `zig cc` would otherwise add its own sanitizer.
KERNEL_FLAGS = (
    "-x",
    "c++",
    "-std=c++14",
    "-g0",
    "-fno-sanitize=all",
    "-fno-exceptions",
    "-fno-rtti",
    "-Wno-unknown-pragmas",
)

INCLUDE_DIR = KERNELS_DIR / "include"

UNDEFINED_SYMBOL = re.compile(r"undefined .*symbol: (.*)")

_NO_RUNTIME = ("-rtlib=none", "-Wl,-z,defs")
_HEADER_ABOVE = re.compile(r"'\.\./.*' file not found")
_ONLY_KERNELS = (
    "A relative #include cannot leave the folder kernels/. Put the header, or a link to it or to "
    "its folder, into kernels/"
)

# The headers of libc++ come without their configuration, which `zig c++` gives as macros.
_LIBCXX_MACROS = (
    *("ABI_VERSION=1", "ABI_NAMESPACE=__1", "DISABLE_VISIBILITY_ANNOTATIONS"),
    *("HAS_THREADS=0", "HAS_MUSL_LIBC=0", "HAS_VENDOR_AVAILABILITY_ANNOTATIONS=0"),
    *("HAS_LOCALIZATION", "HAS_UNICODE", "HAS_WIDE_CHARACTERS", "HAS_FILESYSTEM"),
    *("HAS_MONOTONIC_CLOCK", "HAS_RANDOM_DEVICE", "PSTL_BACKEND_SERIAL"),
    "HARDENING_MODE=_LIBCPP_HARDENING_MODE_NONE",
    "ASSERTION_SEMANTIC_DEFAULT=_LIBCPP_ASSERTION_SEMANTIC_IGNORE",
)


def version() -> str:
    try:
        return f"zig {importlib.metadata.version('ziglang')}"
    except importlib.metadata.PackageNotFoundError:
        raise ToolUnavailable(_MISSING) from None


def home() -> Path:
    """Return the folder of the driver and its headers."""
    spec = importlib.util.find_spec("ziglang")
    if spec is None or spec.origin is None:
        raise ToolUnavailable(_MISSING)
    return Path(spec.origin).resolve().parent


def command() -> list[str]:
    """Return the C driver, which compiles C++ under `-x c++` without first building libc++."""
    return [str(home() / "zig"), "cc"]


def hls_flags(standard: str = "c++17") -> list[str]:
    """Return the flags that compile ordinary HLS C++, for any target, in place of `KERNEL_FLAGS`.

    They give the headers of libc++, and pyflow's `ap_int.h` and its kin. Nothing links libc++.
    """
    return [
        *KERNEL_FLAGS,
        *(f"-std={standard}", "-fno-threadsafe-statics", "-Wno-register"),
        *(f"-D_LIBCPP_{macro}" for macro in _LIBCXX_MACROS),
        # With -isystem, they would come after the C headers that they must wrap.
        *(f"-I{home() / 'lib' / name / 'include'}" for name in ("libcxx", "libcxxabi")),
        *("-isystem", str(INCLUDE_DIR)),
    ]


def run(argv: Sequence[str], *, cwd: Path, log: Path, tool: str = "clang") -> Completed:
    """Run a compiler, and leave its exit status to the caller.

    The driver keeps every object in a cache of its own, which it neither checks nor trims. So each
    run gets a new one. Few kernels call the compiler's run-time library, which takes seconds to
    build, so a link is first tried without it.
    """
    with tempfile.TemporaryDirectory(prefix="pyflow-zig-") as scratch:
        env = _cache_in(Path(scratch))
        if argv[1] == "cc" and "-shared" in argv and "-nostdlib" not in argv:
            if _can_leave_runtime_out(argv):
                done = run_tool(tool, [*argv, *_NO_RUNTIME], cwd=cwd, log=log, env=env, check=False)
                if not UNDEFINED_SYMBOL.search(done.output):
                    return done
            _copy_runtime(argv, Path(scratch))
        return run_tool(tool, argv, cwd=cwd, log=log, env=env, check=False)


def compile(argv: Sequence[str], *, cwd: Path, log: Path, tool: str = "clang") -> None:
    """Run a compiler. An error inside a template also names the lines that instantiate it."""
    done = run(argv, cwd=cwd, log=log, tool=tool)
    if done.returncode:
        first_error = "".join(done.output.split("error:")[1:2])
        callers = re.findall(r"(\S+:\d+):\d+: note: in instantiation", first_error)
        named = [place for place in dict.fromkeys(callers) if "pyflow_harness" not in place]
        trace = f" (instantiated from {', '.join(named[:4])})" if named else ""
        hint = f". {_ONLY_KERNELS}" if _HEADER_ABOVE.search(first_error) else ""
        raise StageError(f"{tool} {describe_exit(done)}{trace}{hint}", log)


def copy_cxx_library(folder: Path) -> list[str]:
    """Put the compiled part of libc++ in `folder`, and return the arguments that link it.

    A kernel needs it only if it prints with streams, or uses strings or containers.
    """
    source, name, library = HLS_DIR / "csim" / "cxx_library.cpp", "cxx_library.o", home() / "lib"
    includes = (library, library / "libcxx" / "src", library / "libcxx" / "libc")
    flags = [*hls_flags("c++23"), *(f"-I{path}" for path in includes)]
    flags += ["-O0", "-w", "-fPIC", "-fvisibility=hidden", "-mcpu=baseline"]

    def make(draft: Path) -> None:
        argv = [*command(), *flags, "-c", str(source), "-o", name]
        compile(argv, cwd=draft, log=folder / "cxx_library.log")

    with cached_folder("clang", (version(), flags, source.read_text()), make) as built:
        shutil.copy(built / name, folder)
    return ["-x", "none", str(folder.resolve() / name)]


def _cache_in(folder: Path) -> dict[str, str]:
    return dict.fromkeys(("ZIG_GLOBAL_CACHE_DIR", "ZIG_LOCAL_CACHE_DIR"), str(folder))


def _can_leave_runtime_out(argv: Sequence[str]) -> bool:
    """Tell whether this is an optimised build. For any other, the driver links a sanitizer."""
    levels = [flag for flag in argv if flag.startswith("-O")]
    return bool(levels) and levels[-1] not in ("-O0", "-Og")


def _copy_runtime(argv: Sequence[str], cache: Path) -> None:
    """Fill a new cache of the driver with the run-time library."""
    flags = [
        flag
        for before, flag in itertools.pairwise(argv)
        if flag.startswith(("-O", "-m", "-g", "-fsanitize", "-fno-sanitize"))
        and before != "-Xclang"
    ]

    def make(folder: Path) -> None:
        with tempfile.TemporaryDirectory(prefix="pyflow-zig-") as name:
            scratch, made = Path(name), Path(name, "cache")
            (scratch / "empty.c").touch()
            link = [*command(), *flags, "-shared", "-fPIC", "empty.c", "-o", "empty.so"]
            run_tool("clang", link, cwd=scratch, log=scratch / "log", env=_cache_in(made))
            shutil.rmtree(made / "z", ignore_errors=True)  # 40 MB of parsed sources
            shutil.copytree(made, folder, dirs_exist_ok=True)

    ingredients = version(), str(home()), flags, processor()
    with cached_folder("clang", ingredients, make) as runtime:
        shutil.copytree(runtime, cache, dirs_exist_ok=True)
