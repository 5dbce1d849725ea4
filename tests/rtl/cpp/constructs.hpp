// One case for each construct that the lowering accepts. None has undefined behaviour.
#ifndef CONSTRUCTS_HPP
#define CONSTRUCTS_HPP

#include "probe.hpp"

struct WrappingArithmetic {
  CASE {
    out[0] = u64(a) + u64(b);
    out[1] = u64(a) - u64(b);
    out[2] = unsigned(a) * unsigned(b);
    out[3] = (unsigned char)(a + 0u + (unsigned char)b);
    out[4] = -u64(c);
    out[5] = short(a) - (unsigned short)b;
    out[6] = (signed char)(unsigned(a) * unsigned(c));
  }
};

struct Multiplication {
  CASE {
    out[0] = short(a) * short(b);
    out[1] = i64((unsigned short)a) * (unsigned short)b;
    out[2] = (signed char)a * (unsigned short)b;
    out[3] = short(a) * 14;
    out[4] = short(a) * -3;
    out[5] = short(a) * 11451;
    out[6] = (Int<9>::from_raw(a) * Int<13>::from_raw(c)).to_raw();
    out[7] = short(c) * 0 + short(c) * -1;
  }
};

struct DivisionByConstants {
  CASE {
    out[0] = a / 8;
    out[1] = a % 8;
    out[2] = u64(b) / 32;
    out[3] = u64(b) % 32;
    out[4] = short(c) / 1 + short(c) % 1;
    for (int i = -7; i < 7; ++i) out[5] += (i / 3 + i % 3 * 5 + i / -2) * short(a);
  }
};

struct DivisionAtRunTime {
  CASE {
    const int divisor = (signed char)b ? (signed char)b : 3;
    out[0] = short(a) / divisor;
    out[1] = short(a) % divisor;
    out[2] = (unsigned short)a / ((c & 31) + 1);
    out[3] = (unsigned short)a % ((c & 31) + 1);
    out[4] = int(a) / 10;
    out[5] = int(a) % -7;
    out[6] = unsigned(c) / 1000;
    out[7] = 100 / divisor;
  }
};

struct BitBuiltins {
  CASE {
    out[0] = __builtin_popcount(unsigned(a));
    out[1] = __builtin_ctz(unsigned(b) | 1u << 20);
    out[2] = __builtin_bitreverse16(c);
    out[3] = __builtin_bswap32(a);
    out[4] = __builtin_rotateleft16(a, b);
    out[5] = __builtin_rotateright32(a, c);
  }
};

struct ConstantFloatingPoint {
  CASE {
    for (int i = 0; i < 8; ++i) out[i] = short(a) * int(100.5f * i / 3 - 7e-1 + (i * 0.3 > 1));
  }
};

struct PointersToTheEnds {
  CASE {
    const int v[4] = {short(a), short(b), short(c), 7}, n = unsigned(a) % 5;
    const int m[2][3] = {{1, short(a), 3}, {short(b), 5, short(c)}};
    for (const int* p = v; p < v + n; ++p) out[0] += *p;
    out[1] = (&m[0][0])[unsigned(b) % 6];
    out[2] = (v + 4)[-1 - (c & 3)];
    out[3] = &v[n] - v;
    out[4] = n ? (&v[n])[-1] : 0;
    const int* row = m[a & 1];
    out[5] = row[unsigned(c) % 3];
  }
};

struct BitwiseLogic {
  CASE {
    out[0] = a & b;
    out[1] = a | b;
    out[2] = a ^ ~c;
    out[3] = (signed char)a & (unsigned short)b;
    out[4] = (signed char)a | (unsigned short)b;
    out[5] = (signed char)a ^ (unsigned char)b;
    out[6] = (short(a) & -16) | (c & 5);
  }
};

struct Shifts {
  CASE {
    out[0] = u64(a) << (b & 63);
    out[1] = u64(a) >> (b & 63);
    out[2] = a >> (b & 63);
    out[3] = (signed char)a >> (c & 31);
    out[4] = unsigned(short(a)) >> 5;
    out[5] = (unsigned char)(unsigned(a) << ((c & 3) + 2));
    out[6] = (unsigned char)(a >> ((c & 7) + 3));
    out[7] = (unsigned char)(u64(a) << 9) + (short(b) >> 20);
  }
};

