// Adds the PCU's inner products up over the groups of beams, and puts the totals out.
//
// After the last group, G_ii goes to `energy`. The rest of row i goes to `gram`, with kScaleLanes
// neighbouring entries in each beat.
#ifndef PYFLOW_PCU_TOTALS_HPP
#define PYFLOW_PCU_TOTALS_HPP

#include "complex.hpp"
#include "lanes.hpp"
#include "pcu_feeder.hpp"
#include "ram.hpp"
#include "stream.hpp"

namespace pyflow {

template <class C>
class PcuTotals {
  static constexpr int kCols = C::kPcuCols, kPacked = C::kScaleLanes;
  static constexpr int kLastPanel = (C::kUsers - 1) / kCols * kCols;
  using Gram = typename C::GramWord;

 public:
  // `sum` is the inner product of the panel's user c with the tagged column, over one group.
  template <class Sum>
  void add(int c, const ColumnTag<C>& tag, const Complex<Sum>& sum,
           Stream<typename C::Energy>& energy, Stream<typename C::Entry>& gram) {
#pragma HLS inline
#pragma HLS array_partition variable=packed_ complete dim=0
#pragma HLS array_partition variable=sums_ complete dim=1
    const bool has_user = !tag.last_panel || kLastPanel + c < C::kUsers;
    if (!tag.valid || !has_user || tag.offset < c) return;

    auto total = zero<Complex<Gram>>();
    if (C::kBeamGroups > 1 && !tag.first_group) total = sums_[c].read(tag.slot);
    total = accumulate(total, sum);
    if (C::kBeamGroups > 1 && !tag.last_group) {
      sums_[c].write(tag.slot, total);
    } else if (tag.offset == c) {
      energy.write({total.re});
    } else {
      pack(packed_[c], tag, total, gram);
    }
  }

 private:
  static void pack(typename C::Entry& beat, const ColumnTag<C>& tag, const Complex<Gram>& entry,
                   Stream<typename C::Entry>& gram) {
    for (int lane = 0; lane < kPacked; ++lane) {
      if (kPacked == 1 || tag.lane == lane) lane_of(beat.value, lane) = entry;
    }
    if (kPacked > 1 && !tag.ends_beat) return;
    gram.write(beat);
    beat = {};
  }

  typename C::Entry packed_[kCols];
  Ram<Complex<Gram>, C::kPanelSlots, C::kPanelSlots> sums_[kCols];
};

}  // namespace pyflow

#endif
