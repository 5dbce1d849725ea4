#include "hls_stream.h"

static void spread(const short x[32], hls::stream<short> lanes[2], int& total) {
  total = 0;
  for (int i = 0; i < 32; ++i) lanes[i & 1] << x[i], total += x[i];
}

static void reverse(hls::stream<short>& lane, short turned[16]) {
  for (int i = 15; i >= 0; --i) turned[i] = lane.read();
}

static void gather(const short a[16], const short b[16], int total, int y[32]) {
  for (int i = 0; i < 32; ++i) y[i] = (i < 16 ? a[i] : b[i - 16]) - total;
}

void top(const short x[32], int y[32]) {
#pragma HLS dataflow
  hls::stream<short> lanes[2];
  short a[16], b[16];
  int total;
  spread(x, lanes, total);
  reverse(lanes[0], a);
  reverse(lanes[1], b);
  gather(a, b, total, y);
}
