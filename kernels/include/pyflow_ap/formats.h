// The names of the types, and the formats that their operators work with.
#pragma once

#include <type_traits>

enum ap_q_mode { AP_RND, AP_RND_ZERO, AP_RND_MIN_INF, AP_RND_INF, AP_RND_CONV, AP_TRN, AP_TRN_ZERO };
enum ap_o_mode { AP_SAT, AP_SAT_ZERO, AP_SAT_SYM, AP_WRAP, AP_WRAP_SM };
enum BaseMode { AP_BIN = 2, AP_OCT = 8, AP_DEC = 10, AP_HEX = 16 };

// Older kernels use SystemC's names.
constexpr ap_q_mode SC_RND = AP_RND, SC_RND_ZERO = AP_RND_ZERO, SC_RND_MIN_INF = AP_RND_MIN_INF,
                    SC_RND_INF = AP_RND_INF, SC_RND_CONV = AP_RND_CONV, SC_TRN = AP_TRN,
                    SC_TRN_ZERO = AP_TRN_ZERO;
constexpr ap_o_mode SC_SAT = AP_SAT, SC_SAT_ZERO = AP_SAT_ZERO, SC_SAT_SYM = AP_SAT_SYM,
                    SC_WRAP = AP_WRAP, SC_WRAP_SM = AP_WRAP_SM;
constexpr BaseMode SC_BIN = AP_BIN, SC_OCT = AP_OCT, SC_DEC = AP_DEC, SC_HEX = AP_HEX;

#ifndef AP_INT_MAX_W
#define AP_INT_MAX_W 1024
#endif
#define AP_MAX(a, b) ((a) > (b) ? (a) : (b))
#define AP_MIN(a, b) ((a) < (b) ? (a) : (b))
#define AP_ABS(a) ((a) >= 0 ? (a) : -(a))

using ap_slong = long long;
using ap_ulong = unsigned long long;

template <int Width, bool Signed = true>
struct ap_int_base;
template <int Width>
struct ap_int;
template <int Width>
struct ap_uint;
template <int Width, int IntWidth, bool Signed = true, ap_q_mode Rounding = AP_TRN,
          ap_o_mode Overflow = AP_WRAP, int SatBits = 0>
struct ap_fixed_base;
template <int Width, int IntWidth, ap_q_mode Rounding = AP_TRN, ap_o_mode Overflow = AP_WRAP,
          int SatBits = 0>
struct ap_fixed;
template <int Width, int IntWidth, ap_q_mode Rounding = AP_TRN, ap_o_mode Overflow = AP_WRAP,
          int SatBits = 0>
struct ap_ufixed;

#define PYFLOW_AP_EACH_INTEGER(apply) \
    apply(bool) apply(char) apply(signed char) apply(unsigned char) apply(short) \
    apply(unsigned short) apply(int) apply(unsigned) apply(long) apply(unsigned long) \
    apply(long long) apply(unsigned long long)

// Helpers are kept in `detail`, where a kernel's own calls cannot find them by their arguments.
namespace pyflow::ap::detail {

template <bool Condition>
using If = std::enable_if_t<Condition, int>;

template <int Width>
using Unsigned = unsigned _BitInt(Width);

// A type to compute in. clang's narrowest signed type has two bits.
template <int Width, bool Signed>
using Int = std::conditional_t<Signed, _BitInt(AP_MAX(Width, 2)), Unsigned<Width>>;

// Stores 0 or -1 in one bit. Cast it before computing with it.
struct SignedBit {
    Unsigned<1> bit;

