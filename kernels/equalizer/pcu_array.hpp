// PCU, first half: the upper triangle of G = H^H H, and z = H^H y, exactly.
//
// A weight-stationary systolic array. Cell (r, c) holds kPcuLanes beams of one user's column of H.
// The columns of [H y] enter at the left, skewed, and move right one cell a step; partial sums
// move down one cell a step; the bottom edge adds them up over the groups of beams.
//
// A panel of kPcuCols users meets only the columns from its own on, which is the Hermitian
// saving. Its weights are the first of those columns, caught as they pass, so loading is free.
// The bottom edge packs kScaleLanes neighbouring entries of a row into each beat.
#ifndef PYFLOW_PCU_ARRAY_HPP
#define PYFLOW_PCU_ARRAY_HPP

#include "complex.hpp"
#include "lanes.hpp"
#include "ram.hpp"
#include "stream.hpp"

namespace pyflow {

template <class C>
class PcuArray {
  static constexpr int kRows = C::kPcuRows, kCols = C::kPcuCols, kLanes = C::kPcuLanes;
  static constexpr int kPacked = C::kScaleLanes;
  static constexpr int kLastPanel = (C::kUsers - 1) / kCols * kCols;
  static constexpr int kCrossing = kRows + kCols - 1;  // steps from the feeder to the last output

  using Samples = typename C::Samples;
  using Sample = typename C::SampleWord;
  using Gram = typename C::GramWord;
  using Weight = Int<C::HWord::kWidth>;
  static constexpr int kProductBits = Weight::kWidth + Sample::kWidth;
  using PartialSum = Int<kProductBits + bits_for(kRows * kLanes)>;

 public:
  // As plain loops, where A = [H y]:
  //
  //   for (group of kRows * kLanes beams)
  //     for (panel = 0; panel < kUsers; panel += kCols)
  //       for (j = panel; j < kColumns; ++j)               // one step
  //         for (i = panel; i < panel + kCols; ++i)        // unrolled: the array's columns
  //           for (b in group)                             // unrolled: its rows and lanes
  //             if (j >= i) total[i][j] += conj(H[b][i]) * A[b][j];
  //
  // After the last group, total[i][i] goes to `energy`, and the rest of row i to `gram`.
  void step(Stream<Samples>& samples, Stream<typename C::Energy> (&energy)[kCols],
            Stream<typename C::Entry> (&gram)[kCols]) {
#pragma HLS inline
#pragma HLS array_partition variable=cells_ complete dim=0
#pragma HLS array_partition variable=skew_ complete dim=0
#pragma HLS array_partition variable=tags_ complete dim=0
#pragma HLS array_partition variable=packed_ complete dim=0
#pragma HLS array_partition variable=totals_ complete dim=1
    Tag tag{};
    Samples beat{};
    if (draining_ == 0) {
      tag = current_tag();
      beat = fetch(samples);
      advance_feeder();
    } else {
      draining_ = draining_ - 1;
    }

    for (int i = kCrossing; i > 0; --i) tags_[i] = tags_[i - 1];
    tags_[0] = tag;

    // From the far corner, so that each cell sees its neighbours' registers of the last step.
    for (int r = kRows - 1; r >= 0; --r) {
      for (int c = kCols - 1; c >= 0; --c) {
        Cell& cell = cells_[r][c];
        const auto product = fit<PartialSum>(dot(cell));
        cell.sum = r == 0 ? product : accumulate(cells_[larger(r - 1, 0)][c].sum, product);
        cell.operand = c == 0 ? skewed(r, beat) : cells_[r][larger(c - 1, 0)].operand;
        if (tags_[r + c].valid && tags_[r + c].offset == c) catch_weights(cell);
      }
    }

    for (int c = 0; c < kCols; ++c) collect(c, energy[c], gram[c]);
  }

 private:
  struct Operand {
    Stored<Sample> re[kLanes], im[kLanes];
  };

  struct Cell {
    Operand operand;
    Stored<Weight> weight_re[kLanes], weight_im[kLanes];
    Complex<PartialSum> sum;
  };

  // Travels with a column of [H y] and tells each cell what that column is.
  struct Tag {
    UInt<1> valid, first_group, last_group, last_panel;
    Index<kCols + 1> offset;  // from the panel's first user, and kCols for any later column
    Index<C::kPanelSlots> slot;
    Index<kPacked> lane;  // of the column's entries in their beats
    UInt<1> ends_beat;
  };

