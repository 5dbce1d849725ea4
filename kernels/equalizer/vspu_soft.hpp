// VSPU with a demapper: max-log LLRs, ln P(0)/P(1), in the bit order of 3GPP TS 38.211 5.1.
//
// Gray labels fold. With the levels on the odd integers, r_0 is the rail and r_(k+1) = h - |r_k|,
// where h halves each time from half the number of levels. Bit k is 0 where r_k is positive. If n
// whole spacings lie between r_k and zero, |LLR| = 4 (n + 1) (|r_k| - n) / variance, exactly.
#ifndef PYFLOW_VSPU_SOFT_HPP
#define PYFLOW_VSPU_SOFT_HPP

#include "logarithm.hpp"
#include "optional.hpp"
#include "vspu.hpp"

namespace pyflow {

template <class C>
class VspuSoft : public Vspu<C> {
  static constexpr int kLanes = C::kVspuLanes, kRailBits = 5;
  using Llr = typename C::LlrWord;
  using Position = typename C::PositionWord;
  using Gain = typename C::GainWord;

 public:
  // As plain loops:
  //
  //   for (i = kUsers - 1; i >= 0; --i)
  //     for (n = 0; n < kSymbols; ++n) {                   // one step for kLanes symbols
  //       x0 and x, as in vspu.hpp;
  //       for (r in the two rails of x0)                   // unrolled
  //         for (k = 0; k < kRailBits; ++k) {              // unrolled
  //           llr[k] = sign(r) * max_log_metric(|r|) / variance[i];
  //           r = (half_side >> k) - |r|;
  //         }
  //     }
  void step(Stream<typename C::Solved>& solved, Stream<typename C::Solution>& solution,
            Stream<typename C::Spread>& spreads, Stream<typename C::Estimates>& estimates,
            Stream<typename C::Llrs>& llrs) {
#pragma HLS inline
    if (this->in_user_ == 0) log_spread_ = spreads.read().log_spread;
    const auto out = this->equalize_beat(solved, solution);
    estimates.write(out);
    llrs.write(demap_beat(out));

    only_if<C::kFeedsBack>(this->held_, [](auto& held) {
      for (int lane = kLanes; lane < C::kSolveLanes; ++lane) {
        held.log_spread[lane - kLanes] = held.log_spread[lane];
      }
    });
    this->next_beat();
  }

 private:
  typename C::Llrs demap_beat(const typename C::Estimates& estimates) const {
    const auto& user = this->current_.user;
    auto gain = fit<Gain>(nearest<Gain::kFrac>(C::per_spacing(user.qam)));
    auto log_noise = user.log_noise;
    if (C::kLoadsDiagonal) remove_bias(user.qam, gain, log_noise);

    typename C::Llrs out{};
    for (int lane = 0; lane < kLanes; ++lane) {
      // Feedback sums its users' errors as if independent, which overstates them where it gains
      // nothing. The variance of zero forcing bounds that sum.
      Log log_spread = log_spread_;
      only_if<C::kFeedsBack>(this->held_, [&](auto& held) {
        if (held.log_spread[lane].raw < log_spread.raw) log_spread = held.log_spread[lane];
      });
      const auto log_scale = Int<3>::from_raw(2) - (log_spread + log_noise);
      const bool erased = estimates.singular || C::is_off(user.qam) || this->is_spare(lane);
      const int half_side = erased ? 0 : 1 << smaller(user.qam, kRailBits - 1);
      const auto at = limit<Position>(scale<1, 1>(estimates.lane[lane].x0 * gain, 1));
      demap_rail(at.re, half_side, log_scale, out.lane[lane], 0);
      demap_rail(at.im, half_side, log_scale, out.lane[lane], 1);
    }
    return out;
  }

  // MMSE shrinks the symbol by 1 - e, where e is its error power. Dividing that out leaves an
  // error of variance e / (1 - e).
  void remove_bias(int qam, Gain& gain, Log& log_noise) const {
    constexpr int kFrac = 14, kLeastLog2 = -5;
    using Share = Fixed<kFrac + 2, kFrac>;
    const auto error = antilog<kFrac, 0>(log_spread_ + log_noise - C::log_per_unit(qam));
    const int left = (1 << kFrac) - static_cast<int>(error.to_raw());
    const Share share = Share::from_raw(larger(left, 1 << (kFrac + kLeastLog2)));
    const auto inverse = reciprocal<kFrac, kLeastLog2>(share);
    gain = fit<Gain>(
        nearest<Gain::kFrac>(scale<0, -kLeastLog2>(gain * inverse.mantissa, inverse.exponent)));
    log_noise = fit<Log>(log_noise - log2_of(share));
  }

  // The real rail has the even bits, and the imaginary rail the odd ones.
  template <class LogScale>
  static void demap_rail(const Position& rail, int half_side, const LogScale& log_scale,
                         typename C::SoftBits& out, int first_bit) {
    using Distance = Fixed<Position::kWidth + 1, Position::kFrac>;
    constexpr int kVanishes = -Llr::kFrac - 13;
    constexpr int kSaturates = Llr::kWidth - Llr::kFrac - 1 + Position::kFrac;

    Distance folded = fit<Distance>(rail);
    for (int k = 0; k < kRailBits; ++k) {
      const int half = half_side >> k;
      const bool one = folded.raw < 0;
      const Distance distance = one ? fit<Distance>(zero<Distance>() - folded) : folded;
      const int n =
          smaller(static_cast<int>(truncate<0>(distance).to_raw()) >> 1, larger(half - 1, 0));
      const auto metric = (distance - Int<5>::from_raw(n)) * Int<6>::from_raw(n + 1);
      const Llr size = limit<Llr>(times_antilog<kVanishes, kSaturates>(metric, log_scale));
      if (half != 0) out.bit[2 * k + first_bit] = one ? fit<Llr>(zero<Llr>() - size) : size;
      folded = fit<Distance>(Int<6>::from_raw(half) - distance);
    }
  }

  Log log_spread_;
};

}  // namespace pyflow

#endif
