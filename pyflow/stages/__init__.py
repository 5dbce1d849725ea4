"""The stages of the flow: each turns input files into a folder and an `Outcome`."""
