// hls::vector: a few values side by side, with operators that work on each.
#pragma once

#include <stddef.h>

#include <initializer_list>

#define PYFLOW_EACH_LANE(statement) \
    for (size_t lane = 0; lane < Count; ++lane) { \
        _Pragma("HLS unroll") statement; \
    }

namespace hls {

template <class Type, size_t Count>
class vector {
    Type lanes[Count];

  public:
    using value_type = Type;

    vector() = default;
    vector(const Type& value) { PYFLOW_EACH_LANE(lanes[lane] = value) }
    vector(std::initializer_list<Type> values) {
        PYFLOW_EACH_LANE(lanes[lane] = lane < values.size() ? values.begin()[lane] : Type())
    }

    static constexpr size_t size() { return Count; }
    Type& operator[](size_t lane) { return lanes[lane]; }
    const Type& operator[](size_t lane) const { return lanes[lane]; }
    Type* begin() { return lanes; }
    Type* end() { return lanes + Count; }
    const Type* begin() const { return lanes; }
    const Type* end() const { return lanes + Count; }

#define PYFLOW_LANEWISE(op) \
    vector& operator op##=(const vector& other) { \
        PYFLOW_EACH_LANE(lanes[lane] op##= other.lanes[lane]) \
        return *this; \
    } \
    friend vector operator op(vector left, const vector& right) { return left op##= right; }
    PYFLOW_LANEWISE(+) PYFLOW_LANEWISE(-) PYFLOW_LANEWISE(*) PYFLOW_LANEWISE(/) PYFLOW_LANEWISE(%)
    PYFLOW_LANEWISE(&) PYFLOW_LANEWISE(|) PYFLOW_LANEWISE(^) PYFLOW_LANEWISE(<<) PYFLOW_LANEWISE(>>)
#undef PYFLOW_LANEWISE

#define PYFLOW_REDUCTION(name, op) \
    Type name() const { \
        Type result = lanes[0]; \
        PYFLOW_EACH_LANE(if (lane > 0) result op lanes[lane]) \
        return result; \
    }
    PYFLOW_REDUCTION(reduce_add, +=) PYFLOW_REDUCTION(reduce_mult, *=)
    PYFLOW_REDUCTION(reduce_and, &=) PYFLOW_REDUCTION(reduce_or, |=) PYFLOW_REDUCTION(reduce_xor, ^=)
#undef PYFLOW_REDUCTION

    friend bool operator==(const vector& left, const vector& right) {
        bool equal = true;
        PYFLOW_EACH_LANE(equal &= left.lanes[lane] == right.lanes[lane])
        return equal;
    }
    friend bool operator!=(const vector& left, const vector& right) { return !(left == right); }
};

}  // namespace hls

#undef PYFLOW_EACH_LANE
