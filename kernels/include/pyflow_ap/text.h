// to_string() and the stream operators, which print what AMD's types print.
#pragma once

#include <istream>
#include <ostream>
#include <string>

#include "view_operators.h"

namespace pyflow::ap {
namespace detail {

// Every digit of the value. Without a sign, and always in binary, it is in two's complement.
template <class Of>
std::string to_text(typename Of::Raw raw, int radix, bool with_sign) {
    constexpr int fraction_bits = AP_MAX(Of::fraction, 0);
    // AMD's fixed-point types print one more sign bit.
    constexpr int width = Of::width + Of::fixed;
    using Wide = Unsigned<AP_MAX(Of::whole, 0) + fraction_bits + 6>;
    const bool negative = with_sign && radix != 2 && raw < 0;
    Wide bits = negative ? -Wide(raw) : Wide(raw);
    if (Of::whole > 0) bits = Wide(Unsigned<width>(bits)) << AP_MAX(-Of::fraction, 0);
    const Wide base = radix;
    const Wide fraction_mask = (Wide(1) << fraction_bits) - Wide(1);
    const int bits_per_digit = radix == 16 ? 4 : radix == 8 ? 3 : 1;
    constexpr int whole_width = Of::whole + Of::fixed;
    const char* small_letters = "0123456789abcdef";
    const char* letters = whole_width > 64 ? "0123456789ABCDEF" : small_letters;

    std::string text;
    Wide whole = Of::whole > 0 ? bits >> fraction_bits : Wide(0);
    int digit = 0;
    do {
        digit = int(whole % base);
        text.insert(text.begin(), letters[digit]);
        whole /= base;
    } while (whole);
    const bool looks_negative = radix != 10 && 2 * digit >= radix && (Of::fixed || !negative);
    if (looks_negative && int(text.size()) * bits_per_digit < whole_width) text.insert(0, "0");
    text.insert(0, radix == 2 ? "0b" : radix == 8 ? "0o" : radix == 16 ? "0x" : "");
    if (negative) text.insert(0, "-");

    Wide fraction = bits & fraction_mask;
    if (!fraction) return text;
    text += '.';
    for (int done = 0; radix == 10 ? bool(fraction) : done < fraction_bits; done += bits_per_digit) {
        fraction *= base;
        text += small_letters[int(fraction >> fraction_bits)];
        fraction &= fraction_mask;
    }
    return radix == 16 ? text + "p0" : text;
}

// Rounds an exact decimal, which has no sign, to `precision` significant digits, with ties up.
inline std::string shorten(const std::string& exact, int precision) {
    std::string digits = "0" + exact;  // with room for a carry
    int point = int(digits.find('.'));
    if (point < 0) point = int(digits.size());
    else digits.erase(point, 1);

    int first = int(digits.find_first_not_of('0'));
    if (first < 0) return "0";
    const int end = first + precision;
    const bool rounded = int(digits.find_last_not_of('0')) >= end;
    if (rounded) {
        bool carry = digits[end] >= '5';
        digits.replace(end, digits.size() - end, digits.size() - end, '0');
        for (int index = end - 1; carry; --index) {
            carry = digits[index] == '9';
            digits[index] = carry ? '0' : digits[index] + 1;
        }
        first = int(digits.find_first_not_of('0'));
        if (first < 0) return "0";
    }
    const int last = int(digits.find_last_not_of('0'));

    const bool has_fraction = last >= point;
    const bool many_zeros = has_fraction && int(digits.find_first_not_of('0', point)) - point >= 4;
    const bool too_long = !has_fraction && point - first > precision;
    const int exponent = point - first - 1;
    if (rounded ? many_zeros || too_long : many_zeros && exponent < 0) {
        std::string text = digits.substr(first, last - first + 1);
        if (last > first) text.insert(1, ".");
        if (exponent == 0) return text;
        text += exponent < 0 ? "e-" : "e+";
        if (AP_ABS(exponent) < 10) text += '0';
        return text + to_text<IntFormat<32, true>>(AP_ABS(exponent), 10, false);
    }
    const int start = AP_MIN(first, point - 1);
    const std::string whole = digits.substr(start, point - start);
    return has_fraction ? whole + "." + digits.substr(point, last - point + 1) : whole;
}

inline int radix_of(const std::ios_base& stream) {
    return stream.flags() & std::ios_base::hex ? 16 : stream.flags() & std::ios_base::oct ? 8 : 10;
}

}  // namespace detail

template <int Width, bool Signed>
std::ostream& operator<<(std::ostream& out, const ap_int_base<Width, Signed>& value) {
    return out << value.to_string(detail::radix_of(out));
}

template <int Width, int IntWidth, bool Signed, ap_q_mode Rounding, ap_o_mode Overflow, int SatBits>
std::ostream& operator<<(std::ostream& out,
                         const ap_fixed_base<Width, IntWidth, Signed, Rounding, Overflow, SatBits>& value) {
    const std::string digits = detail::shorten(abs(value).to_string(10), int(out.precision()));
    return out << (value.is_neg() ? "-" + digits : digits);
}

template <int Width, bool Signed, ViewKind Kind>
std::ostream& operator<<(std::ostream& out, const RangeView<Width, Signed, Kind>& view) {
    return out << view.value();
}

template <int Width, bool Signed>
std::istream& operator>>(std::istream& in, ap_int_base<Width, Signed>& value) {
    std::string text;
    if (in >> text) value = ap_int_base<Width, Signed>(text.c_str(), detail::radix_of(in));
    return in;
}

template <int Width, int IntWidth, bool Signed, ap_q_mode Rounding, ap_o_mode Overflow, int SatBits>
std::istream& operator>>(std::istream& in,
                         ap_fixed_base<Width, IntWidth, Signed, Rounding, Overflow, SatBits>& value) {
    double real = 0;
    if (in >> real) value = real;
    return in;
}

template <int Width, bool Signed, ViewKind Kind>
std::istream& operator>>(std::istream& in, RangeView<Width, Signed, Kind> view) {
    ap_uint<Width> value;
    if (in >> value) view = value;
    return in;
}

}  // namespace pyflow::ap
