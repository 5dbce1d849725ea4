// Each KERNEL uses constructs that the random programs lack. test_constructs.py runs them all.
#include <algorithm>
#include <array>
#include <cassert>
#include <cmath>
#include <complex>
#include <cstdint>
#include <cstring>

#include "ap_fixed.h"
#include "ap_int.h"
#include "hls_stream.h"

#define KERNEL(name) void name(const short x[32], int y[32])

KERNEL(histogram) {
  int bins[64] = {};
  for (int i = 0; i < 32; ++i) ++bins[x[i] & 63];
  for (int i = 0; i < 32; ++i) y[i] = bins[i] - bins[63 - i];
}

KERNEL(insertion_sort) {
  for (int i = 0; i < 32; ++i) {
    int j = i;
    for (; j > 0 && y[j - 1] > x[i]; --j) y[j] = y[j - 1];
    y[j] = x[i];
  }
}

KERNEL(walking_pointers) {
  short even[32], odd[32];
  std::memcpy(even, x, sizeof even);
  short *from = even, *to = odd;
  for (int pass = 0; pass < 3; ++pass) {
    short* out = to + 32;
    for (const short* in = from; in != from + 32; ++in) *--out = *in + pass;
    std::swap(from, to);
  }
  std::copy(from, from + 32, y);
}

KERNEL(jumps) {
  int i = 0, sum = 0;
again:
  if (x[i] % 7 == 6) goto done;
  switch (x[i] & 3) {
    case 0: sum += 5; [[fallthrough]];
    case 1: sum ^= x[i]; break;
    default: sum -= i;
  }
  y[i] = sum;
  if (++i < 31) goto again;
done:
  y[31] = i;
}

KERNEL(bytes_of_words) {
  uint32_t words[32];
  for (int i = 0; i < 32; ++i) words[i] = x[i] * 40503u;
  auto* bytes = reinterpret_cast<uint8_t*>(words);
  for (int i = 0; i < 32; ++i) bytes[x[i] & 127] += i;
  for (int i = 0; i < 32; ++i) y[i] = words[i];
}

KERNEL(copies_of_any_size) {
  int line[40];
  std::memset(line, 1, sizeof line);
  for (int i = 0; i < 20; ++i) line[2 * i] = x[i];
  std::memcpy(y, line + (x[0] & 7), (x[1] & 31) * sizeof(int));
}

KERNEL(table_from_floating_point) {
  ap_fixed<14, 2, AP_RND> sines[256];
  for (int i = 0; i < 256; ++i) sines[i] = std::sin(2 * M_PI * i / 256);
  for (int i = 0; i < 32; ++i) y[i] = (sines[x[i] & 255] * 4096).to_int();
}

KERNEL(complex_words) {
  using Word = ap_fixed<18, 9, AP_RND_CONV, AP_SAT>;
  std::complex<Word> words[20], gain(0.75, -0.3);
  for (int i = 0; i < 20; ++i) words[i] = {Word(x[i] >> 8), Word(x[i + 1] >> 9)};
  for (int i = 0; i < 16; ++i) {
    std::complex<Word> turned = words[x[i] & 15] * gain + words[19 - i];
    y[2 * i] = turned.real().range();
    y[2 * i + 1] = turned.imag().range();
  }
}

KERNEL(wide_words) {
  static ap_uint<100> state = 1;
  for (int i = 0; i < 32; ++i) {
    state = (state.range(98, 0), state[99] ^ state[36]);
    state ^= ap_uint<100>(uint16_t(x[i])) << (x[i] & 63);
    int low = x[i] & 63;
    y[i] = state.range(low + 20, low);
  }
}

KERNEL(quotients) {
  for (int i = 0; i < 32; ++i) {
    short divisor = x[31 - i] >> 6 | 1;
    assert(divisor != 0);
    y[i] = x[i] / divisor + x[i] % divisor * 3 + x[i] / 10;
  }
}

template <int Taps>
class Average {
 public:
  Average() {
    for (short& word : line_) word = 7;
  }
  int operator()(short sample) {
    sum_ += sample - line_[place_];
    line_[place_] = sample;
    place_ = place_ + 1 == Taps ? 0 : place_ + 1;
    return sum_ / Taps;
  }

 private:
  std::array<short, Taps> line_;
  int place_ = 0, sum_ = 7 * Taps;
};

Average<20> global_average;

KERNEL(objects_with_state) {
  static Average<3> first;
  auto both = [&](int i) { return global_average(first(x[i])); };
  for (int i = 0; i < 32; ++i) y[i] = both(i);
}

KERNEL(line_buffer) {
  static short lines[2][24];
#pragma HLS ARRAY_PARTITION variable=lines complete dim=1
  short window[3][3] = {};
#pragma HLS array_reshape variable=window complete dim=0
  for (int i = 0; i < 32; ++i) {
#pragma HLS PIPELINE II=1
    int column = i % 24, sum = 0;
    for (auto& row : window) row[0] = row[1], row[1] = row[2];
    window[0][2] = lines[0][column];
    window[1][2] = lines[0][column] = lines[1][column];
    window[2][2] = lines[1][column] = x[i];
    for (int k = 0; k < 9; ++k) sum += window[k / 3][k % 3] * (k - 4);
    y[i] = sum;
  }
}

KERNEL(streams_in_one_process) {
  for (int row = 0; row < 4; ++row) {
    hls::stream<int> odd;  // its unread beats end with it
    for (int i = 0; i < 8; ++i) odd << x[8 * row + i] + row;
    for (int i = 0; i < 5 + (x[row] & 3); ++i) y[8 * row + i] = odd.read();
  }
}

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

KERNEL(dataflow_that_forks) {
#pragma HLS dataflow
  hls::stream<short> lanes[2];
  short a[16], b[16];
  int total;
  spread(x, lanes, total);
  reverse(lanes[0], a);
  reverse(lanes[1], b);
  gather(a, b, total, y);
}

KERNEL(dataflow_in_a_loop) {
  for (int pass = 0; pass < 2; ++pass) {
#pragma HLS dataflow
    hls::stream<short> lanes[2];
    short a[16], b[16];
    int total;
    spread(x, lanes, total);
    reverse(lanes[pass], a);
    reverse(lanes[1 - pass], b);
    gather(a, b, total + y[3], y);
  }
}

struct Entry {
  uint8_t next;
  short weights[2];
};

KERNEL(linked_structs) {
  Entry entries[32];
  for (int i = 0; i < 32; ++i) entries[i] = {uint8_t(x[i] & 31), {x[i], short(i)}};
  Entry entry = entries[0];
  for (int i = 0; i < 32; ++i) {
    y[i] = entry.weights[i & 1];
    std::swap(entry, entries[entry.next]);
  }
}

KERNEL(banks) {
  short cyclic[32], block[32], copied[32];
#pragma HLS array_partition variable=cyclic type=cyclic factor=3
#pragma HLS array_partition variable=block block factor=5
#pragma HLS bind_storage variable=copied type=ram_2p
  for (int i = 0; i < 32; ++i) cyclic[i] = block[31 - i] = copied[i] = x[i];
  for (int i = 0; i < 32; ++i) {
#pragma HLS unroll factor=3
    y[i] = cyclic[i] + 2 * block[x[i] & 31] - copied[i] * copied[31 - i];
  }
}
