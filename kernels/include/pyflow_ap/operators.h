// The binary operators of the four types, with each other and with built-in numbers.
// Each does its work in its own body, so that the compiler has few calls to follow.
#pragma once

#include "fixed.h"

namespace pyflow::ap {
namespace detail {

// The types in which two values are compared, once their points are aligned. AMD's types follow C
// here: a negative value counts as huge beside an unsigned one that has 32 bits or more and is at
// least as wide.
template <class Left, class Right>
struct Compared {
    static constexpr int fraction = Results<Left, Right>::fraction;
    static constexpr int left_width = Left::whole + fraction + (Left::fraction < fraction);
    static constexpr int right_width = Right::whole + fraction;
    static constexpr int width = AP_MAX(left_width, right_width);
    static constexpr int unsigned_width = Left::sign ? right_width : left_width;
    static constexpr bool as_unsigned =
        Left::sign != Right::sign && unsigned_width >= 32 && unsigned_width == width;

    using Exact = typename Results<Left, Right>::Logic;
    using Equality = std::conditional_t<as_unsigned, Format<width, width - fraction, false, true>, Exact>;
    using Order = std::conditional_t<as_unsigned, Format<width + 1, width + 1 - fraction, false, true>, Exact>;
};

// Holds the dividend, the divisor and the quotient, even of the most negative value by -1.
template <class Left, class Right, class Quotient = typename Results<Left, Right>::Quotient>
using Divided = Int<AP_MAX(Quotient::width, Right::width + (Quotient::sign && !Right::sign)), Quotient::sign>;

}  // namespace detail

// The raw value `raw` of format `From`, in a format `To` that has at least its fraction bits.
#define PYFLOW_AP_ALIGN(To, From, raw) \
    (To::fraction == From::fraction \
         ? typename To::Raw(raw) \
         : typename To::Raw(detail::Unsigned<AP_MAX(To::width, 2)>(raw) << (To::fraction - From::fraction)))

// `define` gets an operator's head, and the raw values of its operands. A built-in operand is taken
// by value: a `static const int` member often has no address.
#define PYFLOW_AP_HEAD(left_format, right_format) \
    template <class LeftType, class RightType, class Left = detail::left_format<LeftType>, \
              class Right = detail::right_format<RightType>>
#define PYFLOW_AP_NUMBER_FIRST(define, op, ...) \
    PYFLOW_AP_HEAD(FormatOf, FormatOf) \
    constexpr auto operator op(const LeftType& a, const RightType& b) define(op, a.V, b.V, __VA_ARGS__) \
    PYFLOW_AP_HEAD(FormatOf, BuiltinFormat) \
    constexpr auto operator op(const LeftType& a, RightType b) define(op, a.V, b, __VA_ARGS__)
#define PYFLOW_AP_EITHER_FIRST(define, op, ...) \
    PYFLOW_AP_NUMBER_FIRST(define, op, __VA_ARGS__) \
    PYFLOW_AP_HEAD(BuiltinFormat, FormatOf) \
    constexpr auto operator op(LeftType a, const RightType& b) define(op, a, b.V, __VA_ARGS__)

#define PYFLOW_AP_ALIGNED(op, left, right, Result) \
    { \
        using To = typename detail::Results<Left, Right>::Result; \
        typename To::Number result{}; \
        result.V = PYFLOW_AP_ALIGN(To, Left, left) op PYFLOW_AP_ALIGN(To, Right, right); \
        return result; \
    }
PYFLOW_AP_EITHER_FIRST(PYFLOW_AP_ALIGNED, +, Sum)
PYFLOW_AP_EITHER_FIRST(PYFLOW_AP_ALIGNED, -, Difference)
PYFLOW_AP_EITHER_FIRST(PYFLOW_AP_ALIGNED, &, Logic)
PYFLOW_AP_EITHER_FIRST(PYFLOW_AP_ALIGNED, |, Logic)
PYFLOW_AP_EITHER_FIRST(PYFLOW_AP_ALIGNED, ^, Logic)

#define PYFLOW_AP_MULTIPLY(op, left, right, Result) \
    { \
        using To = typename detail::Results<Left, Right>::Result; \
        typename To::Number result{}; \
        result.V = typename To::Raw(left) * typename To::Raw(right); \
        return result; \
    }
PYFLOW_AP_EITHER_FIRST(PYFLOW_AP_MULTIPLY, *, Product)

// With a built-in dividend, AMD's result has the type that the swapped operands would give.
#define PYFLOW_AP_DIVIDE(op, left, right, Result) \
    { \
        using Exact = typename detail::Results<Left, Right>::Result; \
        using Swapped = typename detail::Results<Right, Left>::Result; \
        using To = std::conditional_t<__is_class(LeftType), Exact, Swapped>; \
        using Wide = detail::Divided<Left, Right>; \
        static_assert(#op[0] == '/' || !(Left::fixed || Right::fixed), "ap_fixed has no remainder"); \
        constexpr Wide unit = Wide(1) << AP_MAX(Right::fraction, 0); \
        const auto exact = typename Exact::Stored((unit == Wide(1) ? Wide(left) : Wide(left) * unit) op Wide(right)); \
        typename To::Number result{}; \
        if constexpr (__is_same(To, Exact)) result.V = exact; \
        else result.V = detail::convert<To, Exact>(exact); \
        return result; \
    }
PYFLOW_AP_EITHER_FIRST(PYFLOW_AP_DIVIDE, /, Quotient)
PYFLOW_AP_EITHER_FIRST(PYFLOW_AP_DIVIDE, %, Remainder)

// A shift keeps its operand's format, and neither rounds nor saturates.
#define PYFLOW_AP_SHIFT(op, left, right, to_left) \
    { \
        typename LeftType::pyflow_shifted result{}; \
        using Count = std::conditional_t<Right::fixed, int, typename Right::Raw>; \
        result.V = detail::shift<to_left, Left::width, Left::sign>(left, Right::fixed ? Count(int(b)) : Count(right)); \
        return result; \
    }
PYFLOW_AP_NUMBER_FIRST(PYFLOW_AP_SHIFT, <<, true)
PYFLOW_AP_NUMBER_FIRST(PYFLOW_AP_SHIFT, >>, false)

#define PYFLOW_AP_COMPARE(op, left, right, Kind) \
    { \
        using To = typename detail::Compared<Left, Right>::Kind; \
        return PYFLOW_AP_ALIGN(To, Left, left) op PYFLOW_AP_ALIGN(To, Right, right); \
    }
#define PYFLOW_AP_COMPARISON(op, Kind, test, swapped_test) \
    PYFLOW_AP_EITHER_FIRST(PYFLOW_AP_COMPARE, op, Kind) \
    template <class Type, class Real, class Of = detail::FormatOf<Type>, detail::If<__is_floating_point(Real)> = 0> \
    constexpr bool operator op(const Type& a, Real b) { \
        return detail::Matches<Of>(b).test(a.V); \
    } \
    template <class Real, class Type, class Of = detail::FormatOf<Type>, detail::If<__is_floating_point(Real)> = 0> \
    constexpr bool operator op(Real a, const Type& b) { \
        return detail::Matches<Of>(a).swapped_test(b.V); \
    }
PYFLOW_AP_COMPARISON(==, Equality, equals, equals)
PYFLOW_AP_COMPARISON(!=, Equality, differs, differs)
PYFLOW_AP_COMPARISON(<, Order, less, greater)
PYFLOW_AP_COMPARISON(>, Order, greater, less)
PYFLOW_AP_COMPARISON(<=, Order, at_most, at_least)
PYFLOW_AP_COMPARISON(>=, Order, at_least, at_most)

// An integer is updated with the whole part of a fixed-point operand. `modular` says that the low
// bits of the result depend only on the low bits of the operands.
#define PYFLOW_AP_UPDATE(op, right, modular) \
    { \
        if constexpr (!Left::fixed && Right::fixed) { \
            a op##= b.to_ap_int_base(); \
        } else if constexpr (!Left::fixed && modular) { \
            a.V = typename Left::Stored(typename Left::Pattern(a.V) op typename Left::Pattern(right)); \
        } else { \
            a.V = detail::convert<Left, detail::FormatOf<decltype(a op b)>>((a op b).V); \
        } \
        return a; \
    }
#define PYFLOW_AP_ASSIGNMENT(op, modular) \
    PYFLOW_AP_HEAD(FormatOf, FormatOf) \
    constexpr LeftType& operator op##=(LeftType& a, const RightType& b) PYFLOW_AP_UPDATE(op, b.V, modular) \
    PYFLOW_AP_HEAD(FormatOf, BuiltinFormat) \
    constexpr LeftType& operator op##=(LeftType& a, RightType b) PYFLOW_AP_UPDATE(op, b, modular)
PYFLOW_AP_ASSIGNMENT(+, true)
PYFLOW_AP_ASSIGNMENT(-, true)
PYFLOW_AP_ASSIGNMENT(*, true)
PYFLOW_AP_ASSIGNMENT(&, true)
PYFLOW_AP_ASSIGNMENT(|, true)
PYFLOW_AP_ASSIGNMENT(^, true)
PYFLOW_AP_ASSIGNMENT(/, false)
PYFLOW_AP_ASSIGNMENT(%, false)
PYFLOW_AP_ASSIGNMENT(<<, false)
PYFLOW_AP_ASSIGNMENT(>>, false)

// abs() is exact. A signed integer of up to 64 bits is left to abs(long long), as with AMD's types.
template <int Width, int IntWidth, bool Signed, ap_q_mode Rounding, ap_o_mode Overflow, int SatBits>
constexpr ap_fixed<Width + 1, IntWidth + 1> abs(
    const ap_fixed_base<Width, IntWidth, Signed, Rounding, Overflow, SatBits>& value) {
    if (value.is_neg()) return -value;
    return value;
}

template <int Width, bool Signed, detail::If<!Signed || (Width > 64)> = 0>
constexpr ap_int<Width + 1> abs(const ap_int_base<Width, Signed>& value) {
    if (value.sign()) return -value;
    return value;
}

}  // namespace pyflow::ap

namespace std {
using pyflow::ap::abs;
}
