void top(const short x[32], int y[32]) {
  for (int i = 0; i < 32; ++i) {
    int j = i;
    for (; j > 0 && y[j - 1] > x[i]; --j) y[j] = y[j - 1];
    y[j] = x[i];
  }
}
