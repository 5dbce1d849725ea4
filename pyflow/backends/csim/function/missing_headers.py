"""Says what to write in place of the headers of Vitis that pyflow does not have."""

import re

from pyflow.errors import StageError

_NOT_FOUND = re.compile(r"(\S+:\d+):\d+: fatal error: '([\w/]+\.h)' file not found")
_ADVICE = {
    "hls_task.h": "call each task's function in a `dataflow` region",
    "hls_np_channel.h": "split or merge the streams in a function of your own",
    "hls_burst_maxi.h": "pass an array or a pointer",
    "hls_directio.h": "pass a value or an hls::stream",
    "hls_x_complex.h": "use std::complex",
    "hls_half.h": "use ap_fixed",
    "ap_float.h": "use ap_fixed",
    "ap_cint.h": "use ap_int and ap_uint in a C++ file",
}


def with_advice(error: StageError) -> StageError:
    """Return the error, reworded if its cause is one of Vitis's headers."""
    found = _NOT_FOUND.search(str(error))
    if found is None or not found[2].startswith(("ap_", "hls_")):
        return error
    place, header = found[1].removeprefix("./"), found[2]
    advice = _ADVICE.get(header, "write what the kernel needs from it in C++")
    return StageError(
        f"{place}: {header} is not among the design's files, nor among the headers of Vitis that "
        f"pyflow has; {advice}",
        error.log,
    )
