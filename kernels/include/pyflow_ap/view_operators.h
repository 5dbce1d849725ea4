// The binary operators of views, and concatenation by comma. A view counts as an unsigned integer.
// Where no operator here applies, it converts to bool or unsigned long long, as AMD's views do.
#pragma once

#include "operators.h"

namespace pyflow::ap {
namespace detail {

template <class Type>
using IfView = If<(sizeof(typename Type::pyflow_pattern) > 0)>;

// Beside an ap integer, AMD gives a range of a signed word the result type of a signed operand.
template <class Type>
using Declared = typename IntFormat<Type::max_width, Type::of_signed>::Number;

// Which pairs give an ap type. Every comparison does.
enum class Operation { arithmetic, shift, comparison };

constexpr bool typed_with_builtin(Operation operation, ViewKind kind, bool view_first) {
    if (kind == ViewKind::bit) return false;
    if (kind == ViewKind::int_range || operation == Operation::comparison) return true;
    return kind == ViewKind::concatenation && operation == Operation::shift && view_first;
}

constexpr bool typed_before_number(Operation operation, ViewKind kind) {
    return operation != Operation::shift || kind == ViewKind::int_range || kind == ViewKind::bit;
}

constexpr bool typed_with_view(Operation operation, ViewKind left, ViewKind right) {
    if (left == ViewKind::int_range || right == ViewKind::int_range) return true;
    return operation == Operation::comparison || (left == right && left == ViewKind::concatenation);
}

template <int Width, bool Signed>
constexpr WholeWord<Width, Signed> part(const ap_int_base<Width, Signed>& number) {
    return {const_cast<Word<Width, Signed>*>(&number.V)};
}

template <class Type, IfView<Type> = 0>
constexpr Type part(const Type& view) {
    return view;
}

template <class Type>
using Part = decltype(part(std::declval<const Type&>()));

}  // namespace detail

#define PYFLOW_AP_WITH_VIEWS(op, operation) \
    template <class Left, class Right, detail::IfView<Left> = 0, class Of = detail::FormatOf<Right>, \
              detail::If<detail::typed_before_number(detail::Operation::operation, Left::kind)> = 0> \
    constexpr auto operator op(const Left& a, const Right& b) { \
        if constexpr (Of::fixed) return a.value() op b; \
        else return decltype(detail::Declared<Left>() op b)(a.value() op b); \
    } \
    template <class Left, class Right, class Of = detail::FormatOf<Left>, detail::IfView<Right> = 0> \
    constexpr auto operator op(const Left& a, const Right& b) { \
        if constexpr (Of::fixed) return a op b.value(); \
        else return decltype(a op detail::Declared<Right>())(a op b.value()); \
    } \
    template <class Left, class Right, detail::IfView<Left> = 0, detail::IfView<Right> = 0, \
              detail::If<detail::typed_with_view(detail::Operation::operation, Left::kind, Right::kind)> = 0> \
    constexpr auto operator op(const Left& a, const Right& b) { \
        return a.value() op b.value(); \
    } \
    template <class Left, class Right, detail::IfView<Left> = 0, class = detail::BuiltinFormat<Right>, \
              detail::If<detail::typed_with_builtin(detail::Operation::operation, Left::kind, true)> = 0> \
    constexpr auto operator op(const Left& a, Right b) { \
        return a.value() op b; \
    } \
    template <class Left, class Right, class Of = detail::BuiltinFormat<Left>, detail::IfView<Right> = 0, \
              detail::If<detail::typed_with_builtin(detail::Operation::operation, Right::kind, false)> = 0> \
    constexpr auto operator op(Left a, const Right& b) { \
        return typename Of::Number(a) op b.value(); \
    }
#define PYFLOW_AP_WITH_VIEWS_AND_ASSIGNMENT(op, operation) \
    PYFLOW_AP_WITH_VIEWS(op, operation) \
    template <class Left, class Right, class = detail::FormatOf<Left>, detail::IfView<Right> = 0> \
    constexpr Left& operator op##=(Left& a, const Right& b) { \
        return a op##= b.value(); \
    }
PYFLOW_AP_WITH_VIEWS_AND_ASSIGNMENT(+, arithmetic)
PYFLOW_AP_WITH_VIEWS_AND_ASSIGNMENT(-, arithmetic)
PYFLOW_AP_WITH_VIEWS_AND_ASSIGNMENT(*, arithmetic)
PYFLOW_AP_WITH_VIEWS_AND_ASSIGNMENT(/, arithmetic)
PYFLOW_AP_WITH_VIEWS_AND_ASSIGNMENT(%, arithmetic)
PYFLOW_AP_WITH_VIEWS_AND_ASSIGNMENT(&, arithmetic)
PYFLOW_AP_WITH_VIEWS_AND_ASSIGNMENT(|, arithmetic)
PYFLOW_AP_WITH_VIEWS_AND_ASSIGNMENT(^, arithmetic)
PYFLOW_AP_WITH_VIEWS_AND_ASSIGNMENT(<<, shift)
PYFLOW_AP_WITH_VIEWS_AND_ASSIGNMENT(>>, shift)
PYFLOW_AP_WITH_VIEWS(==, comparison)
PYFLOW_AP_WITH_VIEWS(!=, comparison)
PYFLOW_AP_WITH_VIEWS(<, comparison)
PYFLOW_AP_WITH_VIEWS(>, comparison)
PYFLOW_AP_WITH_VIEWS(<=, comparison)
PYFLOW_AP_WITH_VIEWS(>=, comparison)

template <class High, class Low>
constexpr ConcatView<detail::Part<High>, detail::Part<Low>> operator,(const High& high, const Low& low) {
    return {detail::part(high), detail::part(low)};
}

// With a built-in integer, which brings all the bits of its type, the result is a plain value.
template <class High, class Low, class Of = detail::BuiltinFormat<Low>>
constexpr ap_int_base<detail::Part<High>::max_width + Of::width, false> operator,(const High& high, Low low) {
    return (high, typename Of::Number(low));
}

template <class High, class Low, class Of = detail::BuiltinFormat<High>>
constexpr ap_int_base<Of::width + detail::Part<Low>::max_width, false> operator,(High high, const Low& low) {
    return (typename Of::Number(high), low);
}

}  // namespace pyflow::ap
