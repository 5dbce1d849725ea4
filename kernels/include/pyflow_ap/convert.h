// Shifts of raw integers, and their conversion between formats: rounding, then overflow.
#pragma once

#include "formats.h"

namespace pyflow::ap::detail {

// A negative count shifts the other way. A count of `Width` or more shifts every bit out.
template <bool ToLeft, int Width, bool Signed, class Count>
constexpr Int<Width, Signed> shift(Int<Width, Signed> raw, Count count) {
    using Raw = Int<Width, Signed>;
    if constexpr (__is_signed(Count)) {
        if (count < 0) {
            return shift<!ToLeft, Width, Signed>(raw, unsigned(count < -Width ? Width : -int(count)));
        }
    }
    if constexpr (ToLeft) {
        return count < Width ? Raw(Unsigned<Width>(raw) << unsigned(count)) : Raw(0);
    } else if constexpr (Signed) {
        return raw >> (count < Width ? unsigned(count) : Width - 1);
    } else {
        return count < Width ? raw >> unsigned(count) : Raw(0);
    }
}

// Whether rounding adds one to `raw >> Drop`. `raw` has more than `Drop` bits.
template <ap_q_mode Rounding, int Drop, class Raw>
constexpr bool rounds_up(Raw raw) {
    if constexpr (Rounding == AP_TRN_ZERO) {
        return (raw < Raw(0)) & (Unsigned<Drop>(raw) != Unsigned<Drop>(0));
    } else if constexpr (Rounding == AP_RND) {
        return bool(Unsigned<1>(raw >> (Drop - 1)));
    } else {
        const bool half = bool(Unsigned<1>(raw >> (Drop - 1)));
        bool beyond_half = false;
        if constexpr (Drop > 1) beyond_half = bool(Unsigned<Drop - 1>(raw));
        if constexpr (Rounding == AP_RND_ZERO) return half & (beyond_half | (raw < Raw(0)));
        if constexpr (Rounding == AP_RND_INF) return half & (beyond_half | (raw >= Raw(0)));
        if constexpr (Rounding == AP_RND_MIN_INF) return half & beyond_half;
        return half & (beyond_half | bool(Unsigned<1>(raw >> Drop)));
    }
}

// What a wrapping mode with saturation bits, or AP_WRAP_SM, makes of a value that does not fit.
// `next_bit` is the lowest bit that was cut off at the top, before rounding.
template <class To>
constexpr typename To::Pattern wrap(typename To::Pattern bits, bool negative, bool next_bit) {
    using Pattern = typename To::Pattern;
    constexpr Pattern top = Pattern(1) << (To::width - 1);
    if constexpr (To::sat_bits == 0) {
        return bool(bits & top) != next_bit ? ~bits : bits;
    } else {
        constexpr int kept = AP_MAX(To::width - To::sat_bits, 0);
        constexpr Pattern saturated = ~Pattern(0) << kept;
        if constexpr (!To::sign) return bits | saturated;
        if constexpr (To::overflow == AP_WRAP_SM) {
            const bool lowest = bool(Unsigned<1>(bits >> kept));
            if (To::sat_bits == 1 ? lowest != negative : lowest == negative) bits = ~bits;
        }
        return (bits & ~saturated) | (negative ? top : saturated ^ top);
    }
}

// Stores `value`, which is already rounded and has a spare bit above those of `To`.
template <class To, class Raw>
constexpr typename To::Pattern limit(Raw value, bool next_bit) {
    using Pattern = typename To::Pattern;
    constexpr Pattern most = To::sign ? ~(Pattern(1) << (To::width - 1)) : ~Pattern(0);
    constexpr bool symmetric = To::sign && To::overflow == AP_SAT_SYM;
    constexpr Pattern least = symmetric ? Pattern(~most | Pattern(1)) : Pattern(~most);

    const Raw excess = value >> (To::width - To::sign);
    if (To::sign ? (excess == Raw(0)) | (excess == Raw(-1)) : excess == Raw(0)) {
        if constexpr (symmetric) return Pattern(value) == Pattern(~most) ? least : Pattern(value);
        return Pattern(value);
    }
    if constexpr (To::overflow == AP_SAT_ZERO) {
        return 0;
    } else if constexpr (To::overflow == AP_SAT || To::overflow == AP_SAT_SYM) {
        return value < Raw(0) ? least : most;
    } else {
        return wrap<To>(Pattern(value), value < Raw(0), next_bit);
    }
}

template <class To, class From>
constexpr typename To::Stored convert(typename From::Raw raw) {
    using Stored = typename To::Stored;
    // Bits further out than these limits all act alike, so far formats need no wide types.
    constexpr int drop = AP_MAX(AP_MIN(From::fraction - To::fraction, From::width + 1), -To::width - 1);
    constexpr bool rounds =
        drop > 0 && To::rounding != AP_TRN && (To::rounding != AP_TRN_ZERO || From::sign);
    constexpr bool wraps = To::overflow == AP_WRAP && To::sat_bits == 0;
    constexpr bool may_grow = rounds || (From::sign && To::overflow == AP_SAT_SYM);
    constexpr bool fits =
        (To::sign || !From::sign) && To::whole - To::sign >= From::whole - From::sign + may_grow;

    if constexpr (__is_same(To, From) || (drop == 0 && (wraps || fits))) {
        return Stored(raw);
    } else if constexpr (drop < 0 && (wraps || fits)) {
        if constexpr (-drop >= To::width) return Stored(0);
        else return Stored(typename To::Pattern(raw) << -drop);
    } else if constexpr (drop > 0 && drop < From::width && !rounds && (wraps || fits)) {
        return Stored(raw >> drop);
    } else {
        constexpr int width = AP_MAX(From::width - AP_MIN(drop, 0), AP_MAX(To::width, drop)) + 2;
        using Wide = Int<width, true>;
        Wide value = drop < 0 ? Wide(Unsigned<width>(raw) << AP_MAX(-drop, 0))
                              : Wide(raw) >> AP_MAX(drop, 0);
        const bool next_bit = To::overflow == AP_WRAP_SM && bool(Unsigned<1>(value >> To::width));
        if constexpr (rounds) value += Wide(rounds_up<To::rounding, drop>(Wide(raw)));
        if constexpr (wraps || fits) return Stored(value);
        else return Stored(limit<To>(value, next_bit));
    }
}

// Rounds toward zero, as C does.
template <int Width, bool Signed>
using Truncated = Format<Width, Width, Signed, false, AP_TRN_ZERO>;

}  // namespace pyflow::ap::detail
