// What every model includes, compiled once.
#include "verilated.h"
