#include <algorithm>
#include <stdint.h>

struct Entry {
  uint8_t next;
  short weights[2];
};

void top(const short x[32], int y[32]) {
  Entry entries[32];
  for (int i = 0; i < 32; ++i) entries[i] = {uint8_t(x[i] & 31), {x[i], short(i)}};
  Entry entry = entries[0];
  for (int i = 0; i < 32; ++i) {
    y[i] = entry.weights[i & 1];
    std::swap(entry, entries[entry.next]);
  }
}
