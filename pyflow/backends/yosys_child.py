"""The child process of `yosys.run_script`. Yosys ends the process itself on an error."""

import runpy
import sys

if __name__ == "__main__":
    from pyosys import libyosys

    script, *plugins = sys.argv[1:]
    commands = [runpy.run_path(plugin) for plugin in plugins]  # Yosys needs them kept alive
    libyosys.run_pass(f"script {script}", libyosys.Design())
