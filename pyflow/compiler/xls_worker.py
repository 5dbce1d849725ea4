"""The child process that runs XLS: `python xls_worker.py INPUT TOP OUTPUT`, or `--version`.

It needs only the `xls` package, so that any interpreter with that package can run it.
"""

import importlib.metadata
import sys
from pathlib import Path

import xls

if __name__ == "__main__":
    if sys.argv[1] == "--version":
        print("xls-python", importlib.metadata.version("xls-python"))
        sys.exit()
    source, top, target = sys.argv[1:]
    try:
        optimized = xls.optimize_ir(Path(source).read_text(encoding="utf-8"), top)
    except RuntimeError as failure:
        sys.exit(f"error: {failure}")
    Path(target).write_text(optimized, encoding="utf-8")
