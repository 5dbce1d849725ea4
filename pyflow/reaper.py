"""Ends the tools of a process that was killed too suddenly to end them itself.

Run as a script. It reads `+group` when a tool starts and `-group` when that tool has ended. Its
input closes when its parent is gone, whatever the cause, and then it kills the groups that remain.
"""

import os
import signal
import sys
from contextlib import suppress


def main() -> None:
    groups: set[int] = set()
    for line in sys.stdin:
        (groups.add if line.startswith("+") else groups.discard)(int(line[1:]))
    for group in groups:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(group, signal.SIGKILL)


if __name__ == "__main__":
    main()
