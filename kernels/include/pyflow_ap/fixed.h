// ap_fixed and ap_ufixed. Their binary operators are in operators.h.
#pragma once

#include "integer.h"

template <int Width, int IntWidth, bool Signed, ap_q_mode Rounding, ap_o_mode Overflow, int SatBits>
struct ap_fixed_base : pyflow::ap::Bits<Width, Signed, pyflow::ap::ViewKind::fixed_range> {
    static_assert(Signed || Overflow != AP_WRAP_SM, "ap_ufixed cannot have the mode AP_WRAP_SM");
    static constexpr int iwidth = IntWidth;
    static constexpr ap_q_mode qmode = Rounding;
    static constexpr ap_o_mode omode = Overflow;

    using pyflow_format =
        pyflow::ap::detail::Format<Width, IntWidth, Signed, true, Rounding, Overflow, SatBits>;
    using pyflow_shifted = ap_fixed_base;
    template <int OtherWidth, int OtherIntWidth, bool OtherSigned>
    using RType = pyflow::ap::detail::NamedResults<
        pyflow_format, pyflow::ap::detail::Format<OtherWidth, OtherIntWidth, OtherSigned, true>>;

  private:
    using Storage = pyflow::ap::Bits<Width, Signed, pyflow::ap::ViewKind::fixed_range>;
    using Stored = typename pyflow_format::Stored;
    using Raw = typename pyflow_format::Raw;
    using Pattern = typename pyflow_format::Pattern;
    using WholePart = ap_int_base<AP_MAX(IntWidth, 1), Signed>;

  public:
    using Storage::V;

    ap_fixed_base() = default;
#define PYFLOW_AP_FROM(Type) \
    constexpr ap_fixed_base(Type source) \
        : Storage{pyflow::ap::detail::convert<pyflow_format, pyflow::ap::detail::BuiltinFormat<Type>>(source)} {}
    PYFLOW_AP_EACH_INTEGER(PYFLOW_AP_FROM)
#undef PYFLOW_AP_FROM
    constexpr ap_fixed_base(double source)
        : Storage{pyflow::ap::detail::from_double<pyflow_format>(source)} {}
    constexpr ap_fixed_base(const char* text, signed char radix = 0)
        : Storage{pyflow::ap::detail::from_text<pyflow_format>(text, radix)} {}

    template <class Source, class From = pyflow::ap::detail::FormatOf<Source>>
    constexpr ap_fixed_base(const Source& source)
        : Storage{pyflow::ap::detail::convert<pyflow_format, From>(
              const_cast<const typename From::Stored&>(source.V))} {}
    // A view's bits count as an unsigned integer.
    template <class Source, typename Source::pyflow_pattern* = nullptr>
    constexpr ap_fixed_base(const Source& view) : ap_fixed_base(view.value()) {}

    constexpr ap_fixed_base& setBits(ap_ulong bits) {
        V = Stored(bits);
        return *this;
    }
    static constexpr ap_fixed_base bitsToFixed(ap_ulong bits) { return ap_fixed_base().setBits(bits); }
    constexpr ap_ulong bits_to_uint64() const { return ap_ulong(V); }

