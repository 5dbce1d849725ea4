// Control that the two halves of the MIU share.
#ifndef PYFLOW_MIU_CURSOR_HPP
#define PYFLOW_MIU_CURSOR_HPP

#include "fixed.hpp"
#include "lanes.hpp"

namespace pyflow {

// Walks the beats of a triangular system: in each row, from the group of columns that holds the
// diagonal to the last group of symbols.
template <class C>
struct TriangleCursor {
  static constexpr int kGroups = C::kGramGroups + C::kSymbolGroups;

  Index<C::kUsers> row;
  Index<kGroups> group;
  Index<C::kGramGroups> diagonal_group;
  Index<C::kMiuLanes> diagonal_lane;

  bool at_diagonal() const { return group == diagonal_group; }
  bool in_gram() const { return group < C::kGramGroups; }

  // True when `last_row` is done.
  bool next(int last_row = C::kUsers - 1) {
    if (!advance(group, kGroups - 1)) return false;
    if (advance(row, last_row)) {
      *this = TriangleCursor{};
      return true;
    }
    if (advance(diagonal_lane, C::kMiuLanes - 1)) diagonal_group = diagonal_group + 1;
    group = static_cast<int>(diagonal_group);
    return false;
  }
};

// Packs the first Rows rows of a triangle into a RAM. Each has its groups from the diagonal's to
// before Groups.
template <class C, int Rows, int Groups>
class TriangleLayout {
  struct Offsets {
    int of_row[Rows] = {}, words = 0;

    constexpr Offsets() {
      for (int row = 0; row < Rows; ++row) {
        of_row[row] = words - row / C::kMiuLanes;
        words += Groups - row / C::kMiuLanes;
      }
    }
  };

 public:
  static constexpr int kWords = Offsets().words;

  static int address(int row, int group) {
    static constexpr Offsets kOffsets{};
    return kOffsets.of_row[row] + group;
  }
};

// Keeps a read Steps steps behind the write that it needs.
template <int Steps>
class Interlock {
 public:
  // Call once a step, first. False while the write is too recent.
  bool tick() {
    const bool clear = left_ == 0;
    if (!clear) left_ = left_ - 1;
    return clear;
  }
  void arm() { left_ = Steps - 1; }

 private:
  Index<Steps> left_;
};

}  // namespace pyflow

#endif
