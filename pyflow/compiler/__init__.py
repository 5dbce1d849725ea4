"""C++ in, Verilog out. It knows no target: a back end gives it delays, and times the result."""