  Tag current_tag() const {
    Tag tag;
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

  // Column j of G sits in lane j mod kPacked, and z starts a beat of its own.
  bool ends_beat() const {
    return lane_ == kPacked - 1 || column_ == C::kUsers - 1 || column_ == C::kColumns - 1;
  }

  // The first panel takes the columns from the port, and the others replay them.
  Samples fetch(Stream<Samples>& samples) {
    if (kLastPanel > 0 && panel_ != 0) return replay_.read(column_ - kCols);
    const Samples beat = samples.read();
    if (kLastPanel > 0 && column_ >= kCols) replay_.write(column_ - kCols, beat);
    return beat;
  }

  void advance_feeder() {
    advance(slot_, C::kPanelSlots - 1);
    lane_ = ends_beat() ? 0 : lane_ + 1;
    if (!advance(column_, C::kColumns - 1)) return;
    const bool group_done = panel_ == kLastPanel;
    panel_ = group_done ? 0 : panel_ + kCols;
    column_ = static_cast<int>(panel_);
    const int ahead = panel_lane_ + kCols % kPacked;
    panel_lane_ = group_done ? 0 : ahead < kPacked ? ahead : ahead - kPacked;
    lane_ = panel_lane_;
    if (group_done && advance(group_, C::kBeamGroups - 1)) draining_ = kCrossing;
  }

  // Row r's share of the beat, r steps late.
  Operand skewed(int r, const Samples& beat) {
    Operand fresh;
    for (int lane = 0; lane < kLanes; ++lane) {
      fresh.re[lane] = fit<Stored<Sample>>(beat.beam[r * kLanes + lane].re);
      fresh.im[lane] = fit<Stored<Sample>>(beat.beam[r * kLanes + lane].im);
    }
    if (r == 0) return fresh;
    Operand* line = skew_ + r * (r - 1) / 2;
    const Operand oldest = line[r - 1];
    for (int i = kRows - 2; i > 0; --i) {
      if (i < r) line[i] = line[i - 1];
    }
    line[0] = fresh;
    return oldest;
  }

  static void catch_weights(Cell& cell) {
    for (int lane = 0; lane < kLanes; ++lane) {
      cell.weight_re[lane] = fit<Stored<Weight>>(reinterpret<Weight>(cell.operand.re[lane]));
      cell.weight_im[lane] = fit<Stored<Weight>>(reinterpret<Weight>(cell.operand.im[lane]));
    }
  }

  // The sum of conj(weight) * operand over the lanes, at three multipliers a lane.
  // The weight is each product's second factor, which Booth recoding then leaves at rest.
  static auto dot(const Cell& cell) {
    using Square = Int<kProductBits - 1 + bits_for(kLanes)>;
    using Mixed = Int<kProductBits + 1 + bits_for(kLanes)>;
    Stored<Square> re_re{}, im_im{};
    Stored<Mixed> mixed{};
    for (int lane = 0; lane < kLanes; ++lane) {
      const auto w_re = fit<Weight>(cell.weight_re[lane]), w_im = fit<Weight>(cell.weight_im[lane]);
      const auto a_re = fit<Sample>(cell.operand.re[lane]), a_im = fit<Sample>(cell.operand.im[lane]);
      re_re = accumulate(re_re, a_re * w_re);
      im_im = accumulate(im_im, a_im * w_im);
      mixed = accumulate(mixed, (a_re + a_im) * (w_re - w_im));
    }
    return make_complex(fit<Mixed>(re_re + im_im), fit<Mixed>(mixed + (im_im - re_re)));
  }

  // The bottom of column c: adds up the beam groups, and puts the last total out.
  void collect(int c, Stream<typename C::Energy>& energy, Stream<typename C::Entry>& gram) {
    const Tag tag = tags_[kRows + c];
    const bool has_user = !tag.last_panel || kLastPanel + c < C::kUsers;
    if (!tag.valid || !has_user || tag.offset < c) return;

    auto total = zero<Complex<Gram>>();
    if (C::kBeamGroups > 1 && !tag.first_group) total = totals_[c].read(tag.slot);
    total = accumulate(total, cells_[kRows - 1][c].sum);
    if (C::kBeamGroups > 1 && !tag.last_group) {
      totals_[c].write(tag.slot, total);
    } else if (tag.offset == c) {
      energy.write({total.re});
    } else {
      pack(packed_[c], tag, total, gram);
    }
  }

  static void pack(typename C::Entry& beat, const Tag& tag, const Complex<Gram>& entry,
                   Stream<typename C::Entry>& gram) {
    for (int lane = 0; lane < kPacked; ++lane) {
      if (kPacked == 1 || tag.lane == lane) lane_of(beat.value, lane) = entry;
    }
    if (kPacked > 1 && !tag.ends_beat) return;
    gram.write(beat);
    beat = {};
  }

  Index<C::kBeamGroups> group_;
  Index<C::kUsers> panel_;  // its first user
  Index<C::kColumns> column_;
  Index<C::kPanelSlots> slot_;
  Index<kCrossing + 1> draining_;
  Index<kPacked> lane_, panel_lane_;  // of the current column, and of the panel's first
  typename C::Entry packed_[kCols];

  Tag tags_[kCrossing + 1];
  Operand skew_[larger(kRows * (kRows - 1) / 2, 1)];
  Cell cells_[kRows][kCols];

  static constexpr int kReplayed = larger(C::kColumns - kCols, 2);
  Ram<Samples, kReplayed, kReplayed> replay_;
  Ram<Complex<Gram>, C::kPanelSlots, C::kPanelSlots> totals_[kCols];
};

}  // namespace pyflow

#endif
