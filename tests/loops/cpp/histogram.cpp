void top(const short x[32], int y[32]) {
  int bins[64] = {};
  for (int i = 0; i < 32; ++i) ++bins[x[i] & 63];
  for (int i = 0; i < 32; ++i) y[i] = bins[i] - bins[63 - i];
}
