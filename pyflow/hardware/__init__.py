"""What the hardware is: design keys, word formats, processes and streams."""
