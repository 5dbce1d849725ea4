#include <string.h>

void top(const short x[32], int y[32]) {
  int line[40];
  memset(line, 1, sizeof line);
  for (int i = 0; i < 20; ++i) line[2 * i] = x[i];
  memcpy(y, line + (x[0] & 7), (x[1] & 31) * sizeof(int));
}
