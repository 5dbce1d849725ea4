#include <stdint.h>

void top(const short x[32], int y[32]) {
  uint32_t words[32];
  for (int i = 0; i < 32; ++i) words[i] = x[i] * 40503u;
  auto* bytes = reinterpret_cast<uint8_t*>(words);
  for (int i = 0; i < 32; ++i) bytes[x[i] & 127] += i;
  for (int i = 0; i < 32; ++i) y[i] = words[i];
}