    SignedBit() = default;
    template <class Type>
    constexpr SignedBit(Type value) : bit(Unsigned<1>(value)) {}
    template <class Type, If<__is_arithmetic(Type)> = 0>
    constexpr operator Type() const {
        return bit ? Type(-1) : Type(0);
    }
};

// A type to store in, of exactly `Width` bits.
template <int Width, bool Signed>
using Word = std::conditional_t<Signed && Width == 1, SignedBit, Int<Width, Signed>>;

// A value is its raw integer times 2^-fraction. The modes apply when a value is stored.
template <int Width, int IntWidth, bool Signed, bool Fixed, ap_q_mode Rounding = AP_TRN,
          ap_o_mode Overflow = AP_WRAP, int SatBits = 0>
struct Format {
    static constexpr int width = Width;
    static constexpr int whole = IntWidth;
    static constexpr int fraction = Width - IntWidth;
    static constexpr bool sign = Signed;
    static constexpr bool fixed = Fixed;
    static constexpr ap_q_mode rounding = Rounding;
    static constexpr ap_o_mode overflow = Overflow;
    static constexpr int sat_bits = SatBits;

    using Stored = Word<Width, Signed>;
    using Raw = Int<Width, Signed>;
    using Pattern = Unsigned<Width>;
    using Number = std::conditional_t<
        Fixed, std::conditional_t<Signed, ap_fixed<Width, IntWidth>, ap_ufixed<Width, IntWidth>>,
        std::conditional_t<Signed, ap_int<Width>, ap_uint<Width>>>;
};

template <int Width, bool Signed>
using IntFormat = Format<Width, Width, Signed, false>;

// The format of an ap type, or of a class derived from one.
template <class Type>
using FormatOf = typename Type::pyflow_format;

template <class Type, class = int>
struct Builtin {};
template <class Type>
struct Builtin<Type, If<__is_integral(Type)>> {
    using type = IntFormat<__is_same(Type, bool) ? 1 : 8 * sizeof(Type), __is_signed(Type)>;
};
template <class Type>
struct Builtin<Type, If<__is_enum(Type) && !__is_scoped_enum(Type)>> : Builtin<decltype(+Type())> {};

// The format of a built-in integer or a plain enum.
template <class Type>
using BuiltinFormat = typename Builtin<Type>::type;

// The formats of results. All are exact but the quotient, which keeps the dividend's fraction bits.
template <class Left, class Right>
struct Results {
    static constexpr bool sign = Left::sign || Right::sign;
    static constexpr bool fixed = Left::fixed || Right::fixed;
    static constexpr int fraction = AP_MAX(Left::fraction, Right::fraction);
    static constexpr int whole =
        AP_MAX(Left::whole + (sign && !Left::sign), Right::whole + (sign && !Right::sign));

    using Logic = Format<whole + fraction, whole, sign, fixed>;
    using Sum = Format<whole + fraction + 1, whole + 1, sign, fixed>;
    using Difference = Format<whole + fraction + 1, whole + 1, true, fixed>;
    using Product = Format<Left::width + Right::width, Left::whole + Right::whole, sign, fixed>;
    using Quotient = Format<Left::width + Right::sign + AP_MAX(Right::fraction, 0),
                            Left::whole + Right::sign + Right::fraction, sign, fixed>;
    using Remainder =
        IntFormat<AP_MIN(Left::width, Right::width + (sign && !Right::sign)), Left::sign>;
};

// The same, under the names that kernels use through `RType`.
template <class Left, class Right>
struct NamedResults {
    using Of = Results<Left, Right>;
#define PYFLOW_AP_NAME(name, Result) \
    using name = typename Of::Result::Number; \
    static constexpr int name##_w = Of::Result::width, name##_i = Of::Result::whole; \
    static constexpr bool name##_s = Of::Result::sign;
    PYFLOW_AP_NAME(logic, Logic)
    PYFLOW_AP_NAME(plus, Sum)
    PYFLOW_AP_NAME(minus, Difference)
    PYFLOW_AP_NAME(mult, Product)
    PYFLOW_AP_NAME(div, Quotient)
    PYFLOW_AP_NAME(mod, Remainder)
#undef PYFLOW_AP_NAME
    using arg1 = typename Left::Number;
};

}  // namespace pyflow::ap::detail
