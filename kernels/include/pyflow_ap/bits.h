// The storage of all four types, and the access to single bits and ranges that they share.
#pragma once

#include "views.h"

namespace pyflow::ap {

template <int Width, bool Signed, ViewKind RangeKind>
struct Bits {
    static_assert(Width >= 1, "an ap type needs a width of at least one bit");
    static constexpr int width = Width;

    detail::Word<Width, Signed> V;

  private:
    using Stored = detail::Word<Width, Signed>;
    using Pattern = detail::Unsigned<Width>;
    using Range = RangeView<Width, Signed, RangeKind>;
    using Bit = BitView<Width, Signed>;

  public:
    constexpr int length() const volatile { return Width; }
    constexpr int length() const { return Width; }

    constexpr Range range(int high, int low) const { return {const_cast<Stored*>(&V), unsigned(high), unsigned(low)}; }
    constexpr Range operator()(int high, int low) const { return {const_cast<Stored*>(&V), unsigned(high), unsigned(low)}; }
    constexpr Range range() const { return {const_cast<Stored*>(&V), Width - 1, 0}; }

    constexpr Bit operator[](int index) { return {&V, unsigned(index)}; }
    constexpr Bit bit(int index) { return {&V, unsigned(index)}; }
    constexpr bool operator[](int index) const {
        return unsigned(index) < Width && bool(detail::Unsigned<1>(Pattern(V) >> index));
    }
    constexpr bool bit(int index) const { return (*this)[index]; }

    constexpr bool operator!() const { return !Pattern(V); }
    constexpr bool is_zero() const { return !Pattern(V); }
    constexpr int countLeadingZeros() const { return __builtin_clzg(Pattern(V), Width); }

    constexpr bool and_reduce() const { return !~Pattern(V); }
    constexpr bool or_reduce() const { return bool(Pattern(V)); }
    constexpr bool xor_reduce() const { return __builtin_popcountg(Pattern(V)) & 1; }
    constexpr bool nand_reduce() const { return !and_reduce(); }
    constexpr bool nor_reduce() const { return !or_reduce(); }
    constexpr bool xnor_reduce() const { return !xor_reduce(); }
};

}  // namespace pyflow::ap

// The members of ap_int and its three siblings. Their constructors are those of the base class.
// The assignments are templates, so that the class stays trivially copyable.
#define PYFLOW_AP_NUMBER(Self) \
    using Base::Base; \
    Self() = default; \
    constexpr Self(const Base& source) : Base(source) {} \
    template <class Source, class From = pyflow::ap::detail::FormatOf<Source>, \
              pyflow::ap::detail::If<From::fixed == Base::pyflow_format::fixed> = 0> \
    constexpr Self& operator=(const Source& source) { \
        using To = typename Base::pyflow_format; \
        if constexpr (To::fixed) { \
            this->V = pyflow::ap::detail::convert<To, From>(const_cast<const typename From::Stored&>(source.V)); \
        } else { \
            this->V = typename To::Stored(const_cast<const typename From::Stored&>(source.V)); \
        } \
        return *this; \
    } \
    template <class = void> \
    void operator=(const Self& source) volatile { \
        const_cast<Self*>(this)->V = source.V; \
    }
