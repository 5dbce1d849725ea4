// hls::stream. In simulation it is a queue with no bound. In synthesis it is only a name for a FIFO.
#pragma once

#include <stdio.h>
#include <stdlib.h>

// Kernels count on getting these through this header.
#include <iostream>
#include <sstream>
#include <string>

#ifdef PYFLOW_LOWERING
#include "pyflow_ap/stream_hooks.h"
#else
#include "pyflow_ap/stream_queue.h"
#endif

namespace hls {

template <class Type, int Depth>
class stream : public stream<Type, 0> {
  public:
    constexpr stream() : stream<Type, 0>(nullptr, Depth) {}
    constexpr stream(const char* name) : stream<Type, 0>(name, Depth) {}
    stream(const std::string& name) : stream<Type, 0>(name.c_str(), Depth) {}
};

}  // namespace hls
