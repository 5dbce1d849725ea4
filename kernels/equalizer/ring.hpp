// Size values that take turns: a shift register whose input takes the place of its output.
#ifndef PYFLOW_RING_HPP
#define PYFLOW_RING_HPP

namespace pyflow {

template <class T, int Size>
class Ring {
 public:
  const T& front() const { return values_[0]; }

  // Drops the front, and puts `back` behind the others.
  void rotate(const T& back) {
#pragma HLS inline
#pragma HLS array_partition variable=values_ complete dim=0
    for (int i = 1; i < Size; ++i) values_[i - 1] = values_[i];
    values_[Size - 1] = back;
  }

 private:
  T values_[Size];
};

}  // namespace pyflow

#endif