struct Comparisons {
  template <class T>
  static int all(T x, T y) {
    return (x < y) | (x <= y) << 1 | (x > y) << 2 | (x >= y) << 3 | (x == y) << 4 | (x != y) << 5;
  }
  CASE {
    out[0] = all<i64>(a, b);
    out[1] = all<u64>(a, b);
    out[2] = all<int>((signed char)a, (unsigned char)b);
    out[3] = all<unsigned>((signed char)a, (unsigned char)b);
    out[4] = all<Signed<3>>(a, c);
    out[5] = all<Unsigned<3>>(a, c);
    out[6] = all<int>(a & 7, 8) + all<int>(a & 7, 7) * 64;
    out[7] = all<i64>(a, a);
  }
};

struct Casts {
  CASE {
    out[0] = Signed<15>(a);
    out[1] = Unsigned<15>(a);
    out[2] = Unsigned<20>(Signed<7>(a));
    out[3] = Signed<7>(Unsigned<20>(Signed<5>(b)));
    out[4] = bool(c) + Unsigned<1>(c);
    out[5] = unsigned(int(a));
    out[6] = Signed<33>(Unsigned<32>(b));
  }
};

struct WideIntegers {
  CASE {
    const Signed<100> product = Signed<100>(Signed<50>(a)) * Signed<100>(Signed<50>(b));
    const Unsigned<150> shifted = Unsigned<150>(Signed<150>(a)) << (c & 127);
    total = c & 1 ? total + shifted : total >> 3;
    out[0] = i64(product);
    out[1] = i64(product >> 64);
    out[2] = i64(shifted >> 86);
    out[3] = i64(total >> 90);
    out[4] = i64(total);
    out[5] = product < Signed<100>(c);
    out[6] = (nearest<2>(Fixed<40, 30>::from_raw(a) * Fixed<40, 30>::from_raw(c))).to_raw();
  }
  Unsigned<150> total;
};

struct LeadingZerosAndAbs {
  CASE {
    out[0] = __builtin_clzll(u64(a) | 1);
    out[1] = __builtin_clzg(Unsigned<21>(b), 21);
    out[2] = __builtin_clz(unsigned(c & 255) | 1);
    out[3] = floor_log2(Fixed<37, 9>::from_raw(a & 0xfffffffff));
    out[4] = __builtin_abs(short(a));
  }
};

struct Branches {
  CASE {
    if (a < 0) {
      out[0] = b;
      if (b & 1) out[1] = c;
    } else if (c & 2) {
      out[0] = c;
      out[2] = 7;
    } else {
      out[1] = -1;
    }
    out[3] = a & 1 ? b : c & 1 ? 3 : a;
    out[4] = b & 4 ? 10 : 20;
  }
};

struct ShortCircuits {
  CASE {
    int calls = 0;
    const auto odd = [&calls](i64 value) { return ++calls, (value & 1) != 0; };
    if ((odd(a) && odd(b)) || (!odd(c) && a < b)) out[0] = a; else out[0] = b;
    out[1] = odd(a >> 1) || odd(b >> 1) || odd(c >> 1);
    out[2] = calls;
  }
};

struct Switches {
  CASE {
    switch (a & 7) {
      case 0: out[0] = b; break;
      case 1:
      case 2: out[0] = c;  // falls through
      case 5: out[1] = 5; break;
      default: out[2] = b ^ c;
    }
    switch (int(Signed<2>(b))) {
      case -2: out[3] = 1; break;
      case -1: out[3] = 2; break;
      case 0: out[3] = 3; break;
      case 1: out[3] = 4; break;
      default: __builtin_unreachable();
    }
    for (int i = 0; i < 3; ++i) {
      switch (i) { case 1: out[4] += short(a); break; default: out[4] += 1; }
    }
  }
};

