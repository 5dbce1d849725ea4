// What every model includes, compiled once.
#include "verilated.h"

// A function's bench writes the first, and main.cpp answers in the second.
inline int pyflow_silent_cycles = 0;
inline bool pyflow_state_repeats = false;
