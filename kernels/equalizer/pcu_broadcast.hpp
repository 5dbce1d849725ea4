// PCU, first half, in place of the systolic array: the upper triangle of G = H^H H, and z = H^H y.
//
// A column of [H y] meets all the weights of a panel in one step. So nothing is left to drain
// after a block, and what depends on the column alone is worked out once for all the weights.
//
// Products is the arithmetic, which is exact. It supplies:
//
//   operand(samples)       a column as the multipliers take it, on either side
//   dot(weights, operand)  the sum over the beams of conj(weights) * operand
#ifndef PYFLOW_PCU_BROADCAST_HPP
#define PYFLOW_PCU_BROADCAST_HPP

#include "complex.hpp"
#include "lanes.hpp"
#include "pcu_feeder.hpp"
#include "pcu_totals.hpp"
#include "stream.hpp"

namespace pyflow {

// Three multipliers a beam. The sum of a sample's rails is formed once, for all the weights.
template <class C>
class DirectProducts {
  static constexpr int kBeams = C::kPcuRows * C::kPcuLanes;
  using Sample = typename C::SampleWord;
  using Sum = Int<2 * Sample::kWidth + 2 + bits_for(kBeams)>;

 public:
  struct Operand {
    Stored<Sample> re[kBeams], im[kBeams];
    Stored<Int<Sample::kWidth + 1>> both[kBeams];  // re + im
  };

  static Operand operand(const typename C::Samples& samples) {
    Operand column;
    for (int b = 0; b < kBeams; ++b) {
      const Complex<Sample>& sample = samples.beam[b];
      column.re[b] = fit<Stored<Sample>>(sample.re);
      column.im[b] = fit<Stored<Sample>>(sample.im);
      column.both[b] = fit<Stored<Int<Sample::kWidth + 1>>>(sample.re + sample.im);
    }
    return column;
  }

  // The weight is each product's second factor, which Booth recoding then leaves at rest.
  static Complex<typename C::GramWord> dot(const Operand& weights, const Operand& operand) {
    Stored<Sum> im_re{}, re_im{}, mixed{};
    for (int b = 0; b < kBeams; ++b) {
      im_re = accumulate(im_re, operand.im[b] * weights.re[b]);
      re_im = accumulate(re_im, operand.re[b] * weights.im[b]);
      mixed = accumulate(mixed, operand.both[b] * weights.both[b]);
    }
    using Gram = typename C::GramWord;
    return make_complex(fit<Gram>(mixed - (im_re + re_im)), fit<Gram>(im_re - re_im));
  }
};

template <class C, class Products = DirectProducts<C>>
class PcuBroadcast {
  static constexpr int kCols = C::kPcuCols;
  using Samples = typename C::Samples;

 public:
  // As plain loops, where A = [H y]:
  //
  //   for (group of beams)
  //     for (panel = 0; panel < kUsers; panel += kCols)
  //       for (j = panel; j < kColumns; ++j)               // one step
  //         for (i = panel; i < panel + kCols; ++i)        // unrolled
  //           if (j >= i) total[i][j] += dot(H[group][i], A[group][j]);
  void step(Stream<Samples>& samples, Stream<typename C::Energy> (&energy)[kCols],
            Stream<typename C::Entry> (&gram)[kCols]) {
#pragma HLS inline
#pragma HLS array_partition variable=weights_ complete dim=0
    const ColumnTag<C> tag = feeder_.tag();
    const auto operand = Products::operand(feeder_.fetch(samples));
    feeder_.next();

    for (int c = 0; c < kCols; ++c) {
      if (tag.offset == c) weights_[c] = operand;
      totals_.add(c, tag, Products::dot(weights_[c], operand), energy[c], gram[c]);
    }
  }

 private:
  PcuFeeder<C> feeder_;
  typename Products::Operand weights_[kCols];
  PcuTotals<C> totals_;
};

}  // namespace pyflow

#endif
