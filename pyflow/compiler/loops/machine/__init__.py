"""Turns a program into a state machine whose steps follow each other through one pipeline."""
