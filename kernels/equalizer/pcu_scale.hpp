// PCU, second half: takes the near-far spread out of [G z] and rounds it to data words.
//
// User i gets the power of two s_i that brings s_i^2 G_ii into [1/2, 2). The MIU then solves
// (S G S) xs = S z, in which every user has the full precision of the word, and x0 = S xs.
// A block takes one step per user to choose the s_i, then one for each kScaleLanes entries of a row.
//
// The same shifters take out the powers of two of block scaling. A user who is off gets a row and
// a column of zeros, with a diagonal that keeps the pivot sound.
#ifndef PYFLOW_PCU_SCALE_HPP
#define PYFLOW_PCU_SCALE_HPP

#include "complex.hpp"
#include "lanes.hpp"
#include "logarithm.hpp"
#include "optional.hpp"
#include "ram.hpp"
#include "stream.hpp"

namespace pyflow {

template <class C>
class PcuScale {
  static constexpr int kCols = C::kPcuCols, kLanes = C::kScaleLanes;
  static constexpr int kSlots = C::kMiuLanes / kLanes;  // steps that fill a beat of the MIU's
  static constexpr int kGramGroups = (C::kUsers + kLanes - 1) / kLanes;
  static constexpr int kGroups = kGramGroups + (C::kSymbols + kLanes - 1) / kLanes;
  static constexpr int kMostExponent = C::kMostExponent;
  using G = typename C::GWord;
  using Gram = typename C::GramWord;
  using Shift = typename C::ShiftWord;
  using Exponent = Int<bits_for(kMostExponent) + 1>;
  using NetShift = Int<bits_for(larger(kMostExponent - C::kLeastShift, C::kMostShift)) + 1>;
  using Lane = typename C::LaneWord;
  using Row = typename C::Row;

 public:
  // As plain loops:
  //
  //   for (i = 0; i < kUsers; ++i) {                       // one step
  //     if (kLoadsDiagonal) G[i][i] += noise;
  //     s[i] = the power of two that brings s[i]^2 * G[i][i] into [1/2, 2);
  //   }
  //   for (i = 0; i < kUsers; ++i) {                       // one step for kLanes entries
  //     for (j = i; j < kUsers; ++j) system.write(round(s[i] * s[j] * G[i][j]));
  //     for (n = 0; n < kSymbols; ++n) system.write(round(s[i] * z[i][n]));
  //   }
  void step(Stream<typename C::Setup>& setup, Stream<typename C::Energy> (&energy)[kCols],
            Stream<typename C::Entry> (&gram)[kCols], Stream<typename C::User>& users,
            Stream<Row>& system) {
#pragma HLS inline
#pragma HLS array_partition variable=columns_ complete dim=1
    if (!scaling_) {
      choose_shift(setup.read(), read_source(energy).value, users);
      scaling_ = next_row();
      return;
    }

    const bool in_gram = group_ < kGramGroups, at_diagonal = group_ == row_group();
    Column columns[kLanes];
    for (int lane = 0; lane < kLanes; ++lane) columns[lane] = column_of(lane);
    if (at_diagonal) {
      const Column own = select(columns, row_lane_);
      row_shift_ = own.shift;
      row_off_ = static_cast<int>(own.off);
    }
    // The array sends no beat for a diagonal that ends its group, and zeros in spare lanes.
    typename C::Entry entries{};
    const bool ends_group = kLanes == 1 || row_lane_ == kLanes - 1 || row_ == C::kUsers - 1;
    if (!(at_diagonal && ends_group)) entries = read_source(gram);

    Complex<Lane> words[kLanes];
    for (int lane = 0; lane < kLanes; ++lane) {
      const Column& column = columns[lane];
      auto exact = lane_of(entries.value, lane);
      if (row_off_ || column.off) exact = zero<Complex<Gram>>();
      words[lane] = to_word(exact, static_cast<int>((row_shift_ + column.shift).to_raw()), in_gram);
      if (at_diagonal && (kLanes == 1 || row_lane_ == lane)) {
        words[lane].re = reinterpret<Lane>(column.diagonal);
      }
    }
    pack(words, system);

    if (advance(group_, kGroups - 1)) {
      if (ends_group) advance(row_slot_, kSlots - 1);
      scaling_ = !next_row();
      if (!scaling_) row_slot_ = 0;
      group_ = row_group();
      slot_ = row_slot_;
    }
  }

 private:
  // What the entries of one column of [G z] share.
  struct Column {
    G diagonal;
    NetShift shift;
    UInt<1> off;

    template <class Visitor>
    void fields(Visitor&& visit) {
      visit(diagonal);
      visit(shift);
      visit(off);
    }
  };

  Column column_of(int lane) {
    const bool is_user = group_ < (C::kUsers - lane + kLanes - 1) / kLanes;
    if (is_user) return columns_[lane].read(group_);
    return {zero<G>(), fit<NetShift>(zero<Exponent>() - y_exponent()), {}};
  }

