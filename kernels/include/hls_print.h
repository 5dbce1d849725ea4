// hls::print. It prints in C simulation, and makes no hardware.
#pragma once

#include <stdio.h>

namespace hls {

template <class... Values>
void print(const char* format, Values... values) {
#ifndef __SYNTHESIS__
    printf(format, values...);
#endif
}

}  // namespace hls
