// ap_int and ap_uint. Their binary operators are in operators.h.
#pragma once

#include "bits.h"
#include "parse.h"
#include "real.h"

namespace pyflow::ap::detail {
template <class Of>
std::string to_text(typename Of::Raw raw, int radix, bool with_sign);
}

template <int Width, bool Signed>
struct ap_int_base : pyflow::ap::Bits<Width, Signed, pyflow::ap::ViewKind::int_range> {
    using pyflow_format = pyflow::ap::detail::IntFormat<Width, Signed>;
    using pyflow_shifted = typename pyflow_format::Number;
    using RetType = std::conditional_t<Signed, ap_slong, ap_ulong>;
    template <int OtherWidth, bool OtherSigned>
    using RType = pyflow::ap::detail::NamedResults<
        pyflow_format, pyflow::ap::detail::IntFormat<OtherWidth, OtherSigned>>;

  private:
    using Storage = pyflow::ap::Bits<Width, Signed, pyflow::ap::ViewKind::int_range>;
    using Stored = typename pyflow_format::Stored;
    using Raw = typename pyflow_format::Raw;
    using Pattern = typename pyflow_format::Pattern;
    using Number = typename pyflow_format::Number;
    using Truncated = pyflow::ap::detail::Truncated<Width, Signed>;
    using Negated = ap_int<AP_MAX(Width, 1 + Signed) + 1>;

  public:
    using Storage::V;

    ap_int_base() = default;
#define PYFLOW_AP_FROM(Type) \
    constexpr ap_int_base(Type source) : Storage{Stored(source)} {}
    PYFLOW_AP_EACH_INTEGER(PYFLOW_AP_FROM)
#undef PYFLOW_AP_FROM
    template <int OtherWidth>
    constexpr ap_int_base(_BitInt(OtherWidth) source) : Storage{Stored(source)} {}
    template <int OtherWidth>
    constexpr ap_int_base(unsigned _BitInt(OtherWidth) source) : Storage{Stored(source)} {}
    constexpr ap_int_base(double source)
        : Storage{pyflow::ap::detail::from_double<Truncated>(source)} {}
    constexpr ap_int_base(const char* text, signed char radix = 0)
        : Storage{pyflow::ap::detail::from_text<Truncated>(text, radix)} {}

    template <class Source, class From = pyflow::ap::detail::FormatOf<Source>>
    constexpr ap_int_base(const Source& source)
        : Storage{From::fixed ? pyflow::ap::detail::convert<Truncated, From>(
                                    const_cast<const typename From::Stored&>(source.V))
                              : Stored(const_cast<const typename From::Stored&>(source.V))} {}
    template <class Source, typename Source::pyflow_pattern* = nullptr>
    constexpr ap_int_base(const Source& view) : Storage{Stored(view.read())} {}

    ap_int_base read() const volatile { return const_cast<const ap_int_base&>(*this); }
    void write(const ap_int_base& source) volatile { const_cast<ap_int_base&>(*this) = source; }
    constexpr ap_int_base& get() { return *this; }

    // As with AMD's types, an implicit conversion keeps only the low 64 bits.
    constexpr operator RetType() const { return RetType(V); }
    constexpr bool to_bool() const { return bool(V); }
    constexpr char to_char() const { return char(V); }
    constexpr signed char to_schar() const { return char(V); }
    constexpr unsigned char to_uchar() const { return char(V); }
    constexpr short to_short() const { return short(V); }
    constexpr unsigned short to_ushort() const { return short(V); }
    constexpr int to_int() const { return int(V); }
    constexpr unsigned to_uint() const { return unsigned(V); }
    constexpr long to_long() const { return long(V); }
    constexpr unsigned long to_ulong() const { return ap_ulong(V); }
    constexpr ap_slong to_int64() const { return ap_slong(V); }
    constexpr ap_ulong to_uint64() const { return ap_ulong(V); }
    constexpr float to_float() const { return pyflow::ap::detail::to_real<float, pyflow_format>(V); }
    constexpr double to_double() const { return pyflow::ap::detail::to_real<double, pyflow_format>(V); }
    std::string to_string(signed char radix = 2, bool with_sign = Signed) const {
        return pyflow::ap::detail::to_text<pyflow_format>(V, radix, with_sign);
    }

    constexpr bool iszero() const { return !Pattern(V); }
    constexpr bool sign() const { return Raw(V) < Raw(0); }
    constexpr bool test(int index) const { return (*this)[index]; }
    constexpr bool get_bit(int index) const { return (*this)[index]; }
    constexpr void set_bit(int index, bool level) { (*this)[index].write(level); }
    constexpr void set(int index, bool level = true) { (*this)[index].write(level); }
    constexpr void clear(int index) { (*this)[index].write(0); }
    constexpr void invert(int index) { (*this)[index].write(!test(index)); }
    constexpr void b_not() { V = Stored(~Pattern(V)); }

    constexpr ap_int_base& reverse() {
        V = Stored(__builtin_elementwise_bitreverse(Pattern(V)));
        return *this;
    }
    constexpr ap_int_base& lrotate(int count) {
        const unsigned up = unsigned(count) % Width;
        if (up) V = Stored(Pattern(V) << up | Pattern(V) >> (Width - up));
        return *this;
    }
    constexpr ap_int_base& rrotate(int count) {
        const unsigned down = unsigned(count) % Width;
        if (down) V = Stored(Pattern(V) >> down | Pattern(V) << (Width - down));
        return *this;
    }
    template <class Low>
    constexpr auto concat(const Low& low) const {
        return (*this, low);
    }

    constexpr Number operator+() const { return *this; }
    constexpr Negated operator-() const {
        Negated result{};
        result.V = -decltype(result.V)(V);
        return result;
    }
    constexpr Number operator~() const {
        Number result{};
        result.V = Stored(~Pattern(V));
        return result;
    }
    constexpr ap_int_base& operator++() {
        V = Stored(Pattern(V) + Pattern(1));
        return *this;
    }
    constexpr ap_int_base& operator--() {
        V = Stored(Pattern(V) - Pattern(1));
        return *this;
    }
    constexpr Number operator++(int) {
        Number before{};
        before.V = V;
        V = Stored(Pattern(V) + Pattern(1));
        return before;
    }
    constexpr Number operator--(int) {
        Number before{};
        before.V = V;
        V = Stored(Pattern(V) - Pattern(1));
        return before;
    }
};

template <int Width>
struct ap_int : ap_int_base<Width, true> {
    using Base = ap_int_base<Width, true>;
    PYFLOW_AP_NUMBER(ap_int)
};

template <int Width>
struct ap_uint : ap_int_base<Width, false> {
    using Base = ap_int_base<Width, false>;
    PYFLOW_AP_NUMBER(ap_uint)
};
