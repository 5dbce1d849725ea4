// Turns a piece of C++ under test into a process: three operands in, eight results out.
#ifndef PROBE_HPP
#define PROBE_HPP

#include "complex.hpp"
#include "ram.hpp"
#include "stream.hpp"

using namespace pyflow;
using i64 = long long;
using u64 = unsigned long long;

template <int Count, int Width>
struct Beat {
  Int<Width> value[Count];

  template <class Visitor>
  void fields(Visitor&& visit) { for_each_field(value, visit); }
};

using Operands = Beat<3, 64>;
using Results = Beat<8, 64>;

#define CASE void operator()(i64 a, i64 b, i64 c, i64 (&out)[8])

template <class Case>
struct Probe {
  void step(Stream<Operands>& operands, Stream<Results>& results) {
    const Operands in = operands.read();
    i64 out[8] = {};
    body(in.value[0].to_raw(), in.value[1].to_raw(), in.value[2].to_raw(), out);
    Results beat;
    for (int i = 0; i < 8; ++i) beat.value[i] = Int<64>::from_raw(out[i]);
    results.write(beat);
  }

  Case body;
};

#endif
