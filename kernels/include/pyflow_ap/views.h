// Views of bits that can be read and assigned: one bit, a range, and a concatenation.
// A bit beyond the ends of a word reads as zero, and a write to it is dropped.
#pragma once

#include <string>

#include "convert.h"

namespace pyflow::ap {

// What AMD's types do when a view meets a built-in integer or another view depends on this.
enum class ViewKind { bit, int_range, fixed_range, concatenation };

// `Self` has length(), and read() and write() of a pattern of at most `Width` bits.
template <class Self, int Width, ViewKind Kind>
struct View {
    using pyflow_pattern = detail::Unsigned<Width>;
    static constexpr int max_width = Width;
    static constexpr ViewKind kind = Kind;
    static constexpr bool of_signed = false;

    constexpr ap_uint<Width> value() const {
        ap_uint<Width> result{};
        result.V = static_cast<const Self*>(this)->read();
        return result;
    }
    constexpr ap_uint<Width> get() const { return value(); }
    template <class Type>
    constexpr void set(Type source) {
        static_cast<Self&>(*this) = source;
    }

    constexpr bool to_bool() const { return bool(value().V); }
    constexpr char to_char() const { return char(value().V); }
    constexpr int to_int() const { return int(value().V); }
    constexpr unsigned to_uint() const { return unsigned(value().V); }
    constexpr long to_long() const { return long(value().V); }
    constexpr unsigned long to_ulong() const { return ap_ulong(value().V); }
    constexpr ap_slong to_int64() const { return ap_slong(value().V); }
    constexpr ap_ulong to_uint64() const { return ap_ulong(value().V); }
    std::string to_string(int radix = 2) const { return value().to_string(radix); }

    constexpr bool or_reduce() const { return value().or_reduce(); }
    constexpr bool xor_reduce() const { return value().xor_reduce(); }
    constexpr bool and_reduce() const {
        return value().V == ones(static_cast<const Self*>(this)->length() - 1);
    }

    // Ones in bits `top` to 0.
    static constexpr pyflow_pattern ones(unsigned top) {
        return top < Width ? ~pyflow_pattern(0) >> (Width - 1 - top) : ~pyflow_pattern(0);
    }

#define PYFLOW_AP_UPDATE(op) \
    template <class Type> \
    constexpr Self& operator op(Type operand) { \
        ap_uint<Width> result = value(); \
        result op operand; \
        return static_cast<Self&>(*this) = result; \
    }
    PYFLOW_AP_UPDATE(+=) PYFLOW_AP_UPDATE(-=) PYFLOW_AP_UPDATE(*=) PYFLOW_AP_UPDATE(/=)
    PYFLOW_AP_UPDATE(%=) PYFLOW_AP_UPDATE(&=) PYFLOW_AP_UPDATE(|=) PYFLOW_AP_UPDATE(^=)
    PYFLOW_AP_UPDATE(<<=) PYFLOW_AP_UPDATE(>>=)
#undef PYFLOW_AP_UPDATE
};

// Assigning to a view writes the bits that it shows, even from a view of the same type.
#define PYFLOW_AP_VIEW_ACCESS(Self, Width) \
    Self(const Self&) = default; \
    constexpr Self& operator=(const Self& source) { \
        write(source.read()); \
        return *this; \
    } \
    template <class Type> \
    constexpr Self& operator=(Type source) { \
        write(ap_int_base<Width, false>(source).V); \
        return *this; \
    } \
    constexpr operator ap_ulong() const { return ap_ulong(read()); }

template <int Width, bool Signed>
struct BitView : View<BitView<Width, Signed>, 1, ViewKind::bit> {
    using Stored = detail::Word<Width, Signed>;
    using Pattern = detail::Unsigned<Width>;
    Stored* word;
    unsigned index;

    constexpr BitView(Stored* target, unsigned position) : word(target), index(position) {}
    BitView(const BitView&) = default;

