// Access to one of several values that lie side by side.
#ifndef PYFLOW_LANES_HPP
#define PYFLOW_LANES_HPP

#include "fixed.hpp"

namespace pyflow {

// A word in an array of lanes. pyflow.Simulator pads it to a machine word, which the host's vector
// instructions can load. Every check and every build of hardware has the word as it is.
#ifdef PYFLOW_FAST
template <class T>
using Stored = Fixed<T::kWidth <= 16 ? 16 : T::kWidth <= 32 ? 32 : larger(T::kWidth, 64),
                     T::kFrac>;
#else
template <class T> using Stored = T;
#endif

// pyflow.Simulator also skips a result that the step will not use. Hardware works it out anyway.
#ifdef PYFLOW_FAST
constexpr bool kSkipsUnused = true;
#else
constexpr bool kSkipsUnused = false;
#endif

// lanes[index], as a multiplexer.
template <class T, int N>
T select(const T (&lanes)[N], int index) {
  T chosen = lanes[0];
  for (int i = 1; i < N; ++i) {
    if (index == i) chosen = lanes[i];
  }
  return chosen;
}

// A lane of a payload's member, which is an array only where there are several lanes.
template <class T> T& lane_of(T& only, int) { return only; }
template <class T, int N> T& lane_of(T (&lanes)[N], int index) { return lanes[index]; }

}  // namespace pyflow

#endif
