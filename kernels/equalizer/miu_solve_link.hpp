// MIU, second half, as a chain with one link for each user, the last user's first.
// miu_solve.hpp has the equations, and miu_solve_stage.hpp says what passes between the links.
//
// A link keeps row Own of V, and takes its terms from the solved rows as they pass. It never
// reads what it has solved, so no step waits for an earlier one.
#ifndef PYFLOW_MIU_SOLVE_LINK_HPP
#define PYFLOW_MIU_SOLVE_LINK_HPP

#include "complex.hpp"
#include "miu_cursor.hpp"
#include "miu_solve_stage.hpp"
#include "ring.hpp"
#include "stream.hpp"

namespace pyflow {

template <class C, int Own>
class MiuSolveLink {
  static constexpr int kLanes = C::kSolveLanes, kGroups = C::kSymbolGroups;
  static constexpr int kSolvedRows = C::kUsers - 1 - Own;  // by the links before
  using Stage = SolveStage<C>;
  using Row = typename C::Row;
  using Pivot = typename C::Pivot;
  using G = typename C::GWord;
  using Inverse = typename C::InverseWord;

 public:
  // As plain loops, with i = Own. A step takes one beat, or kLanes symbols n:
  //
  //   pass the rows before i on, and keep V[i];                    // at_
  //   for (n = 0; n < kSymbols; ++n) total[n] = w[i][n] * inverse[i];
  //   for (j = kUsers - 1; j > i; --j)                             // rows_done_
  //     for (n = 0; n < kSymbols; ++n)                             // group_
  //       total[n] -= round(V[i][j] * inverse[i]) * xs[j][n];      // and pass xs[j] on
  //   for (n = 0; n < kSymbols; ++n) xs[i][n] = round(total[n]);
  template <class Users, class Rows>
  void step(Stream<Pivot>& pivots, Stream<Row>& factor, Stream<Users>& solved,
            Stream<Rows>& solution) {
#pragma HLS inline
#pragma HLS array_partition variable=upper_ complete dim=0
    if (loaded_ && rows_done_ == kSolvedRows) {
      put_own_row(solved, solution);
    } else {
      take_beat(pivots, factor, solved, solution);
    }

    if (!loaded_) {
      loaded_ = at_.next(Own);
    } else if (advance(group_, kGroups - 1) && advance(rows_done_, kSolvedRows)) {
      loaded_ = false;
    }
  }

 private:
  struct Totals {
    Complex<typename Stage::Total> lane[kLanes];
  };

  template <class Users, class Rows>
  void take_beat(Stream<Pivot>& pivots, Stream<Row>& factor, Stream<Users>& solved,
                 Stream<Rows>& solution) {
    const bool is_solved = kSolvedRows > 0 && loaded_;
    const bool is_own = !is_solved && at_.row == Own;
    if (is_solved ? group_ == 0 : at_.at_diagonal()) {
      const Pivot pivot = pivots.read();
      singular_ = pivot.singular || (singular_ && (is_solved || at_.row != 0));
      if (is_own) pivot_ = pivot;
      if (!is_own) Stage::put(solved, pivot);
    }

    const Row beat = factor.read();
    if (!is_own) Stage::put(solution, beat);
    if (is_own && at_.in_gram()) {
      keep_upper(beat);
    } else if (is_own || is_solved) {
      subtract_term(is_own ? Stage::first_weight(pivot_.inverse) : next_weight(), beat);
    }
  }

  void keep_upper(const Row& beat) {
    for (int j = Own + 1; j < C::kUsers; ++j) {
      const auto v = reinterpret<G>(beat.lane[j % C::kMiuLanes]);
      if (at_.group == j / C::kMiuLanes) upper_[C::kUsers - 1 - j] = v;
    }
  }

  Complex<Inverse> next_weight() const {
    const auto ratio = select(upper_, rows_done_) * pivot_.inverse;
    return fit<Inverse>(quantize<typename C::MultiplierWord>(ratio, C::kU, group_ == 0));
  }

  void subtract_term(const Complex<Inverse>& weight, const Row& beat) {
    const auto known = Stage::symbols_of(beat);
    Totals totals = totals_.front();
    for (int lane = 0; lane < kLanes; ++lane) {
      totals.lane[lane] = fit<typename Stage::Total>(totals.lane[lane] - weight * known.lane[lane]);
    }
    totals_.rotate(totals);
  }

  template <class Users, class Rows>
  void put_own_row(Stream<Users>& solved, Stream<Rows>& solution) {
    typename C::Solution estimates{};
    for (int lane = 0; lane < kLanes; ++lane) {
      estimates.lane[lane] = quantize<typename C::ZWord>(totals_.front().lane[lane], C::kXs);
    }
    totals_.rotate({});
    Stage::put(solution, estimates);
    if (group_ == 0) Stage::put(solved, Pivot{pivot_.user, {}, singular_});
  }

  UInt<1> loaded_, singular_;
  TriangleCursor<C> at_;
  Index<kSolvedRows + 1> rows_done_;
  Index<kGroups> group_;
  Pivot pivot_;
  Complex<G> upper_[larger(kSolvedRows, 1)];  // V_ij, from the last column
  Ring<Totals, kGroups> totals_;
};

}  // namespace pyflow

#endif
