// One beat of an AXI4-Stream. A side channel of width 0 is a field of one bit.
#pragma once

#include "ap_int.h"

namespace pyflow::ap::detail {

template <class Type, class = int>
constexpr int bytes_of = sizeof(Type);
template <class Type>
constexpr int bytes_of<Type, If<(FormatOf<Type>::width > 0)>> = (Type::width + 7) / 8;

}  // namespace pyflow::ap::detail

namespace hls {

template <class Type, size_t UserWidth = 0, size_t IdWidth = 0, size_t DestWidth = 0>
struct axis {
    Type data;
    ap_uint<pyflow::ap::detail::bytes_of<Type>> keep;
    ap_uint<pyflow::ap::detail::bytes_of<Type>> strb;
    ap_uint<AP_MAX(UserWidth, 1)> user;
    ap_uint<1> last;
    ap_uint<AP_MAX(IdWidth, 1)> id;
    ap_uint<AP_MAX(DestWidth, 1)> dest;

#define PYFLOW_AXIS_ACCESS(field) \
    decltype(field) get_##field() const { return field; } \
    void set_##field(const decltype(field)& value) { field = value; }
    PYFLOW_AXIS_ACCESS(data) PYFLOW_AXIS_ACCESS(keep) PYFLOW_AXIS_ACCESS(strb)
    PYFLOW_AXIS_ACCESS(user) PYFLOW_AXIS_ACCESS(last) PYFLOW_AXIS_ACCESS(id)
    PYFLOW_AXIS_ACCESS(dest)
#undef PYFLOW_AXIS_ACCESS
    void keep_all() { keep = -1; }
};

}  // namespace hls

template <size_t Width, size_t UserWidth = 0, size_t IdWidth = 0, size_t DestWidth = 0>
using ap_axis = hls::axis<ap_int<Width>, UserWidth, IdWidth, DestWidth>;
template <size_t Width, size_t UserWidth = 0, size_t IdWidth = 0, size_t DestWidth = 0>
using ap_axiu = hls::axis<ap_uint<Width>, UserWidth, IdWidth, DestWidth>;
