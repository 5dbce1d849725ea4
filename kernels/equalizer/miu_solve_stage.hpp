// What the stages of the back substitution share: their arithmetic, and their streams.
//
// A stage that solves the rows from First to before Last takes, on `pivots` and `factor`:
//
//   the rows of [V w] before Last, from the first
//   the solved rows from Last on, from the last user: their xs in beats like those of w
//
// It gives the next stage the same, with First in the place of Last. So the last stage gives
// solved rows alone, and these go to the VSPU as `solved` and `solution`.
#ifndef PYFLOW_MIU_SOLVE_STAGE_HPP
#define PYFLOW_MIU_SOLVE_STAGE_HPP

#include "complex.hpp"
#include "lanes.hpp"
#include "stream.hpp"

namespace pyflow {

template <class C>
struct SolveStage {
  using Row = typename C::Row;
  using Pivot = typename C::Pivot;
  using Solution = typename C::Solution;
  using Z = typename C::ZWord;
  using Multiplier = typename C::MultiplierWord;
  using Inverse = typename C::InverseWord;
  // An entry of xs before its one rounding.
  static constexpr int kTotalBits =
      Z::kWidth + larger(Inverse::kWidth, Multiplier::kWidth + bits_for(C::kUsers)) + 1;
  using Total = Stored<Fixed<kTotalBits, Z::kFrac + Inverse::kFrac>>;

  // Every term is subtracted, so that of w_i has the weight -1 / d_i.
  static Complex<Inverse> first_weight(const Inverse& inverse) {
    return make_complex(fit<Inverse>(zero<Inverse>() - inverse), zero<Inverse>());
  }

  // The w or the xs in a beat.
  template <class Symbols = Solution>
  static Symbols symbols_of(const Row& beat) {
    Symbols symbols{};
    for (int lane = 0; lane < C::kSolveLanes; ++lane) {
      symbols.lane[lane] = reinterpret<Z>(beat.lane[lane]);
    }
    return symbols;
  }

  // Each writes to the next stage, or to the VSPU.
  static void put(Stream<Pivot>& to, const Pivot& pivot) { to.write(pivot); }
  static void put(Stream<typename C::Solved>& to, const Pivot& pivot) {
    to.write({pivot.user, pivot.singular});
  }

  static void put(Stream<Row>& to, const Row& beat) { to.write(beat); }
  static void put(Stream<Solution>& to, const Row& beat) { to.write(symbols_of(beat)); }

  static void put(Stream<Solution>& to, const Solution& solution) { to.write(solution); }
  static void put(Stream<Row>& to, const Solution& solution) {
    Row beat{};
    for (int lane = 0; lane < C::kSolveLanes; ++lane) {
      beat.lane[lane] = reinterpret<typename C::LaneWord>(solution.lane[lane]);
    }
    to.write(beat);
  }
};

}  // namespace pyflow

#endif
