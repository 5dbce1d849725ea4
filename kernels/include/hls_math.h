// The functions of hls_math.h that have one exact result, for integers and fixed-point numbers.
// For float and double they are those of <cmath>, which serve for constants only.
#pragma once

#include <cmath>

#include "ap_fixed.h"
#include "utils/x_hls_utils.h"

namespace hls {

using std::abs, std::fabs, std::floor, std::ceil, std::trunc, std::round, std::rint, std::nearbyint;
using std::fmin, std::fmax, std::signbit, std::copysign, std::fmod, std::sqrt, std::cbrt, std::hypot;
using std::exp, std::exp2, std::log, std::log2, std::log10, std::pow, std::erf;
using std::sin, std::cos, std::tan, std::asin, std::acos, std::atan, std::atan2;
using std::sinh, std::cosh, std::tanh;
using ::fabsf, ::floorf, ::ceilf, ::roundf, ::sqrtf, ::expf, ::logf, ::powf, ::sinf, ::cosf;

// Each result has its operand's type, so it overflows as that type does.
#define PYFLOW_HLS_MATH template <class Type, class Of = pyflow::ap::detail::FormatOf<Type>> constexpr

PYFLOW_HLS_MATH bool signbit(const Type& value) { return Of::sign && value[Of::width - 1]; }

PYFLOW_HLS_MATH Type fabs(const Type& value) { return hls::signbit(value) ? Type(-value) : value; }

PYFLOW_HLS_MATH Type abs(const Type& value) { return hls::fabs(value); }

PYFLOW_HLS_MATH Type copysign(const Type& value, const Type& sign) {
    return hls::signbit(value) == hls::signbit(sign) ? value : Type(-value);
}

#define PYFLOW_HLS_ROUND(name, mode) \
    PYFLOW_HLS_MATH Type name(const Type& value) { \
        constexpr int whole = AP_MAX(Of::whole, 0) + 2; \
        return ap_fixed<whole, whole, mode>(value); \
    }
PYFLOW_HLS_ROUND(floor, AP_TRN)
PYFLOW_HLS_ROUND(trunc, AP_TRN_ZERO)
PYFLOW_HLS_ROUND(round, AP_RND_INF)
PYFLOW_HLS_ROUND(rint, AP_RND_CONV)
PYFLOW_HLS_ROUND(nearbyint, AP_RND_CONV)
#undef PYFLOW_HLS_ROUND

PYFLOW_HLS_MATH Type ceil(const Type& value) {
    constexpr int whole = AP_MAX(Of::whole, 0) + 2;
    return -ap_fixed<whole, whole>(-value);
}

PYFLOW_HLS_MATH Type fmin(const Type& left, const Type& right) { return right < left ? right : left; }

PYFLOW_HLS_MATH Type fmax(const Type& left, const Type& right) { return left < right ? right : left; }

template <class Type>
constexpr Type min(Type left, Type right) {
    return right < left ? right : left;
}

template <class Type>
constexpr Type max(Type left, Type right) {
    return left < right ? right : left;
}

// AMD's open headers lack these, so no test could hold a version here to Vitis's bits.
#define PYFLOW_HLS_MISSING(name) \
    template <class Type, class... More, class = pyflow::ap::detail::FormatOf<Type>> \
    Type name(const Type& value, const More&...) { \
        static_assert(sizeof(Type) == 0, \
                      "pyflow has no hls::" #name " for ap types: write a table or a loop instead"); \
        return value; \
    }
PYFLOW_HLS_MISSING(sqrt) PYFLOW_HLS_MISSING(rsqrt) PYFLOW_HLS_MISSING(recip) PYFLOW_HLS_MISSING(pow)
PYFLOW_HLS_MISSING(exp) PYFLOW_HLS_MISSING(exp2) PYFLOW_HLS_MISSING(log) PYFLOW_HLS_MISSING(log2)
PYFLOW_HLS_MISSING(log10) PYFLOW_HLS_MISSING(sin) PYFLOW_HLS_MISSING(cos) PYFLOW_HLS_MISSING(tan)
PYFLOW_HLS_MISSING(asin) PYFLOW_HLS_MISSING(acos) PYFLOW_HLS_MISSING(atan) PYFLOW_HLS_MISSING(atan2)
PYFLOW_HLS_MISSING(sinh) PYFLOW_HLS_MISSING(cosh) PYFLOW_HLS_MISSING(tanh) PYFLOW_HLS_MISSING(hypot)
#undef PYFLOW_HLS_MISSING
#undef PYFLOW_HLS_MATH

}  // namespace hls
