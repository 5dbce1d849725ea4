// Between AXI-Stream words and the arguments of a plain function, for Vitis. This is C++14.
#ifndef PYFLOW_PORTS_HPP
#define PYFLOW_PORTS_HPP

#include <ap_int.h>

#include <type_traits>

namespace pyflow {

// The element of an argument: its type without pointer, reference, dimensions and qualifiers.
template <class Declared>
using Element = std::remove_cv_t<
    std::remove_all_extents_t<std::remove_pointer_t<std::remove_reference_t<Declared>>>>;

// The element of argument Index. After the last argument comes the return value.
template <int Index, class Function>
struct ElementOf;
template <class Result>
struct ElementOf<0, Result (*)()> {
  using type = Element<Result>;
};
template <class Result, class First, class... Others>
struct ElementOf<0, Result (*)(First, Others...)> {
  using type = Element<First>;
};
template <int Index, class Result, class First, class... Others>
struct ElementOf<Index, Result (*)(First, Others...)> : ElementOf<Index - 1, Result (*)(Others...)> {};

// An ap type gives its bits through a range, and any other scalar through a cast.
template <int Width, class Scalar>
void set_bits(Scalar& scalar, const ap_uint<Width>& bits, std::true_type) {
  scalar.range(Width - 1, 0) = bits;
}
template <int Width, class Scalar>
void set_bits(Scalar& scalar, const ap_uint<Width>& bits, std::false_type) {
  scalar = static_cast<std::remove_cv_t<Scalar>>(bits.to_uint64());
}
template <int Width, class Scalar>
ap_uint<Width> bits_of(Scalar scalar, std::true_type) {
  return scalar.range(Width - 1, 0);
}
template <int Width, class Scalar>
ap_uint<Width> bits_of(Scalar scalar, std::false_type) {
  return static_cast<unsigned long long>(scalar);
}

template <int Low, int Width, class Scalar, class Word>
void take(Scalar& scalar, const Word& word) {
  const ap_uint<Width> bits = word.range(Low + Width - 1, Low);
  set_bits<Width>(scalar, bits, std::is_class<Scalar>());
}
template <int Low, int Width, class Scalar, class Word>
void put(const Scalar& scalar, Word& word) {
  word.range(Low + Width - 1, Low) = bits_of<Width>(scalar, std::is_class<Scalar>());
}

template <int Low, int Width, class Complex, class Word>
void take_complex(Complex& number, const Word& word) {
  typename Complex::value_type real = 0, imaginary = 0;
  take<Low, Width>(real, word);
  take<Low + Width, Width>(imaginary, word);
  number = Complex(real, imaginary);
}
template <int Low, int Width, class Complex, class Word>
void put_complex(const Complex& number, Word& word) {
  put<Low, Width>(number.real(), word);
  put<Low + Width, Width>(number.imag(), word);
}

}  // namespace pyflow

#endif
