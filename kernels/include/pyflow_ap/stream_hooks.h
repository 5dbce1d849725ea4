// hls::stream in synthesis. The compiler gives these three calls their meaning.
#pragma once

#include <__fwd/string.h>

extern "C" {
void pyflow_stream_read(void* stream, void* value);
void pyflow_stream_write(void* stream, const void* value);
int pyflow_stream_status(void* stream, const char* method);
}

namespace hls {

template <class Type, int Depth = 0>
class stream;

template <class Type>
class stream<Type, 0> {
    int depth = 0;

    int status(const char* method) const { return pyflow_stream_status(const_cast<stream*>(this), method); }

  protected:
    constexpr stream(const char*, int declared_depth) : depth(declared_depth) {}

  public:
    using value_type = Type;

    stream() = default;
    constexpr stream(const char*) {}
    stream(const std::string&) {}
    stream(const stream&) = delete;
    stream& operator=(const stream&) = delete;

    Type read() {
        Type value;
        pyflow_stream_read(this, &value);
        return static_cast<const Type&>(value);  // The cast keeps `value` a local of its own.
    }
    void write(const Type& source) {
        const Type value = source;
        pyflow_stream_write(this, &value);
    }
    void read(Type& target) { target = read(); }
    void operator>>(Type& target) { target = read(); }
    void operator<<(const Type& source) { write(source); }

    bool empty() const { return status("empty"); }
    bool full() const { return status("full"); }
    unsigned long size() const { return status("size"); }
    unsigned long capacity() const { return status("capacity"); }
    bool read_nb(Type&) { return status("read_nb"); }
    bool write_nb(const Type&) { return status("write_nb"); }
    void set_name(const char*) {}
};

}  // namespace hls
