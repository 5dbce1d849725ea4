#include <array>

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

void top(const short x[32], int y[32]) {
  static Average<3> first;
  auto both = [&](int i) { return global_average(first(x[i])); };
  for (int i = 0; i < 32; ++i) y[i] = both(i);
}
