// The raw bits of a scalar, in words of 64 bits, lowest first. This is C++14, and uses only what
// AMD's own ap types offer, so Vitis and g++ compile it too.
#pragma once

#include <type_traits>

namespace pyflow {
namespace raw_detail {

template <class Type>
using IsBuiltin = std::integral_constant<bool, !std::is_class<Type>::value>;

template <class Type>
long long to_raw(const Type& value, int word, std::true_type) {
    const long long low = static_cast<long long>(value);
    if (word == 0) return low;
    return value < Type() ? -1 : 0;
}

template <class Type>
long long to_raw(const Type& value, int word, std::false_type) {
    const int low = 64 * word;
    const bool negative = value < Type(0);
    const unsigned long long fill = negative ? ~0ull : 0ull;
    if (low >= Type::width) return static_cast<long long>(fill);
    if (low + 64 <= Type::width) return static_cast<long long>(value.range(low + 63, low).to_uint64());
    const unsigned long long bits = value.range(Type::width - 1, low).to_uint64();
    return static_cast<long long>(bits | fill << (Type::width - low));
}

template <class Type>
Type from_raw(const long long* words, std::true_type) {
    return static_cast<Type>(words[0]);
}

template <class Type>
Type from_raw(const long long* words, std::false_type) {
    Type value = 0;
    for (int low = 0; low < Type::width; low += 64) {
        const int high = low + 64 <= Type::width ? low + 63 : Type::width - 1;
        value.range(high, low) = static_cast<unsigned long long>(words[low / 64]);
    }
    return value;
}

}  // namespace raw_detail

// Returns bits 64 * word + 63 to 64 * word of the raw value, which is extended by its sign.
template <class Type>
long long to_raw(const Type& value, int word) {
    using Plain = typename std::remove_cv<Type>::type;
    return raw_detail::to_raw(const_cast<const Plain&>(value), word, raw_detail::IsBuiltin<Plain>());
}

// Reads as many words as the type needs, and ignores the bits beyond its width.
template <class Type>
typename std::remove_cv<Type>::type from_raw(const long long* words) {
    using Plain = typename std::remove_cv<Type>::type;
    return raw_detail::from_raw<Plain>(words, raw_detail::IsBuiltin<Plain>());
}

}  // namespace pyflow