    constexpr operator bool() const {
        return index < Width && bool(detail::Unsigned<1>(Pattern(*word) >> index));
    }
    constexpr bool operator~() const { return !bool(*this); }
    constexpr bool get() const { return *this; }
    constexpr int length() const { return 1; }
    std::string to_string() const { return *this ? "1" : "0"; }

    constexpr detail::Unsigned<1> read() const { return bool(*this); }
    constexpr void write(detail::Unsigned<1> bit) const {
        if (index >= Width) return;
        *word = Stored((Pattern(*word) & ~(Pattern(1) << index)) | Pattern(bit) << index);
    }
    constexpr BitView& operator=(const BitView& source) {
        write(bool(source));
        return *this;
    }
    // Any value but zero sets the bit.
    template <class Type>
    constexpr BitView& operator=(Type source) {
        write(source != 0);
        return *this;
    }
};

// If `high` is below `low`, the view shows the bits in reverse order.
template <int Width, bool Signed, ViewKind Kind>
struct RangeView : View<RangeView<Width, Signed, Kind>, Width, Kind> {
    using Stored = detail::Word<Width, Signed>;
    using Pattern = detail::Unsigned<Width>;
    static constexpr bool of_signed = Signed && Kind == ViewKind::int_range;
    Stored* word;
    unsigned low;
    int span;

    constexpr RangeView(Stored* target, unsigned high, unsigned low_end)
        : word(target), low(low_end), span(high - low_end) {}
    PYFLOW_AP_VIEW_ACCESS(RangeView, Width)

    constexpr int length() const { return (span < 0 ? -span : span) + 1; }

    constexpr Pattern read() const {
        if (low >= Width) return 0;
        if (span >= 0) return Pattern(*word) >> low & this->ones(span);
        return __builtin_elementwise_bitreverse(Pattern(*word)) >> (Width - 1 - low) & this->ones(-span);
    }

    constexpr void write(Pattern bits) const {
        if (low >= Width) return;
        if (span >= 0) {
            const Pattern mask = this->ones(span) << low;
            *word = Stored((Pattern(*word) & ~mask) | (bits << low & mask));
        } else {
            const Pattern mask = __builtin_elementwise_bitreverse(this->ones(-span)) >> (Width - 1 - low);
            const Pattern reversed = __builtin_elementwise_bitreverse(bits) >> (Width - 1 - low);
            *word = Stored((Pattern(*word) & ~mask) | (reversed & mask));
        }
    }
};

// All of an integer, as one part of a concatenation.
template <int Width, bool Signed>
struct WholeWord {
    using Stored = detail::Word<Width, Signed>;
    static constexpr int max_width = Width;
    Stored* word;

    constexpr int length() const { return Width; }
    constexpr detail::Unsigned<Width> read() const { return detail::Unsigned<Width>(*word); }
    constexpr void write(detail::Unsigned<Width> bits) const { *word = Stored(bits); }
};

template <class High, class Low, int Width = High::max_width + Low::max_width>
struct ConcatView : View<ConcatView<High, Low, Width>, Width, ViewKind::concatenation> {
    using Pattern = detail::Unsigned<Width>;
    High high;
    Low low;

    constexpr ConcatView(const High& upper, const Low& lower) : high(upper), low(lower) {}
    PYFLOW_AP_VIEW_ACCESS(ConcatView, Width)

    constexpr int length() const { return high.length() + low.length(); }
    constexpr Pattern read() const { return Pattern(high.read()) << split() | Pattern(low.read()); }
    constexpr void write(Pattern bits) const {
        high.write(detail::Unsigned<High::max_width>(bits >> split()));
        low.write(detail::Unsigned<Low::max_width>(bits));
    }

  private:
    constexpr unsigned split() const {
        const unsigned count = low.length();
        return count < Low::max_width ? count : Low::max_width;
    }
};

#undef PYFLOW_AP_VIEW_ACCESS

}  // namespace pyflow::ap

template <int Width, bool Signed>
using ap_bit_ref = pyflow::ap::BitView<Width, Signed>;
template <int Width, bool Signed>
using ap_range_ref = pyflow::ap::RangeView<Width, Signed, pyflow::ap::ViewKind::int_range>;
