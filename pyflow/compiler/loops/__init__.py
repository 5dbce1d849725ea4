"""Compiles a plain C or C++ function: its loops are cut into the steps of a state machine."""