    // Rounds toward zero, or down if `as_in_c` is false.
    constexpr WholePart to_ap_int_base(bool as_in_c = true) const {
        if (as_in_c) return *this;
        WholePart floor{};
        floor.V = pyflow::ap::detail::convert<typename WholePart::pyflow_format, pyflow_format>(V);
        return floor;
    }
    constexpr char to_char() const { return *this; }
    constexpr int to_int() const { return *this; }
    constexpr unsigned to_uint() const { return *this; }
    constexpr long to_long() const { return *this; }
    constexpr unsigned long to_ulong() const { return *this; }
    constexpr ap_slong to_int64() const { return *this; }
    constexpr ap_ulong to_uint64() const { return *this; }
    constexpr bool to_bool() const { return *this; }
    constexpr float to_float() const { return *this; }
    constexpr double to_double() const { return *this; }
    std::string to_string(unsigned char radix = 2, bool with_sign = Signed) const {
        return pyflow::ap::detail::to_text<pyflow_format>(V, radix, with_sign);
    }

#define PYFLOW_AP_TO(Type) \
    constexpr operator Type() const { \
        using To = pyflow::ap::detail::Truncated<8 * sizeof(Type), __is_signed(Type)>; \
        if constexpr (__is_same(Type, bool)) return bool(V); \
        else return pyflow::ap::detail::convert<To, pyflow_format>(V); \
    }
    PYFLOW_AP_EACH_INTEGER(PYFLOW_AP_TO)
#undef PYFLOW_AP_TO
    constexpr operator float() const { return pyflow::ap::detail::to_real<float, pyflow_format>(V); }
    constexpr operator double() const { return pyflow::ap::detail::to_real<double, pyflow_format>(V); }
    constexpr operator long double() const { return to_double(); }

    constexpr int wl() const { return Width; }
    constexpr int iwl() const { return IntWidth; }
    constexpr ap_q_mode q_mode() const { return Rounding; }
    constexpr ap_o_mode o_mode() const { return Overflow; }
    constexpr int n_bits() const { return SatBits; }
    constexpr bool is_neg() const { return Raw(V) < Raw(0); }
    // Bit 0 is here the lowest integer bit.
    constexpr bool get_bit(int index) const { return (*this)[index + Width - IntWidth]; }

    // These two move the point, and keep every bit.
    template <int Count>
    constexpr ap_fixed_base<Width, IntWidth + Count, Signed> lshift() const {
        ap_fixed_base<Width, IntWidth + Count, Signed> result{};
        result.V = V;
        return result;
    }
    template <int Count>
    constexpr ap_fixed_base<Width, IntWidth - Count, Signed> rshift() const {
        return lshift<-Count>();
    }

    constexpr ap_fixed_base operator+() const { return *this; }
    constexpr ap_fixed_base<Width + 1, IntWidth + 1, true> operator-() const {
        ap_fixed_base<Width + 1, IntWidth + 1, true> result{};
        result.V = -decltype(result.V)(V);
        return result;
    }
    constexpr ap_fixed_base<Width, IntWidth, true, Rounding, Overflow, SatBits> getNeg() const {
        ap_fixed_base<Width, IntWidth, true, Rounding, Overflow, SatBits> result = *this;
        result.V = decltype(result.V)(-Pattern(result.V));
        return result;
    }
    constexpr ap_fixed_base<Width, IntWidth, Signed> operator~() const {
        ap_fixed_base<Width, IntWidth, Signed> result{};
        result.V = Stored(~Pattern(V));
        return result;
    }
    constexpr ap_fixed_base& operator++() { return *this += true; }
    constexpr ap_fixed_base& operator--() { return *this -= true; }
    constexpr ap_fixed_base operator++(int) {
        const ap_fixed_base before = *this;
        *this += true;
        return before;
    }
    constexpr ap_fixed_base operator--(int) {
        const ap_fixed_base before = *this;
        *this -= true;
        return before;
    }
};

template <int Width, int IntWidth, ap_q_mode Rounding, ap_o_mode Overflow, int SatBits>
struct ap_fixed : ap_fixed_base<Width, IntWidth, true, Rounding, Overflow, SatBits> {
    using Base = ap_fixed_base<Width, IntWidth, true, Rounding, Overflow, SatBits>;
    PYFLOW_AP_NUMBER(ap_fixed)
};

template <int Width, int IntWidth, ap_q_mode Rounding, ap_o_mode Overflow, int SatBits>
struct ap_ufixed : ap_fixed_base<Width, IntWidth, false, Rounding, Overflow, SatBits> {
    using Base = ap_fixed_base<Width, IntWidth, false, Rounding, Overflow, SatBits>;
    PYFLOW_AP_NUMBER(ap_ufixed)
};
