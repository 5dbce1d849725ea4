#include <stdint.h>
#include "ap_int.h"

void top(const short x[32], int y[32]) {
  static ap_uint<100> state = 1;
  for (int i = 0; i < 32; ++i) {
    state = (state.range(98, 0), state[99] ^ state[36]);
    state ^= ap_uint<100>(uint16_t(x[i])) << (x[i] & 63);
    int low = x[i] & 63;
    y[i] = state.range(low + 20, low);
  }
}
