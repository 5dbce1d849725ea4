"""`stopwatch.py LOG COMMAND...` prints a command's seconds and the MiB of its largest process.

It is a small process of its own because Linux starts a child's peak memory at its parent's.
"""

import resource
import subprocess
import sys
import time
from pathlib import Path


def main(log: str, *command: str) -> int:
    with Path(log).open("ab") as output:
        start = time.perf_counter()
        done = subprocess.run(command, stdout=output, stderr=output, check=False)
    peak_kib = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
    print(time.perf_counter() - start, peak_kib / 1024)
    return done.returncode


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