struct Loops {
  CASE {
    for (int i = 0; i < 4; ++i) {
      for (int j = 0; j <= i; ++j) out[0] += (a >> i & 1) * (b >> j & 3);
    }
    int left = 3;
    do out[1] += short(c) >> left; while (--left);
    const short values[] = {short(a), short(b), short(c)};
    for (const short value : values) out[2] += value;
  }
};

struct EarlyExits {
  static int first_set(i64 value) {
    for (int i = 0; i < 10; ++i) {
      if (value >> i & 1) return i;
    }
    return -1;
  }
  CASE {
    out[0] = first_set(a);
    for (int i = 0; i < 6; ++i) {
      if (b >> i & 1) continue;
      if ((c >> 2 * i & 3) == 0) break;
      out[1] += i + 1;
    }
    for (unsigned char rest = a; rest != 0; rest >>= 1) ++out[2];
    if (c & 1) return;
    out[3] = b;
  }
};

// One path leaves its branch to join another, while its sibling goes on alone.
struct PathsThatCross {
  CASE {
    if (a & 1) goto late;
    if (b & 1) {
      if (c & 1) goto late;
      out[0] = c;
    }
    out[1] = b;
    if (a & 2) goto done;
    out[2] = c;
    goto done;
  late:
    out[3] = a;
  done:
    out[4] = 1;
  }
};

struct Calls {
  struct Small { signed char x; short y; };
  struct Odd { unsigned char v[3]; };
  struct Pair { i64 x; int y; };
  struct Large { i64 v[5]; };
  static Small swapped(Small s, bool really) { return really ? Small{(signed char)s.y, s.x} : s; }
  static Odd rotated(Odd o) { return {{o.v[1], o.v[2], o.v[0]}}; }
  static Pair halved(Pair p) { return {p.x >> 1, p.y >> 1}; }
  static Large spoiled(Large l) { return l.v[0] = l.v[4], l; }
  static int power(int base, int n) { return n == 0 ? 1 : base * power(base, n - 1); }
  CASE {
    const Small small = swapped({(signed char)a, short(b)}, c & 1);
    const Odd odd = rotated({{(unsigned char)a, (unsigned char)b, (unsigned char)c}});
    const Pair pair = halved({a, int(b)});
    const Large large{{a, 1, 2, 3, b}};
    out[0] = small.x, out[1] = small.y;
    out[2] = odd.v[0] + 2 * odd.v[1] + 4 * odd.v[2];
    out[3] = pair.x, out[4] = pair.y;
    out[5] = spoiled(large).v[0], out[6] = large.v[0];
    out[7] = power(int(Signed<5>(c)), 3);
  }
};

struct References {
  static const i64& lesser(const i64& x, const i64& y) { return y < x ? y : x; }
  CASE {
    out[0] = lesser(a, lesser(b, c));
    i64& chosen = a & 1 ? out[1] : out[2];
    chosen = b;
    i64* cursor = out + 3;
    if (c & 1) ++cursor;
    *cursor++ = a;
    *cursor = c;
    out[7] = cursor == &out[5];
  }
};

constexpr short kPrimes[] = {2, 3, 5, 7, 11, 13, -17};
constexpr unsigned char kBytes[] = {0, 34, 92, 255, 10, 65, 92, 92};
constexpr int kMostlyZero[40] = {9, 8};
constexpr Complex<Int<9>> kRoots[2][2] = {{{{1}, {0}}, {{0}, {1}}}, {{{-1}, {0}}, {{0}, {-200}}}};

struct Tables {
  CASE {
    const int local[4] = {40, -30, 20, -10};
    out[0] = kPrimes[smaller(a & 7, 6)];
    out[1] = kBytes[b & 7];
    out[2] = kMostlyZero[c & 31];
    out[3] = kRoots[a & 1][b & 1].im.to_raw();
    out[4] = local[c & 3];
    out[5] = (kPrimes + 3)[int(Signed<2>(b))] + kPrimes[4];
  }
};

