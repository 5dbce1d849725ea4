// std::complex of the four types. Each part of a result is computed exactly, and then stored in the
// operand's type. The kernel includes <complex> itself, for the operators that are not here.
#pragma once

#include <__fwd/complex.h>

#include "operators.h"

namespace pyflow::ap {

template <class Part>
class Complex {
    using Self = std::complex<Part>;
    Part re, im;

    constexpr Self& self() { return static_cast<Self&>(*this); }

  public:
    using value_type = Part;

    Complex() = default;
    constexpr Complex(const Part& real_part, const Part& imag_part = Part()) : re(real_part), im(imag_part) {}
    template <class Other>
    constexpr Complex(const std::complex<Other>& source) : re(source.real()), im(source.imag()) {}

    constexpr const Part& real() const { return re; }
    constexpr const Part& imag() const { return im; }
    constexpr void real(const Part& part) { re = part; }
    constexpr void imag(const Part& part) { im = part; }

    constexpr Self& operator+=(const Part& scalar) {
        re += scalar;
        return self();
    }
    constexpr Self& operator-=(const Part& scalar) {
        re -= scalar;
        return self();
    }
    constexpr Self& operator*=(const Part& scalar) {
        re *= scalar;
        im *= scalar;
        return self();
    }
    constexpr Self& operator/=(const Part& scalar) {
        re /= scalar;
        im /= scalar;
        return self();
    }

    template <class Other>
    constexpr Self& operator+=(const std::complex<Other>& other) {
        re += other.real();
        im += other.imag();
        return self();
    }
    template <class Other>
    constexpr Self& operator-=(const std::complex<Other>& other) {
        re -= other.real();
        im -= other.imag();
        return self();
    }
    template <class Other>
    constexpr Self& operator*=(const std::complex<Other>& other) {
        const Part real_part = re * other.real() - im * other.imag();
        im = re * other.imag() + im * other.real();
        re = real_part;
        return self();
    }
    // AMD's signed types store the conjugate and both products. Its unsigned ones store less.
    template <class Other>
    constexpr Self& operator/=(const std::complex<Other>& other) {
        if constexpr (detail::FormatOf<Part>::sign) {
            Self conjugate(other.real(), -other.imag());
            const Self dividend = self() * conjugate;
            const Part divisor = (conjugate *= other).re;
            re = dividend.re / divisor;
            im = dividend.im / divisor;
        } else {
            const Part real_part = re * other.real() + im * other.imag();
            const Part divisor = Other(other.real() * other.real() + other.imag() * other.imag());
            im = (im * other.real() - re * other.imag()) / divisor;
            re = real_part / divisor;
        }
        return self();
    }

    // These replace libc++'s, which round at other points.
    friend constexpr Self operator*(const Self& left, const Self& right) {
        Self result = left;
        return result *= right;
    }
    friend constexpr Self operator/(const Self& left, const Self& right) {
        Self result = left;
        return result /= right;
    }
};

}  // namespace pyflow::ap

#define PYFLOW_AP_COMPLEX(Parameters, Part) \
    template <Parameters> \
    class complex<Part> : public pyflow::ap::Complex<Part> { \
      public: \
        using pyflow::ap::Complex<Part>::Complex; \
        complex() = default; \
        constexpr complex& operator=(const Part& scalar) { return *this = complex(scalar); } \
    }; \
    template <Parameters> \
    constexpr Part norm(const complex<Part>& value) { \
        return value.real() * value.real() + value.imag() * value.imag(); \
    }
#define PYFLOW_AP_MODES int Width, int IntWidth, ap_q_mode Rounding, ap_o_mode Overflow, int SatBits
#define PYFLOW_AP_FIXED ap_fixed<Width, IntWidth, Rounding, Overflow, SatBits>
#define PYFLOW_AP_UFIXED ap_ufixed<Width, IntWidth, Rounding, Overflow, SatBits>

namespace std {
PYFLOW_AP_COMPLEX(int Width, ap_int<Width>)
PYFLOW_AP_COMPLEX(int Width, ap_uint<Width>)
PYFLOW_AP_COMPLEX(PYFLOW_AP_MODES, PYFLOW_AP_FIXED)
PYFLOW_AP_COMPLEX(PYFLOW_AP_MODES, PYFLOW_AP_UFIXED)
}  // namespace std
