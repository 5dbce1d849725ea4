// One beat of an AXI4-Stream. A type that lists its signals has only those as fields. Any other has
// all seven, and a side channel of width 0 is then a field of one bit.
#pragma once

#include "ap_int.h"
#include "hls_stream.h"

#define AXIS_DISABLE_ALL 0
#define AXIS_ENABLE_DATA 1
#define AXIS_ENABLE_DEST 2
#define AXIS_ENABLE_ID 4
#define AXIS_ENABLE_KEEP 8
#define AXIS_ENABLE_LAST 16
#define AXIS_ENABLE_STRB 32
#define AXIS_ENABLE_USER 64
#define AXIS_ENABLE_ALL 127
#define AXIS_DISABLE_DATA (255 & ~(AXIS_ENABLE_DATA | AXIS_ENABLE_KEEP | AXIS_ENABLE_STRB))

namespace pyflow::ap::detail {

template <class Type, class = int>
constexpr int bytes_of = sizeof(Type);
template <class Type>
constexpr int bytes_of<Type, If<(FormatOf<Type>::width > 0)>> = (Type::width + 7) / 8;

constexpr int unlisted_signals = 255;

struct DisabledSignal {};

template <bool IsEnabled, size_t Width>
using Signal = std::conditional_t<IsEnabled, ap_uint<AP_MAX(Width, 1)>, DisabledSignal>;

}  // namespace pyflow::ap::detail

namespace hls {

template <class Type, size_t UserWidth = 0, size_t IdWidth = 0, size_t DestWidth = 0,
          int Signals = pyflow::ap::detail::unlisted_signals, bool IsStrict = false>
struct axis {
    std::conditional_t<std::is_void<Type>::value, pyflow::ap::detail::DisabledSignal, Type> data;

#define PYFLOW_AXIS_FLAG(field, flag, width) \
    pyflow::ap::detail::Signal<(Signals & flag) != 0, width> field;
#define PYFLOW_AXIS_SIDE(field, width) \
    pyflow::ap::detail::Signal<width != 0 || Signals == pyflow::ap::detail::unlisted_signals, width> field;
    PYFLOW_AXIS_FLAG(keep, AXIS_ENABLE_KEEP, pyflow::ap::detail::bytes_of<decltype(data)>)
    PYFLOW_AXIS_FLAG(strb, AXIS_ENABLE_STRB, pyflow::ap::detail::bytes_of<decltype(data)>)
    PYFLOW_AXIS_SIDE(user, UserWidth)
    PYFLOW_AXIS_FLAG(last, AXIS_ENABLE_LAST, 1)
    PYFLOW_AXIS_SIDE(id, IdWidth)
    PYFLOW_AXIS_SIDE(dest, DestWidth)
#undef PYFLOW_AXIS_FLAG
#undef PYFLOW_AXIS_SIDE

#define PYFLOW_AXIS_ACCESS(field) \
    decltype(field) get_##field() const { return field; } \
    void set_##field(const decltype(field)& value) { field = value; }
    PYFLOW_AXIS_ACCESS(data) PYFLOW_AXIS_ACCESS(keep) PYFLOW_AXIS_ACCESS(strb)
    PYFLOW_AXIS_ACCESS(user) PYFLOW_AXIS_ACCESS(last) PYFLOW_AXIS_ACCESS(id)
    PYFLOW_AXIS_ACCESS(dest)
#undef PYFLOW_AXIS_ACCESS
    void keep_all() { keep = -1; }
};

template <class Type, int Signals = AXIS_ENABLE_DATA, size_t UserWidth = 0, size_t IdWidth = 0,
          size_t DestWidth = 0, bool IsStrict = true>
using axis_data = axis<Type, UserWidth, IdWidth, DestWidth, Signals | AXIS_ENABLE_DATA, IsStrict>;

template <size_t UserWidth, int Signals = AXIS_ENABLE_USER, size_t IdWidth = 0, size_t DestWidth = 0,
          bool IsStrict = true>
using axis_user = axis<void, UserWidth, IdWidth, DestWidth, Signals & AXIS_DISABLE_DATA, IsStrict>;

}  // namespace hls

template <size_t Width, size_t UserWidth = 0, size_t IdWidth = 0, size_t DestWidth = 0,
          int Signals = pyflow::ap::detail::unlisted_signals, bool IsStrict = false>
using ap_axis = hls::axis<ap_int<Width>, UserWidth, IdWidth, DestWidth, Signals, IsStrict>;

template <size_t Width, size_t UserWidth = 0, size_t IdWidth = 0, size_t DestWidth = 0,
          int Signals = pyflow::ap::detail::unlisted_signals, bool IsStrict = false>
using ap_axiu = hls::axis<ap_uint<Width>, UserWidth, IdWidth, DestWidth, Signals, IsStrict>;

template <size_t Width, size_t UserWidth, size_t IdWidth, size_t DestWidth>
using qdma_axis = ap_axiu<Width, UserWidth, IdWidth, DestWidth, AXIS_ENABLE_ALL & ~AXIS_ENABLE_STRB>;
