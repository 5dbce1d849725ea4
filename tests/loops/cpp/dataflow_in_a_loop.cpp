#include "hls_stream.h"

static void scale(const short x[32], int gain, hls::stream<int>& scaled) {
  for (int i = 0; i < 32; ++i) scaled << x[i] * gain;
}

static void add_reversed(hls::stream<int>& scaled, int y[32]) {
  for (int i = 31; i >= 0; --i) y[i] += scaled.read();
}

void top(const short x[32], int y[32]) {
  for (int pass = 0; pass < 3; ++pass) {
#pragma HLS dataflow
    hls::stream<int> scaled;
    scale(x, (y[pass] & 7) + 1, scaled);
    add_reversed(scaled, y);
  }
}
