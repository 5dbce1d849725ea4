// hls::numeric_limits. For an ap type, min() is the lowest value, and epsilon() is one step.
#pragma once

#include <limits>

#include "../ap_int.h"

namespace hls {

template <class Type, class = int>
struct numeric_limits : std::numeric_limits<Type> {};

template <class Type>
struct numeric_limits<Type, pyflow::ap::detail::If<(Type::pyflow_format::width > 0)>> {
    static constexpr Type epsilon() {
        Type step{};
        step[0] = true;
        return step;
    }
    static constexpr Type min() {
        Type lowest{};
        lowest[Type::width - 1] = Type::pyflow_format::sign;
        return lowest;
    }
    static constexpr Type max() { return ~min(); }
};

}  // namespace hls
