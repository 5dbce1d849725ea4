"""Executes a function once, symbolically, into a program of blocks and rolled loops."""
