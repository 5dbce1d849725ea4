// Ram<T, Depth, Distance>: at most one read() and one write() a step.
//
// Distance is the kernel's promise that a read comes at least that many steps after the write
// whose value it needs, which is what lets a pipeline run through the RAM at one step a cycle.
#ifndef PYFLOW_RAM_HPP
#define PYFLOW_RAM_HPP

#include "fixed.hpp"

#if defined(PYFLOW_LOWERING)
#include "lowering.hpp"
#elif defined(PYFLOW_CSIM)
#include "csim.hpp"
#else
namespace pyflow {

template <class T, int Depth, int Distance>
class Ram {
 public:
  // Each block starts by assigning to the process. No word is read before it is written, so the
  // RAM takes no part in that.
  Ram& operator=(const Ram&) { return *this; }

  T read(int address) const {
#pragma HLS inline
#pragma HLS aggregate variable=words_ compact=bit
#pragma HLS bind_storage variable=words_ type=ram_s2p
#pragma HLS dependence variable=words_ type=inter direction=RAW distance=Distance dependent=true
    return words_[address];
  }

  void write(int address, const T& value) {
#pragma HLS inline
#pragma HLS dependence variable=words_ type=inter direction=RAW distance=Distance dependent=true
    words_[address] = value;
  }

 private:
#ifdef __SYNTHESIS__
  T words_[Depth] __attribute__((no_ctor));
#else
  T words_[Depth];
#endif
};

}  // namespace pyflow
#endif

#endif
