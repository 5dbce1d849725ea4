#include <algorithm>
#include <string.h>

void top(const short x[32], int y[32]) {
  short even[32], odd[32];
  memcpy(even, x, sizeof even);
  short *from = even, *to = odd;
  for (int pass = 0; pass < 3; ++pass) {
    short* out = to + 32;
    for (const short* in = from; in != from + 32; ++in) *--out = *in + pass;
    std::swap(from, to);
  }
  std::copy(from, from + 32, y);
}
