// The arithmetic of the factorisation, which does not depend on the order of its steps.
#ifndef PYFLOW_MIU_FACTOR_MATH_HPP
#define PYFLOW_MIU_FACTOR_MATH_HPP

#include "complex.hpp"
#include "lanes.hpp"
#include "miu_cursor.hpp"
#include "reciprocal.hpp"

namespace pyflow {

template <class C>
struct FactorMath {
  static constexpr int kLanes = C::kMiuLanes;
  using Row = typename C::Row;
  using G = typename C::GWord;
  using Multiplier = typename C::MultiplierWord;
  using Inverse = typename C::InverseWord;
  // An entry of [V w] before its one rounding.
  using Total = Stored<Fixed<C::LaneWord::kWidth + Multiplier::kWidth + bits_for(C::kUsers),
                             Multiplier::kFrac>>;

  // conj(l_ik) = V_ki / d_k, from the beat of row k that has column i in `lane`.
  static Complex<Multiplier> conj_multiplier(const Row& above, int lane, const Inverse& inverse) {
    return quantize<Multiplier>(reinterpret<G>(select(above.lane, lane)) * inverse, C::kL);
  }

  // The beat of [V w] at the cursor. Lanes below the diagonal are zero.
  static Row rounded(const Complex<Total> (&totals)[kLanes], const TriangleCursor<C>& at) {
    Row row;
    for (int lane = 0; lane < kLanes; ++lane) {
      const bool below_diagonal = at.at_diagonal() && lane < at.diagonal_lane;
      const auto word = quantize_either<G, typename C::ZWord>(totals[lane], at.in_gram(), C::kV,
                                                              C::kW, !below_diagonal);
      row.lane[lane] = below_diagonal ? zero<Complex<typename C::LaneWord>>() : word;
    }
    return row;
  }

  // Inverts the pivot in `lane`. One below the floor is flagged and replaced by the floor, so that
  // the block still ends.
  static typename C::Pivot inverted(const Row& row, int lane, const typename C::User& user) {
    const G pivot = reinterpret<G>(select(row.lane, lane).re);
    const G floor = G::from_raw(1 << (G::kFrac + C::kPivotFloorLog2));
    const bool singular = pivot.raw < floor.raw;
    G divisor = pivot;
    if (singular) divisor = floor;
    const auto r = reciprocal<Inverse::kFrac, C::kPivotFloorLog2>(divisor);
    const Inverse inverse = fit<Inverse>(scale<0, -C::kPivotFloorLog2>(r.mantissa, r.exponent));
    return {user, inverse, UInt<1>::from_raw(singular)};
  }
};

}  // namespace pyflow

#endif
