#include <assert.h>

void top(const short x[32], int y[32]) {
  for (int i = 0; i < 32; ++i) {
    short divisor = x[31 - i] >> 6 | 1;
    assert(divisor != 0);
    y[i] = x[i] / divisor + x[i] % divisor * 3 + x[i] / 10;
  }
}
