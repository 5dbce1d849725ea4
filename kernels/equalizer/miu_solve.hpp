// MIU, second half: the back substitution V xs = w for every symbol of the block.
//
// It stores [V w], then works up from the last user: xs_i is w_i / d_i less the sum over j > i
// of (V_ij / d_i) xs_j. A step adds one term to kSolveLanes symbols. What Feedback keeps of xs_i,
// which is xs_i itself or a soft decision on it, replaces w_i.
//
// Several stages in a row can share the work: each solves the rows from First to before Last, of
// another block. miu_solve_stage.hpp says what passes between them.
#ifndef PYFLOW_MIU_SOLVE_HPP
#define PYFLOW_MIU_SOLVE_HPP

#include "complex.hpp"
#include "lanes.hpp"
#include "logarithm.hpp"
#include "miu_cursor.hpp"
#include "miu_feedback.hpp"
#include "miu_solve_stage.hpp"
#include "optional.hpp"
#include "ram.hpp"
#include "stream.hpp"

namespace pyflow {

template <class C, int First = 0, int Last = C::kUsers>
class MiuSolve {
  static constexpr int kLanes = C::kSolveLanes, kGroups = C::kSymbolGroups;
  static constexpr int kLastUser = C::kUsers - 1;
  static constexpr int kSolvedRows = C::kUsers - Last;  // by the stages before
  using Stage = SolveStage<C>;
  using Upper = TriangleLayout<C, Last, C::kGramGroups>;
  using Row = typename C::Row;
  using Pivot = typename C::Pivot;
  using Solution = typename C::Solution;
  using Known = typename Feedback<C>::Known;
  using Z = typename C::ZWord;
  using Multiplier = typename C::MultiplierWord;
  using Inverse = typename C::InverseWord;
  using Total = typename Stage::Total;

 public:
  // As plain loops:
  //
  //   store [V w] and the pivots;                          // load(): one step a beat
  //   for (i = kUsers - 1; i >= 0; --i)                    // rows_done_
  //     for (n = 0; n < kSymbols; ++n) {                   // group_, kLanes symbols at once
  //       total = w[i][n] * inverse[i];                    // term_ 0: one step
  //       for (j = kUsers - 1; j > i; --j)                 // later terms: one step each
  //         total -= round(V[i][j] * inverse[i]) * kept[j][n];
  //       xs[i][n] = round(total);
  //       kept[i][n] = kFeedsBack ? soft_decision(xs[i][n]) : xs[i][n];
  //     }
  template <class Users, class Rows>
  void step(Stream<Pivot>& pivots, Stream<Row>& factor, Stream<Users>& solved,
            Stream<Rows>& solution) {
#pragma HLS inline
    Unconnected weights;
    step(pivots, factor, solved, solution, weights);
  }

  // With soft bits, each row's weights also go to miu_variance.
  template <class Users, class Rows, class Weights>
  void step(Stream<Pivot>& pivots, Stream<Row>& factor, Stream<Users>& solved,
            Stream<Rows>& solution, Weights& weights) {
#pragma HLS inline
#pragma HLS array_partition variable=totals_ complete dim=0
    const bool previous_row_ready = interlock_.tick();
    const bool needs_previous_row =
        group_ == 0 && (term_ == rows_done_ || (kSolvedRows > 0 && rows_done_ == kSolvedRows));
    Store store{};
    if (!solving_) {
      store = load(pivots, factor, solved, solution);
    } else if (rows_done_ < kSolvedRows) {
      store = pass_solved(pivots, factor, solved, solution);
    } else if (previous_row_ready || !needs_previous_row) {
      store = substitute(solved, solution, weights);
    }
    if (store.enable) unknowns_.write(store.address, store.value);
  }

 private:
  // Every phase writes `unknowns_`, through its one port.
  struct Store {
    bool enable;
    int address;
    Known value;
  };

  template <class Users, class Rows>
  Store load(Stream<Pivot>& pivots, Stream<Row>& factor, Stream<Users>& solved,
             Stream<Rows>& solution) {
    const bool is_for_later_stage = at_.row < First;
    const Row beat = factor.read();
    if (is_for_later_stage) Stage::put(solution, beat);
    if (at_.at_diagonal()) {
      const Pivot pivot = pivots.read();
      if (is_for_later_stage) Stage::put(solved, pivot);
      pivots_.write(at_.row, pivot);
      singular_ = pivot.singular || (singular_ && at_.row != 0);
    }
    if (at_.in_gram()) upper_.write(Upper::address(at_.row, at_.group), beat);

    const int address = at_.row * kGroups + at_.group - C::kGramGroups;
    const Store store{!at_.in_gram(), address, Stage::template symbols_of<Known>(beat)};
    if (at_.next(Last - 1)) {
      solving_ = true;
      interlock_.arm();
    }
    return store;
  }

