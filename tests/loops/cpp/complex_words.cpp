#include <complex>
#include "ap_fixed.h"

void top(const short x[32], int y[32]) {
  using Word = ap_fixed<18, 9, AP_RND_CONV, AP_SAT>;
  std::complex<Word> words[20], gain(0.75, -0.3);
  for (int i = 0; i < 20; ++i) words[i] = {Word(x[i] >> 8), Word(x[i + 1] >> 9)};
  for (int i = 0; i < 16; ++i) {
    std::complex<Word> turned = words[x[i] & 15] * gain + words[19 - i];
    y[2 * i] = turned.real().range();
    y[2 * i + 1] = turned.imag().range();
  }
}
