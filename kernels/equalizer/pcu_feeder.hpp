// The order in which the PCU's multipliers see the columns of A = [H y]:
//
//   for (group of kPcuRows * kPcuLanes beams)              // group_
//     for (panel = 0; panel < kUsers; panel += kPcuCols)   // panel_
//       for (j = panel; j < kColumns; ++j)                 // column_: one step
//
// A panel of kPcuCols users meets only the columns from its own on, which is the Hermitian
// saving. Its weights are the first of those columns, caught as they pass, so loading is free.
#ifndef PYFLOW_PCU_FEEDER_HPP
#define PYFLOW_PCU_FEEDER_HPP

#include "fixed.hpp"
#include "ram.hpp"
#include "stream.hpp"

namespace pyflow {

// Travels with a column of [H y], and says which column it is.
template <class C>
struct ColumnTag {
  UInt<1> valid, first_group, last_group, last_panel;
  Index<C::kPcuCols + 1> offset;  // from the panel's first user, and kPcuCols for any later column
  Index<C::kPanelSlots> slot;
  Index<C::kScaleLanes> lane;  // of the column's entries in their beats
  UInt<1> ends_beat;
};

template <class C>
class PcuFeeder {
  static constexpr int kCols = C::kPcuCols, kPacked = C::kScaleLanes;
  static constexpr int kLastPanel = (C::kUsers - 1) / kCols * kCols;
  using Samples = typename C::Samples;

 public:
  ColumnTag<C> tag() const {
    ColumnTag<C> tag;
    tag.valid = true;
    tag.first_group = group_ == 0;
    tag.last_group = group_ == C::kBeamGroups - 1;
    tag.last_panel = panel_ == kLastPanel;
    tag.offset = smaller(column_ - panel_, kCols);
    tag.slot = slot_;
    tag.lane = lane_;
    tag.ends_beat = ends_beat();
    return tag;
  }

  // The first panel takes the columns from the port, and the others replay them.
  Samples fetch(Stream<Samples>& samples) {
    if (kLastPanel > 0 && panel_ != 0) return replay_.read(column_ - kCols);
    const Samples beat = samples.read();
    if (kLastPanel > 0 && column_ >= kCols) replay_.write(column_ - kCols, beat);
    return beat;
  }

  // Moves on to the next column. True when the block is done.
  bool next() {
    advance(slot_, C::kPanelSlots - 1);
    lane_ = ends_beat() ? 0 : lane_ + 1;
    if (!advance(column_, C::kColumns - 1)) return false;
    const bool group_done = panel_ == kLastPanel;
    panel_ = group_done ? 0 : panel_ + kCols;
    column_ = static_cast<int>(panel_);
    const int ahead = panel_lane_ + kCols % kPacked;
    panel_lane_ = group_done ? 0 : ahead < kPacked ? ahead : ahead - kPacked;
    lane_ = panel_lane_;
    return group_done && advance(group_, C::kBeamGroups - 1);
  }

 private:
  // Column j of G sits in lane j mod kPacked, and z starts a beat of its own.
  bool ends_beat() const {
    return lane_ == kPacked - 1 || column_ == C::kUsers - 1 || column_ == C::kColumns - 1;
  }

  Index<C::kBeamGroups> group_;
  Index<C::kUsers> panel_;  // its first user
  Index<C::kColumns> column_;
  Index<C::kPanelSlots> slot_;
  Index<kPacked> lane_, panel_lane_;  // of the current column, and of the panel's first

  static constexpr int kReplayed = larger(C::kColumns - kCols, 2);
  Ram<Samples, kReplayed, kReplayed> replay_;
};

}  // namespace pyflow

#endif
