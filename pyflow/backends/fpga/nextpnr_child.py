"""Run as a script: calls the `module:function` of its first argument with the other arguments."""

import sys
from pkgutil import resolve_name

if __name__ == "__main__":
    sys.exit(resolve_name(sys.argv[1])(sys.argv[2:]))
