#include "ap_int.h"

// Each rotation uses the last one twice, and costs no logic.
void top(const short x[32], int y[32]) {
  ap_uint<31> word = x[0];
  for (int turn = 0; turn < 64; ++turn) {
#pragma HLS unroll
    word = (word.range(27, 0), word.range(30, 28));
  }
  for (int i = 0; i < 32; ++i) y[i] = word + x[i];
}
