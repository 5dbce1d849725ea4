// Conversions and comparisons with floating point. The ap operand meets integer logic only, so a
// constant double costs no floating-point hardware.
#pragma once

#include "convert.h"

namespace pyflow::ap::detail {

// A double, as mantissa * 2^exponent. An infinity is taken as 2^1024.
struct Split {
    bool negative;
    ap_ulong mantissa;
    int exponent;
};

constexpr ap_ulong hidden_bit = 1ull << 52;

constexpr Split split(double value) {
    const ap_ulong bits = __builtin_bit_cast(ap_ulong, value);
    const int biased = int(bits >> 52) & 0x7ff;
    const ap_ulong fraction = bits & (hidden_bit - 1);
    return {bool(bits >> 63), biased ? fraction | hidden_bit : fraction, (biased ? biased : 1) - 1075};
}

// Returns mantissa * 2^exponent. Bit 0 is also set if any bit was lost below it, and the top bit if
// any was lost above it.
template <int Width>
constexpr Unsigned<Width> scale(ap_ulong mantissa, int exponent) {
    using Pattern = Unsigned<Width>;
    if (mantissa == 0) return 0;
    if (exponent <= -64) return 1;
    Pattern bits = 0;
    if (exponent < 0) {
        bits = Pattern(mantissa >> -exponent) | Pattern(mantissa << (64 + exponent) != 0);
    } else if (exponent < Width) {
        bits = Pattern(mantissa) << exponent;
    }
    const bool too_large = 64 - __builtin_clzll(mantissa) + exponent > Width;
    return bits | Pattern(too_large) << (Width - 1);
}

template <class To>
constexpr typename To::Stored from_double(double value) {
    // Two more bits at each end are all that any mode looks at.
    using Guarded = Format<To::width + 5, To::whole + 3, true, true>;
    using Raw = typename Guarded::Raw;
    const Split parts = split(value);
    const Raw magnitude = scale<To::width + 4>(parts.mantissa, parts.exponent + Guarded::fraction);
    return convert<To, Guarded>(parts.negative ? -magnitude : magnitude);
}

constexpr double power_of_two(int exponent) {
    return __builtin_bit_cast(double, ap_ulong(exponent + 1023) << 52);
}

// Rounds to the nearest float or double.
template <class Real, class From>
constexpr Real to_real(typename From::Raw raw) {
    if constexpr (From::width <= 120 && AP_ABS(From::fraction) <= 120) {
        constexpr Real unit = Real(power_of_two(-From::fraction));
        return Real(raw) * unit;
    } else {
        using Pattern = typename From::Pattern;
        const Pattern magnitude = raw < 0 ? -Pattern(raw) : Pattern(raw);
        const int drop = AP_MAX(From::width - __builtin_clzg(magnitude, From::width) - 64, 0);
        const ap_ulong top = ap_ulong(magnitude >> drop) | (magnitude >> drop << drop != magnitude);
        const Real result = Real(__builtin_ldexp(Real(top), drop - From::fraction));
        return raw < 0 ? -result : result;
    }
}

// The raw values that round to one double run from `first` to `last`. If there are none, then
// `first` is the next above it, and `last` the next below. Comparisons are named for the ap operand.
template <class Of>
struct Matches {
    using Raw = Int<Of::width + 3, true>;
    Raw first = 0;
    Raw last = 0;
    bool ordered = true;

    constexpr explicit Matches(double value) {
        const Split parts = split(value);
        if (parts.mantissa == 0) return;
        ordered = parts.exponent < 972 || parts.mantissa == hidden_bit;
        // The points halfway to the neighbouring doubles, in half steps of the format.
        const int exponent = parts.exponent + Of::fraction - 1;
        const ap_ulong gap_below = parts.mantissa == hidden_bit ? 1 : 2;
        const Raw low = scale<Of::width + 2>(4 * parts.mantissa - gap_below, exponent);
        const Raw high = scale<Of::width + 2>(4 * parts.mantissa + 2, exponent);
        // A tie goes to the even mantissa.
        const bool odd = parts.mantissa & 1;
        const Raw smallest = (low >> 1) + Raw(odd || bool(Unsigned<1>(low)));
        const Raw largest = (high - Raw(odd)) >> 1;
        first = parts.negative ? -largest : smallest;
        last = parts.negative ? -smallest : largest;
    }

    constexpr bool less(Raw raw) const { return ordered && raw < first; }
    constexpr bool greater(Raw raw) const { return ordered && raw > last; }
    constexpr bool at_most(Raw raw) const { return ordered && raw <= last; }
    constexpr bool at_least(Raw raw) const { return ordered && raw >= first; }
    constexpr bool differs(Raw raw) const { return !equals(raw); }
    constexpr bool equals(Raw raw) const {
        if (!ordered || first > last) return false;
        return first == last ? raw == first : (raw >= first) & (raw <= last);
    }
};

}  // namespace pyflow::ap::detail
