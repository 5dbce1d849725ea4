#include "hls_stream.h"

void top(const short x[32], int y[32]) {
  for (int row = 0; row < 4; ++row) {
    hls::stream<int> odd;  // its unread beats end with it
    for (int i = 0; i < 8; ++i) odd << x[8 * row + i] + row;
    for (int i = 0; i < 5 + (x[row] & 3); ++i) y[8 * row + i] = odd.read();
  }
}
