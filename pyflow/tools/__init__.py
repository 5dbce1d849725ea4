"""One driver a tool: how to find it, run it and read what it wrote."""
