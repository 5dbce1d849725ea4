#include <cmath>
#include "ap_fixed.h"

void top(const short x[32], int y[32]) {
  ap_fixed<14, 2, AP_RND> sines[256];
  for (int i = 0; i < 256; ++i) sines[i] = std::sin(2 * M_PI * i / 256);
  for (int i = 0; i < 32; ++i) y[i] = (sines[x[i] & 255] * 4096).to_int();
}
