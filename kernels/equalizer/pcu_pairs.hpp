// The PCU with half the multipliers: Winograd's inner product, which takes the beams in pairs.
//
//   c1 a1 + c2 a2 = (c1 + a2) (c2 + a1) - c1 c2 - a1 a2,   where c = conj(weight)
//
// The sum of a1 a2 over the pairs belongs to the column alone, so all the weights share it. The
// weights were a column once, and the sum of c1 c2 is the conjugate of the sum that they had then.
#ifndef PYFLOW_PCU_PAIRS_HPP
#define PYFLOW_PCU_PAIRS_HPP

#include "complex.hpp"
#include "pcu_broadcast.hpp"

namespace pyflow {

template <class C>
class PairProducts {
  static constexpr int kBeams = C::kPcuRows * C::kPcuLanes, kPairs = (kBeams + 1) / 2;
  using Sample = typename C::SampleWord;
  using Sum = Int<2 * Sample::kWidth + 3 + bits_for(kPairs)>;

 public:
  struct Operand {
    Complex<Sample> first[kPairs], second[kPairs];
    Complex<Sum> own_products;  // the sum of first * second
  };

  // An odd beam at the end is paired with zero.
  static Operand operand(const typename C::Samples& column) {
    Operand pairs{};
    ProductSum products{};
    for (int pair = 0; pair < kPairs; ++pair) {
      pairs.first[pair] = column.beam[2 * pair];
      if (2 * pair + 1 < kBeams) pairs.second[pair] = column.beam[2 * pair + 1];
      products.add(pairs.first[pair], pairs.second[pair]);
    }
    pairs.own_products = products.total();
    return pairs;
  }

  static Complex<typename C::GramWord> dot(const Operand& weights, const Operand& operand) {
    ProductSum products{};
    for (int pair = 0; pair < kPairs; ++pair) {
      products.add(plus_conj(operand.second[pair], weights.first[pair]),
                   plus_conj(operand.first[pair], weights.second[pair]));
    }
    const auto excess = plus_conj(operand.own_products, weights.own_products);
    return fit<typename C::GramWord>(products.total() - excess);
  }

 private:
  // a + conj(b)
  template <class T>
  static auto plus_conj(const Complex<T>& a, const Complex<T>& b) {
    return make_complex(a.re + b.re, a.im - b.im);
  }

  // A sum of complex products, at three multipliers each.
  struct ProductSum {
    Sum re_re, im_im, mixed;

    template <class T>
    void add(const Complex<T>& a, const Complex<T>& b) {
      re_re = accumulate(re_re, a.re * b.re);
      im_im = accumulate(im_im, a.im * b.im);
      mixed = accumulate(mixed, (a.re + a.im) * (b.re + b.im));
    }

    Complex<Sum> total() const {
      return make_complex(fit<Sum>(re_re - im_im), fit<Sum>(mixed - (re_re + im_im)));
    }
  };
};

template <class C> using PcuPairs = PcuBroadcast<C, PairProducts<C>>;

}  // namespace pyflow

#endif
