// hls::stream in simulation: a ring that grows, and needs only the C library.
#pragma once

#include <stdio.h>
#include <stdlib.h>

#include <new>
#include <string>

// A harness may define this. If it returns, the read gives zero.
extern "C" __attribute__((weak)) void pyflow_empty_read(const char* file, int line);
// A harness may define this, to stop a stream that is about to grow to so many bytes.
extern "C" __attribute__((weak)) void pyflow_stream_grows(size_t bytes);

namespace hls {

template <class Type, int Depth = 0>
class stream;

template <class Type>
class stream<Type, 0> {
    Type* ring = nullptr;
    size_t slots = 0;  // zero, or a power of two
    size_t head = 0;
    size_t count = 0;

    Type& slot(size_t index) { return ring[(head + index) & (slots - 1)]; }

    void grow() {
        const size_t more = slots ? 2 * slots : 16;
        if (pyflow_stream_grows) pyflow_stream_grows(more * sizeof(Type));
        Type* larger = static_cast<Type*>(aligned_alloc(alignof(Type), more * sizeof(Type)));
        if (!larger) {
            fputs("no memory is left for an hls::stream\n", stderr);
            abort();
        }
        for (size_t index = 0; index < count; ++index) {
            new (larger + index) Type(slot(index));
            slot(index).~Type();
        }
        free(ring);
        ring = larger;
        slots = more;
        head = 0;
    }

    static void report_empty(const char* file, int line) {
        if (pyflow_empty_read) return pyflow_empty_read(file, line);
        fprintf(stderr, "%s:%d: read of an empty hls::stream\n", file, line);
        abort();
    }

  protected:
    constexpr stream(const char*, int) {}

  public:
    using value_type = Type;

    // An operator cannot have default arguments, but the conversion of its operand can.
    struct Target {
        Type& value;
        const char* file;
        int line;
        Target(Type& target, const char* in_file = __builtin_FILE(), int at_line = __builtin_LINE())
            : value(target), file(in_file), line(at_line) {}
    };

    stream() = default;
    constexpr stream(const char*) {}
    stream(const std::string&) {}
    stream(const stream&) = delete;
    stream& operator=(const stream&) = delete;
    ~stream() {
        for (size_t index = 0; index < count; ++index) slot(index).~Type();
        free(ring);
    }

    Type read(const char* file = __builtin_FILE(), int line = __builtin_LINE()) {
        if (count == 0) {
            report_empty(file, line);
            return Type();
        }
        Type value = slot(0);
        slot(0).~Type();
        ++head;
        --count;
        return value;
    }
    void write(const Type& source) {
        if (count == slots) grow();
        new (&slot(count++)) Type(source);
    }
    void read(Type& target, const char* file = __builtin_FILE(), int line = __builtin_LINE()) {
        target = read(file, line);
    }
    void operator>>(Target target) { target.value = read(target.file, target.line); }
    void operator<<(const Type& source) { write(source); }

    bool empty() const { return count == 0; }
    bool full() const { return false; }
    size_t size() const { return count; }
    size_t capacity() const { return size_t(-1); }
    bool read_nb(Type& target) {
        if (count == 0) return false;
        target = read();
        return true;
    }
    bool write_nb(const Type& source) {
        write(source);
        return true;
    }
    void set_name(const char*) {}
};

}  // namespace hls
