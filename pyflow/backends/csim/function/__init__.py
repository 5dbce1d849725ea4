"""C simulation of a plain function: its signature, its ports, and its runs."""
