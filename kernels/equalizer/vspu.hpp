// VSPU: lines 3 to 7 of Algorithm 1, element by element and with no feedback. correct() is its rule.
// A detector without that step only undoes the user's scale and decides.
#ifndef PYFLOW_VSPU_HPP
#define PYFLOW_VSPU_HPP

#include "complex.hpp"
#include "reciprocal.hpp"
#include "stream.hpp"

namespace pyflow {

template <class C>
class Vspu {
  static constexpr int kLanes = C::kVspuLanes;
  static constexpr int kStepsPerUser = (C::kSymbols + kLanes - 1) / kLanes;
  static constexpr int kStepsPerBeat = C::kSolveLanes / kLanes;
  using User = typename C::User;
  using X = typename C::XWord;
  using Level = typename C::LevelWord;

 public:
  // As plain loops:
  //
  //   for (i = kUsers - 1; i >= 0; --i)
  //     for (n = 0; n < kSymbols; ++n) {                   // one step for kLanes symbols
  //       x0 = s[i] * xs[i][n];
  //       decided = the QAM point nearest to x0;
  //       w = |decided|^2 + delta_w;
  //       d = w + noise;
  //       x = x0 + alpha * (w * decided - d * x0) / (G[i][i] + d);
  //     }
  void step(Stream<typename C::Solved>& solved, Stream<typename C::Solution>& solution,
            Stream<typename C::Estimates>& estimates) {
#pragma HLS inline
    auto out = equalize_beat(solved, solution);
    estimates.write(out);
    next_beat();
  }

 protected:
  typename C::Estimates equalize_beat(Stream<typename C::Solved>& solved,
                                      Stream<typename C::Solution>& solution) {
    if (in_user_ == 0) current_ = solved.read();
    if (in_beat_ == 0) held_ = solution.read();

    typename C::Estimates out{};
    out.singular = current_.singular;
    for (int lane = 0; lane < kLanes; ++lane) {
      if (!is_spare(lane)) out.lane[lane] = equalize(held_.lane[lane], current_.user);
    }
    return out;
  }

  bool is_spare(int lane) const {
    return in_user_ == kStepsPerUser - 1 && (kStepsPerUser - 1) * kLanes + lane >= C::kSymbols;
  }

  void next_beat() {
    for (int lane = kLanes; lane < C::kSolveLanes; ++lane) {
      held_.lane[lane - kLanes] = held_.lane[lane];
    }
    advance(in_beat_, kStepsPerBeat - 1);
    if (advance(in_user_, kStepsPerUser - 1)) in_beat_ = 0;
  }

  Index<kStepsPerUser> in_user_;
  Index<kStepsPerBeat> in_beat_;
  typename C::Solved current_;
  typename C::Solution held_;

 private:
  static typename C::Symbol equalize(const Complex<typename C::ZWord>& scaled, const User& user) {
    const int shift = static_cast<int>(user.shift.to_raw());
    const auto x0 = quantize<X>(scale<C::kLeastShift, C::kMostShift>(scaled, shift), C::kX0);
    const auto level = make_complex(decide(x0.re, user.qam), decide(x0.im, user.qam));
    return {C::kCorrects ? correct(x0, level, user) : x0, x0, level};
  }

  // The nearest odd level of a rail, by rounding and clamping; 0 for a user who is off.
  static Level decide(const X& rail, int qam) {
    const int half_side = 1 << qam;
    const int cell = static_cast<int>(truncate<0>(rail * C::per_spacing(qam)).to_raw());
    return Level::from_raw(C::is_off(qam) ? 0 : 2 * clamp(cell, -half_side, half_side - 1) + 1);
  }

  static Complex<X> correct(const Complex<X>& x0, const Complex<Level>& level, const User& user) {
    using Weight = typename C::WeightWord;
    using Residual = typename C::ResidualWord;

    const auto decided = fit<X>(nearest<X::kFrac>(level * C::unit(user.qam)));
    const Weight w = accumulate(C::delta_w(), nearest<Weight::kFrac>(energy(decided)));
    const auto d = accumulate(user.loading, w);
    const auto residual = quantize<Residual>(decided * w - x0 * d, C::kR);

    const auto m = user.diag + d;
    using M = decltype(m);
    const auto per_m = reciprocal<X::kWidth - 1, -M::kFrac>(m);
    const auto product = fit<Residual>(nearest<Residual::kFrac>(residual * per_m.mantissa));
    const auto direction = quantize<typename C::DirectionWord>(
        scale<M::kFrac + 2 - M::kWidth, M::kFrac>(product, per_m.exponent), C::kP);
    return quantize<X>(x0 + direction * C::alpha(), C::kX);
  }
};

}  // namespace pyflow

#endif
