// MIU, for soft bits: the diagonal of the inverse of the scaled G, which times the noise's variance
// is each user's error variance.
//
// G^-1 = R R^H with R = L^-H D^-1/2, so an entry is the energy of a row of R. The rows come from a
// back substitution with miu_solve's weights. Users and columns are counted from the last, which
// makes R lower triangular: row a is d_a^-1/2 on the diagonal, less the sum over b < a of weight b
// times row b. A step adds one term to kVarianceLanes columns, and skips rows that are zero there.
#ifndef PYFLOW_MIU_VARIANCE_HPP
#define PYFLOW_MIU_VARIANCE_HPP

#include "complex.hpp"
#include "logarithm.hpp"
#include "miu_cursor.hpp"
#include "ram.hpp"
#include "stream.hpp"

namespace pyflow {

template <class C>
class MiuVariance {
  static constexpr int kLanes = C::kVarianceLanes, kLastUser = C::kUsers - 1;
  static constexpr int kGroups = kLastUser / kLanes + 1;
  static constexpr int kStored = kGroups * C::kUsers - kLanes * kGroups * (kGroups - 1) / 2;
  using Root = typename C::RootWord;
  using Total = Fixed<2 * Root::kWidth + bits_for(C::kUsers), 2 * Root::kFrac>;

 public:
  // As plain loops:
  //
  //   for (a = 0; a < kUsers; ++a) {                       // row_
  //     for (c = 0; c <= a; ++c) {                         // column_, kLanes columns at once
  //       total = c == a ? 1 / sqrt(d[a]) : 0;             // term_ 0: one step
  //       for (b = c; b < a; ++b)                          // later terms: one step each
  //         total -= weight[a][b] * R[b][c];
  //       R[a][c] = round(total);
  //     }
  //     spreads.write(log2(sum over c of |R[a][c]|^2));
  //   }
  void step(Stream<typename C::Weight>& weights, Stream<typename C::Spread>& spreads) {
#pragma HLS inline
#pragma HLS array_partition variable=totals_ complete dim=0
    if (!interlock_.tick()) return;
    const bool first_group = column_ == 0, last_group = column_ + kLanes > row_;
    const bool first_term = term_ == 0, last_term = column_ + term_ == row_;

    // The first group of columns takes a row's weights from the stream, and the others replay them.
    auto weight = zero<Complex<Root>>();
    if (first_group) weight = weights.read().value;
    if (first_group && first_term) diagonal_ = weight.re;
    if (kGroups > 1 && first_group && !first_term) weights_.write(term_ - 1, weight);
    if (kGroups > 1 && !first_group && !first_term) weight = weights_.read(column_ + term_ - 1);

    Columns above{}, done;
    if (!first_term) above = rows_.read(group_address_ + term_ - 1);
    auto group_energy = zero<Total>();
    for (int lane = 0; lane < kLanes; ++lane) {
      const bool on_diagonal = first_term && column_ + lane == row_;
      const auto start = make_complex(on_diagonal ? diagonal_ : zero<Root>(), zero<Root>());
      totals_[lane] = accumulate(first_term ? zero<Complex<Total>>() : totals_[lane],
                                 start - weight * above.lane[lane]);
      done.lane[lane] = quantize<Root>(totals_[lane], C::kRoot, last_term);
      group_energy = accumulate(group_energy, energy(done.lane[lane]));
    }

    if (last_term) {
      rows_.write(group_address_ + term_, done);
      energy_ = accumulate(first_group ? zero<Total>() : energy_, group_energy);
      if (last_group) spreads.write({log2_of(energy_)});
      next_group(first_group, last_group);
    }
    term_ = last_term ? 0 : term_ + 1;
  }

 private:
  struct Columns {
    Complex<Root> lane[kLanes];

    template <class Visitor>
    void fields(Visitor&& visit) { for_each_field(lane, visit); }
  };

  // One pause a row, after its first group, lies between every write and the read that needs it.
  void next_group(bool first_group, bool last_group) {
    if (first_group && !(last_group && row_ == kLastUser)) interlock_.arm();
    group_address_ = last_group ? 0 : group_address_ + C::kUsers - column_;
    column_ = last_group ? 0 : column_ + kLanes;
    if (last_group) advance(row_, kLastUser);
  }

  Index<C::kUsers> row_, column_, term_;  // column_ is the first of its group
  Index<kStored> group_address_;
  Interlock<C::kVarianceCycles> interlock_;
  Root diagonal_;
  Total energy_;
  Complex<Total> totals_[kLanes];

  Ram<Complex<Root>, C::kUsers, C::kVarianceCycles> weights_;
  Ram<Columns, kStored, C::kVarianceCycles> rows_;  // by group, each from its first row on
};

}  // namespace pyflow

#endif
