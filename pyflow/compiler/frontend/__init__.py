"""Executes the LLVM IR of the C++ symbolically, which gives its logic as a graph."""