struct IndexedArrays {
  struct Item { short key; bool seen; };
  static void bump(short* counts, int index) { counts[index] = short(counts[index] + 1); }
  CASE {
    grid[a & 1][smaller(b & 3, 2)] = {short(c), true};
    const Item item = grid[b >> 2 & 1][smaller(c & 3, 2)];
    bump(counts, smaller(int(a & 7), 4));
    out[0] = item.key, out[1] = item.seen;
    out[2] = counts[c & 3], out[3] = counts[4];
    out[4 + (b & 3)] = a;
  }
  Item grid[2][3];
  short counts[5];
};

struct CopiesAndFills {
  union Word { unsigned whole; unsigned char bytes[4]; };
  CASE {
    short from[4] = {short(a), short(b), short(c), 4}, to[4];
    __builtin_memset(to, int(a), sizeof to);
    if (b & 1) __builtin_memcpy(to + 1, from, 2 * sizeof(short));
    __builtin_memmove(from + 1, from, 3 * sizeof(short));
    __builtin_memcpy(&out[0], to, 8);
    __builtin_memcpy(&out[1], from, 8);
    Word word{unsigned(c)};
    word.bytes[1] = (unsigned char)a;
    out[2] = word.whole, out[3] = word.bytes[b & 3];
  }
};

struct BitFields {
  CASE {
    if (a & 1) flags.low = unsigned(b); else flags.high = int(c);
    out[0] = flags.low, out[1] = flags.high;
  }
  struct { unsigned low : 3; int high : 7; } flags;
};

struct State {
  enum Phase { kIdle, kBusy, kDone };
  CASE {
    out[0] = phase, out[1] = count, out[2] = toggle, out[3] = index;
    out[4] = line[3].to_raw(), out[5] = total.to_raw();
    if (phase == kIdle && a & 1) phase = kBusy;
    else if (phase == kBusy && ++count == 5) phase = kDone, count = 0;
    else if (phase == kDone) phase = kIdle;
    if (advance(index, 10)) toggle = !toggle;
    for (int i = 3; i > 0; --i) line[i] = line[i - 1];
    line[0] = Int<11>::from_raw(b);
    total = toggle ? accumulate(total, line[1]) : zero<Int<16>>();
  }
  Phase phase;
  int count;
  bool toggle;
  Index<11> index;
  Int<11> line[4];
  Int<16> total;
};

struct Inheritance {
  struct Base { short kept; short swap(short v) { const short old = kept; kept = v; return old; } };
  struct Derived : Base { signed char extra; };
  CASE {
    out[0] = both[c & 1].swap(short(a));
    out[1] = both[0].extra;
    both[0].extra = (signed char)b;
  }
  Derived both[2];
};

struct SaturatingFixedPoint {
  CASE {
    using Word = Fixed<12, 8>;
    const auto x = make_complex(Word::from_raw(a), Word::from_raw(b));
    const auto y = quantize<Word>(conj_times(x, make_complex(Word::from_raw(c), x.re)), 0);
    out[0] = y.re.to_raw(), out[1] = y.im.to_raw();
    out[2] = scale<-3, 4>(x.re, int(c & 7) - 3).to_raw();
  }
};

// Each word is read exactly Distance steps after it was written, and overwritten in that step.
struct RamAtItsDistance {
  struct Entry { Int<20> sum; bool odd; };
  CASE {
    const Entry old = warm ? ram.read(at) : Entry{};
    const auto square = Int<10>::from_raw(old.sum.to_raw()) * Int<10>::from_raw(a);
    ram.write(at, {Int<20>::from_raw((square * Int<4>::from_raw(b)).to_raw() + 1), bool(c & 1)});
    if (advance(at, 3)) warm = true;
    out[0] = old.sum.to_raw(), out[1] = old.odd;
  }
  Ram<Entry, 4, 4> ram;
  Index<4> at;
  bool warm;
};

struct RamBanks {
  CASE {
    if (filled && a & 1) out[0] = banks[!side].read(int(at)).to_raw();
    banks[side].write(at, Int<13>::from_raw(b));
    if (advance(at, 4)) side = !side, filled = true;
  }
  Ram<Int<13>, 5, 5> banks[2];
  Index<5> at;
  bool side, filled;
};

#endif
