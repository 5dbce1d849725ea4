// PCU, first half: the upper triangle of G = H^H H, and z = H^H y, exactly.
//
// A weight-stationary systolic array. Cell (r, c) holds kPcuLanes beams of one user's column of H.
// The columns of [H y] enter at the left, skewed, and move right one cell a step; partial sums
// move down one cell a step; the bottom edge adds them up over the groups of beams.
#ifndef PYFLOW_PCU_ARRAY_HPP
#define PYFLOW_PCU_ARRAY_HPP

#include "complex.hpp"
#include "lanes.hpp"
#include "pcu_feeder.hpp"
#include "pcu_totals.hpp"
#include "stream.hpp"

namespace pyflow {

template <class C>
class PcuArray {
  static constexpr int kRows = C::kPcuRows, kCols = C::kPcuCols, kLanes = C::kPcuLanes;
  static constexpr int kCrossing = kRows + kCols - 1;  // steps from the feeder to the last output

  using Samples = typename C::Samples;
  using Sample = typename C::SampleWord;
  using Tag = ColumnTag<C>;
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
  void step(Stream<Samples>& samples, Stream<typename C::Energy> (&energy)[kCols],
            Stream<typename C::Entry> (&gram)[kCols]) {
#pragma HLS inline
#pragma HLS array_partition variable=cells_ complete dim=0
#pragma HLS array_partition variable=skew_ complete dim=0
#pragma HLS array_partition variable=tags_ complete dim=0
    Tag tag{};
    Samples beat{};
    if (draining_ == 0) {
      tag = feeder_.tag();
      beat = feeder_.fetch(samples);
      if (feeder_.next()) draining_ = kCrossing;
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

    for (int c = 0; c < kCols; ++c) {
      totals_.add(c, tags_[kRows + c], cells_[kRows - 1][c].sum, energy[c], gram[c]);
    }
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

  PcuFeeder<C> feeder_;
  Index<kCrossing + 1> draining_;
  Tag tags_[kCrossing + 1];
  Operand skew_[larger(kRows * (kRows - 1) / 2, 1)];
  Cell cells_[kRows][kCols];
  PcuTotals<C> totals_;
};

}  // namespace pyflow

#endif