  // Keeps a beat that an earlier stage has solved, and passes it on.
  template <class Users, class Rows>
  Store pass_solved(Stream<Pivot>& pivots, Stream<Row>& factor, Stream<Users>& solved,
                    Stream<Rows>& solution) {
    const Row beat = factor.read();
    Stage::put(solution, beat);
    if (group_ == 0) {
      const Pivot pivot = pivots.read();
      Stage::put(solved, pivot);
      singular_ = static_cast<int>(pivot.singular);
    }
    const int address = (kLastUser - rows_done_) * kGroups + group_;
    if (advance(group_, kGroups - 1)) rows_done_ = rows_done_ + 1;
    interlock_.arm();
    return {true, address, Stage::template symbols_of<Known>(beat)};
  }

  // Term 0 is w_i. The columns follow from the right, so that the newest unknown comes last.
  template <class Users, class Rows, class Weights>
  Store substitute(Stream<Users>& solved, Stream<Rows>& solution, Weights& weights) {
    const int row = kLastUser - rows_done_;
    const bool first_term = term_ == 0, last_term = term_ == rows_done_;
    const Pivot pivot = pivots_.read(row);
    const Known known = unknowns_.read((first_term ? row : C::kUsers - term_) * kGroups + group_);

    Term<C> term{first_term, last_term, group_ == kGroups - 1, pivot, {}};
    auto weight = Stage::first_weight(pivot.inverse);
    if (!first_term) {
      const Row group = upper_.read(Upper::address(row, column_group_));
      const auto v = reinterpret<typename C::GWord>(select(group.lane, column_lane_));
      term.weight = quantize<Multiplier>(v * pivot.inverse, C::kU, group_ == 0);
      weight = fit<Inverse>(term.weight);
    }
    only_if<C::kSoftBits>(weights, [&](auto& stream) {
      if (group_ == 0) stream.write({variance_weight(term)});
    });

    Solution estimates{};
    for (int lane = 0; lane < kLanes; ++lane) {
      const auto before = first_term ? zero<Complex<Total>>() : totals_[lane];
      totals_[lane] = fit<Total>(before - weight * known.lane[lane]);
      if (kSkipsUnused && !last_term) continue;
      estimates.lane[lane] = quantize<Z>(totals_[lane], C::kXs, last_term);
    }
    const Store store{last_term, row * kGroups + group_, feedback_.keep(term, known, estimates)};

    if (last_term) Stage::put(solution, estimates);
    if (last_term && group_ == 0) {
      Stage::put(solved, Pivot{pivot.user, {}, singular_});
      interlock_.arm();
    }
    next_term();
    return store;
  }

  // d^-1/2 for a row's first term, and then its weights.
  static Complex<typename C::RootWord> variance_weight(const Term<C>& term) {
    using Root = typename C::RootWord;
    const auto half_log = nearest<kLogFrac>(scale<-1, -1>(log2_of(term.pivot.inverse), -1));
    const auto root = antilog<Root::kFrac, Root::kWidth - Root::kFrac - 2>(half_log);
    return term.first ? make_complex(root, zero<Root>())
                      : fit<Root>(nearest<Root::kFrac>(term.weight));
  }

  void next_term() {
    if (term_ == 0) {
      column_group_ = kLastUser / C::kMiuLanes;
      column_lane_ = kLastUser % C::kMiuLanes;
    } else if (column_lane_ == 0) {
      column_group_ = column_group_ - 1;
      column_lane_ = C::kMiuLanes - 1;
    } else {
      column_lane_ = column_lane_ - 1;
    }
    if (advance(term_, rows_done_) && advance(group_, kGroups - 1) &&
        advance(rows_done_, kLastUser - First)) {
      solving_ = false;
    }
  }

  UInt<1> solving_, singular_;
  TriangleCursor<C> at_;
  Index<C::kUsers> rows_done_, term_;
  Index<kGroups> group_;
  Index<C::kGramGroups> column_group_;
  Index<C::kMiuLanes> column_lane_;
  Interlock<C::kSolveCycles> interlock_;
  Complex<Total> totals_[kLanes];
  Feedback<C> feedback_;

  Ram<Pivot, larger(Last, 2), C::kSolveCycles> pivots_;
  Ram<Row, Upper::kWords, C::kSolveCycles> upper_;
  Ram<Known, C::kUsers * kGroups, C::kSolveCycles> unknowns_;
};

}  // namespace pyflow

#endif
