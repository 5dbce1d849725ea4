// Verilator's run-time library, as one object that every model links with.
#include "verilated.cpp"
#include "verilated_threads.cpp"
