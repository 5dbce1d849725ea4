// Numbers from text, such as "-12", "0xff", "0b101.01", "1.5e-3" and "0x1.8p4".
#pragma once

#include "convert.h"

namespace pyflow::ap::detail {

// A character that is no digit has a value above every radix.
constexpr int digit_value(char letter) {
    if (letter >= '0' && letter <= '9') return letter - '0';
    if (letter >= 'a' && letter <= 'f') return letter - 'a' + 10;
    if (letter >= 'A' && letter <= 'F') return letter - 'A' + 10;
    return 99;
}

constexpr int prefix_radix(const char* text, int radix) {
    if (text[0] != '0') return 0;
    const char letter = text[1] | 0x20;
    if (letter == 'x') return 16;
    if (letter == 'o') return 8;
    if (radix == 16) return 0;  // "0b" and "0d" are digits here
    return letter == 'b' ? 2 : letter == 'd' ? 10 : 0;
}

// A number's text, as a row of decimal or binary digits with a point somewhere in or beyond it.
struct Digits {
    const char* start = nullptr;
    bool negative = false;
    int base = 10;
    int per_letter = 1;
    int letters_before_dot = 0;
    int count = 0;
    int point = 0;

    constexpr Digits(const char* text, int radix) {
        while (*text == ' ') ++text;
        negative = *text == '-';
        if (*text == '-' || *text == '+') ++text;
        if (const int named = prefix_radix(text, radix)) {
            radix = named;
            text += 2;
        }
        if (radix == 0) radix = 10;
        base = radix == 10 ? 10 : 2;
        per_letter = radix == 16 ? 4 : radix == 8 ? 3 : 1;

        start = text;
        for (; digit_value(*text) < radix; ++text) ++letters_before_dot;
        point = count = letters_before_dot * per_letter;
        if (*text == '.') {
            for (++text; digit_value(*text) < radix; ++text) count += per_letter;
        }
        if ((*text | 0x20) == (radix == 10 ? 'e' : 'p')) point += exponent(text + 1);
    }

    static constexpr int exponent(const char* text) {
        const bool below_one = *text == '-';
        if (*text == '-' || *text == '+') ++text;
        int value = 0;
        for (; digit_value(*text) < 10 && value < 10000; ++text) value = 10 * value + *text - '0';
        return below_one ? -value : value;
    }

    constexpr int operator[](int index) const {
        if (index < 0 || index >= count) return 0;
        const int letter = index / per_letter;
        const int value = digit_value(start[letter + (letter >= letters_before_dot)]);
        return base == 10 ? value : value >> (per_letter - 1 - index % per_letter) & 1;
    }
};

// A radix of 0 is taken from the prefix, and is 10 if there is none.
template <class To>
constexpr typename To::Stored from_text(const char* text, int radix) {
    // Two more bits at each end are all that any mode looks at. The outer ones are sticky.
    constexpr int whole_bits = AP_MAX(To::whole, 0) + 2;
    constexpr int fraction_bits = AP_MAX(To::fraction, 0) + 2;
    using Guarded = Format<whole_bits + fraction_bits + 1, whole_bits + 1, true, true>;
    using Wide = Unsigned<Guarded::width + 4>;
    const Digits digits(text, radix);
    const Wide base = digits.base;

    constexpr Wide too_large = Wide(1) << (whole_bits - 1);
    Wide whole = 0;
    for (int index = 0; index < digits.point; ++index) {
        whole = whole * base + Wide(digits[index]);
        if (whole >= too_large) whole = (whole & (too_large - Wide(1))) | too_large;
    }
    Wide fraction = 0;
    bool inexact = false;
    for (int index = digits.count - 1; index >= digits.point; --index) {
        fraction += Wide(digits[index]) << fraction_bits;
        inexact |= fraction % base != Wide(0);
        fraction /= base;
    }
    const auto magnitude = typename Guarded::Raw(whole << fraction_bits | fraction | Wide(inexact));
    return convert<To, Guarded>(digits.negative ? -magnitude : magnitude);
}

}  // namespace pyflow::ap::detail
