// MIU, first half, as a chain with one link for each user. miu_factor.hpp has the equations.
//
// All of the triangle passes through every link, a beat a step. The rows before Own are finished,
// and the link takes its terms from them as they pass. It then finishes row Own and inverts its
// pivot. The later rows pass as they are.
//
// A link never reads what it has finished, so no step waits for a pivot.
#ifndef PYFLOW_MIU_FACTOR_LINK_HPP
#define PYFLOW_MIU_FACTOR_LINK_HPP

#include "complex.hpp"
#include "miu_cursor.hpp"
#include "miu_factor_math.hpp"
#include "ring.hpp"
#include "stream.hpp"

namespace pyflow {

template <class C, int Own>
class MiuFactorLink {
  static constexpr int kLanes = C::kMiuLanes;
  static constexpr int kOwnGroup = Own / kLanes, kOwnLane = Own % kLanes;  // of the diagonal
  static constexpr int kOwnGroups = TriangleCursor<C>::kGroups - kOwnGroup;
  using Math = FactorMath<C>;
  using Row = typename C::Row;
  using Pivot = typename C::Pivot;

 public:
  // As plain loops, with i = Own:
  //
  //   for (k = 0; k < i; ++k)                              // at_.row
  //     for (j = i; j < kUsers + kSymbols; ++j)            // at_.group: one step for kLanes columns
  //       total[j] -= conj(round(V[k][i] * inverse[k])) * V[k][j];
  //   for (j = i; j < kUsers + kSymbols; ++j) V[i][j] = round(A[i][j] + total[j]);
  //   inverse[i] = 1 / max(V[i][i], floor);
  //
  // The first link takes users in place of pivots.
  template <class In>
  void step(Stream<In>& pivots_in, Stream<Row>& rows_in, Stream<Pivot>& pivots_out,
            Stream<Row>& rows_out) {
#pragma HLS inline
    Row beat = rows_in.read();
    Pivot pivot{};
    if (at_.at_diagonal()) {
      pivot = as_pivot(pivots_in.read());
      inverse_ = pivot.inverse;
    }

    if (Own > 0 && at_.row < Own && at_.group >= kOwnGroup) subtract_term(beat);
    if (at_.row == Own) {
      if (Own > 0) beat = finished(beat);
      if (at_.at_diagonal()) pivot = Math::inverted(beat, kOwnLane, pivot.user);
    }

    rows_out.write(beat);
    if (at_.at_diagonal()) pivots_out.write(pivot);
    at_.next();
  }

 private:
  struct Totals {
    Complex<typename Math::Total> lane[kLanes];
  };

  static Pivot as_pivot(const Pivot& pivot) { return pivot; }
  static Pivot as_pivot(const typename C::User& user) { return {user, {}, {}}; }

  void subtract_term(const Row& above) {
    if (at_.group == kOwnGroup) multiplier_ = Math::conj_multiplier(above, kOwnLane, inverse_);
    Totals totals = totals_.front();
    for (int lane = 0; lane < kLanes; ++lane) {
      const auto term = conj_times(multiplier_, above.lane[lane]);
      totals.lane[lane] = fit<typename Math::Total>(totals.lane[lane] - term);
    }
    totals_.rotate(totals);
  }

  Row finished(const Row& own) {
    Totals totals = totals_.front();
    totals_.rotate({});
    for (int lane = 0; lane < kLanes; ++lane) {
      totals.lane[lane] = accumulate(totals.lane[lane], own.lane[lane]);
    }
    return Math::rounded(totals.lane, at_);
  }

  TriangleCursor<C> at_;
  typename Math::Inverse inverse_;  // of the row that is passing
  Complex<typename Math::Multiplier> multiplier_;
  Ring<Totals, kOwnGroups> totals_;
};

}  // namespace pyflow

#endif
