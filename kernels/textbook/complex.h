// Complex numbers whose arithmetic is exact. std::complex would round each result to its operands'
// type. Here a value is rounded only when it is stored in a narrower Complex.
#pragma once

template <class T>
struct Complex {
  T re, im;

  Complex() = default;
  Complex(T real, T imag) : re(real), im(imag) {}
  template <class Other>
  Complex(const Complex<Other>& value) : re(value.re), im(value.im) {}
};

template <class T>
Complex<T> complex_of(T re, T im) { return {re, im}; }

template <class A, class B>
auto operator+(Complex<A> a, Complex<B> b) { return complex_of(a.re + b.re, a.im + b.im); }

template <class A, class B>
auto operator-(Complex<A> a, Complex<B> b) { return complex_of(a.re - b.re, a.im - b.im); }

template <class Real, class B>
auto operator*(Real a, Complex<B> b) { return complex_of(a * b.re, a * b.im); }

template <class A, class B>
auto operator*(Complex<A> a, Complex<B> b) {
  return complex_of(a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re);
}

// Returns conj(a) b.
template <class A, class B>
auto conj_times(Complex<A> a, Complex<B> b) {
  return complex_of(a.re * b.re + a.im * b.im, a.re * b.im - a.im * b.re);
}