  int row_group() const { return kLanes == 1 ? static_cast<int>(row_) : row_group_; }

  // Row i of [G z] comes from column i mod kCols of the array.
  template <class T>
  T read_source(Stream<T> (&streams)[kCols]) {
    T beat{};
    for (int c = 0; c < kCols; ++c) {
      if (source_ == c) beat = streams[c].read();
    }
    return beat;
  }

  Exponent y_exponent() const { return C::kBlockScaling ? y_exponent_ : zero<Exponent>(); }

  bool next_row() {
    advance(source_, kCols - 1);
    const bool wraps = advance(row_, C::kUsers - 1);
    if (advance(row_lane_, kLanes - 1)) row_group_ = row_group_ + 1;
    if (wraps) source_ = 0, row_lane_ = 0, row_group_ = 0;
    return wraps;
  }

  void choose_shift(const typename C::Setup& setup, const Gram& raw,
                    Stream<typename C::User>& users) {
    using Loaded = typename C::LoadedWord;
    using Loading = typename C::LoadingWord;
    int exponent = 0;
    only_if<C::kBlockScaling>(setup, [&](auto& given) {
      exponent = given.h_exponent;
      y_exponent_ = Exponent::from_raw(given.y_exponent);
    });

    const bool off = C::is_off(setup.qam);
    const auto magnified = reinterpret<Fixed<Gram::kWidth, 2 * C::HWord::kFrac>>(raw);
    const auto exact = scale<-2 * kMostExponent, 0>(magnified, -2 * exponent);
    const Loaded energy = off ? fit<Loaded>(Int<2>::from_raw(1))
                              : fit<Loaded>(truncate<Loaded::kFrac>(exact));
    const auto noise = nearest<Loaded::kFrac>(setup.noise);
    const Loaded loaded = C::kLoadsDiagonal ? accumulate(energy, noise) : energy;
    const int shift = clamp(-floor_log2(loaded) >> 1, C::kLeastShift, C::kMostShift);

    const auto diagonal = scale<2 * C::kLeastShift, 2 * C::kMostShift>(loaded, 2 * shift);
    const Column column{quantize<G>(diagonal, C::kG), NetShift::from_raw(shift - exponent),
                        UInt<1>::from_raw(off)};
    for (int lane = 0; lane < kLanes; ++lane) {
      if (kLanes == 1 || row_lane_ == lane) columns_[lane].write(row_group(), column);
    }

    typename C::User user{};
    user.qam = setup.qam;
    user.shift = Shift::from_raw(shift);
    user.diag = quantize<typename C::DiagWord>(energy, C::kDiag);
    user.loading = fit<Loading>(nearest<Loading::kFrac>(noise));
    only_if<C::kFeedsBack || C::kSoftBits>(user, [&](auto& soft) {
      soft.log_noise = fit<Log>(log2_of(setup.noise) + C::log_per_unit(setup.qam) +
                                Int<Shift::kWidth + 1>::from_raw(2 * shift));
    });
    users.write(user);
  }

  // One shifter serves G and z: the difference of their binary points goes into the amount.
  static Complex<Lane> to_word(const Complex<Gram>& exact, int shift, bool in_gram) {
    using Z = typename C::ZWord;
    constexpr int kToG = G::kFrac - 2 * C::HWord::kFrac;
    constexpr int kToZ = Z::kFrac - C::HWord::kFrac - C::YWord::kFrac;
    constexpr int kLeast =
        smaller(kToG + 2 * C::kLeastShift, kToZ + C::kLeastShift) - 2 * kMostExponent;
    constexpr int kMost = larger(kToG + 2 * C::kMostShift, kToZ + C::kMostShift);
    const auto scaled = scale<kLeast, kMost>(exact, shift + (in_gram ? kToG : kToZ));
    return quantize_either<G, Z>(scaled, in_gram, C::kG, C::kZ);
  }

  // Column j of G sits in lane j mod kMiuLanes, and z starts a beat of its own. Spare lanes are 0.
  void pack(const Complex<Lane> (&words)[kLanes], Stream<Row>& system) {
    for (int lane = 0; lane < C::kMiuLanes; ++lane) {
      if (slot_ == lane / kLanes) beat_.lane[lane] = words[lane % kLanes];
    }
    if (advance(slot_, kSlots - 1) || group_ == kGramGroups - 1 || group_ == kGroups - 1) {
      system.write(beat_);
      beat_ = Row{};
      slot_ = 0;
    }
  }

  UInt<1> scaling_;
  Index<C::kUsers> row_;
  Index<kGroups> group_;
  Index<kCols> source_;
  Index<kSlots> slot_, row_slot_;  // of the current entries, and of the row's diagonal
  Index<kGramGroups + 1> row_group_;  // where the row's diagonal is
  Index<kLanes> row_lane_;
  NetShift row_shift_;
  UInt<1> row_off_;
  Exponent y_exponent_;
  Row beat_;
  Ram<Column, kGramGroups, kGramGroups> columns_[kLanes];
};

}  // namespace pyflow

#endif
