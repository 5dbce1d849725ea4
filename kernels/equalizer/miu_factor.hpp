// MIU, first half: the square-root-free G = L D L^H, with the forward solve L w = z.
//
// With V = D L^H, row i of [V w] is row i of [G z] less the sum over k < i of l_ik times row k of
// [V w], where l_ik = conj(V_ki) / d_k and d_k = V_kk. A step adds one term k to kMiuLanes
// columns. Sums are exact, so each entry is rounded once and the lane count changes no bit.
//
// Each pivot waits for the last, so one block cannot go faster than its chain of pivots. Several
// stages in a row can: each works out the rows from First to before Last, of another block.
//
//   rows before First   pass, and are stored with their 1/d      a step a beat
//   row First           waits until the last of those is in RAM
//   own rows            each waits for the pivot before it       a step a term and a beat
//   rows from Last on   pass                                     a step a beat
#ifndef PYFLOW_MIU_FACTOR_HPP
#define PYFLOW_MIU_FACTOR_HPP

#include "complex.hpp"
#include "miu_cursor.hpp"
#include "miu_factor_math.hpp"
#include "ram.hpp"
#include "stream.hpp"

namespace pyflow {

template <class C, int First = 0, int Last = C::kUsers>
class MiuFactor {
  static constexpr int kLanes = C::kMiuLanes, kGroups = TriangleCursor<C>::kGroups;
  using Layout = TriangleLayout<C, Last, kGroups>;
  using Row = typename C::Row;
  using Math = FactorMath<C>;
  using Multiplier = typename Math::Multiplier;
  using Total = typename Math::Total;

 public:
  // As plain loops, where A = [G z] comes in and V = [D L^H  w] goes out:
  //
  //   for (i = 0; i < kUsers; ++i) {                       // at_.row
  //     for (j = i; j < kUsers + kSymbols; ++j) {          // at_.group, kLanes columns at once
  //       total = A[i][j];
  //       for (k = 0; k < i; ++k)                          // term_: one step
  //         total -= conj(round(V[k][i] * inverse[k])) * V[k][j];
  //       V[i][j] = round(total);
  //     }
  //     inverse[i] = 1 / max(V[i][i], floor);
  //   }
  //
  // The term k = i - 1 needs the row before, so `interlock_` holds it until that row is in RAM.
  // The last stage puts out pivots, and the others pass the users on.
  template <class Out>
  void step(Stream<typename C::User>& users, Stream<Row>& system, Stream<Out>& pivots,
            Stream<Row>& factor) {
#pragma HLS inline
#pragma HLS array_partition variable=multipliers_ complete dim=0
#pragma HLS array_partition variable=totals_ complete dim=0
    const bool is_stored = Last == C::kUsers || at_.row < Last;
    const bool has_terms = is_stored && at_.row >= larger(First, 1);
    const bool last_term = !has_terms || term_ + 1 >= at_.row;
    const bool needs_previous_row = First > 0 && at_.row == First ? term_ == 0 : last_term;
    const bool previous_row_ready = interlock_.tick();
    if (has_terms && needs_previous_row && at_.at_diagonal() && !previous_row_ready) return;

    Row start{}, above{};
    auto multiplier = zero<Complex<Multiplier>>();
    if (term_ == 0) start = system.read();
    if (has_terms) {
      above = rows_.read(Layout::address(term_, at_.group));
      multiplier = conj_multiplier(above);
    }
    for (int lane = 0; lane < kLanes; ++lane) {
      const auto term = start.lane[lane] - conj_times(multiplier, above.lane[lane]);
      totals_[lane] = accumulate(term_ == 0 ? zero<Complex<Total>>() : totals_[lane], term);
    }

    term_ = last_term ? 0 : term_ + 1;
    if (!last_term) return;

    const Row done = Math::rounded(totals_, at_);
    factor.write(done);
    if (is_stored) rows_.write(Layout::address(at_.row, at_.group), done);
    if (at_.at_diagonal()) {
      const auto pivot = Math::inverted(done, at_.diagonal_lane, users.read());
      if (is_stored) inverses_.write(at_.row, pivot.inverse);
      put(pivots, pivot);
    }
    const bool diagonal_moves_on = at_.diagonal_lane == kLanes - 1;
    if (at_.group == at_.diagonal_group + diagonal_moves_on) interlock_.arm();
    at_.next();
  }

 private:
  // conj(l_ik) is formed in the row's first group, which holds V_ki, and kept for the others.
  Complex<Multiplier> conj_multiplier(const Row& above) {
    if (!at_.at_diagonal()) return multipliers_[term_];
    const auto fresh = Math::conj_multiplier(above, at_.diagonal_lane, inverses_.read(term_));
    multipliers_[term_] = fresh;
    return fresh;
  }

  static void put(Stream<typename C::Pivot>& to, const typename C::Pivot& pivot) { to.write(pivot); }
  static void put(Stream<typename C::User>& to, const typename C::Pivot& pivot) {
    to.write(pivot.user);
  }

  TriangleCursor<C> at_;
  Index<C::kUsers> term_;
  Interlock<C::kPivotCycles> interlock_;
  Complex<Total> totals_[kLanes];
  Complex<Multiplier> multipliers_[Last - 1];

  Ram<Row, Layout::kWords, C::kPivotCycles> rows_;
  Ram<typename Math::Inverse, Last, C::kPivotCycles> inverses_;
};

}  // namespace pyflow

#endif
