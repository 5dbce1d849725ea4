// Moves raw integers between a kernel's arguments and the standard streams. g++ compiles this with
// AMD's headers, so it shares no code with pyflow's C simulation.
#include <cstdio>
#include <cstdlib>
#include <type_traits>

namespace driver {

template <class Type>
using IfBuiltIn = typename std::enable_if<std::is_integral<Type>::value>::type;

// The program ends where its input does.
inline long long next() {
    long long raw;
    if (std::scanf("%lld", &raw) != 1) std::exit(0);
    return raw;
}

template <class Type>
IfBuiltIn<Type> get(Type& value) {
    value = Type(next());
}

template <class Type>
IfBuiltIn<Type> put(const char* port, Type value) {
    std::printf("%s %lld\n", port, (long long)value);
}

template <class Type, int Width = Type::width>
void get(Type& value) {
    value = 0;
    value.range(Width - 1, 0) = next();
}

template <class Type, int Width = Type::width>
void put(const char* port, Type value) {
    const long long bits = value.range(Width - 1, 0).to_uint64();
    put(port, value < 0 ? bits - (1ll << Width) : bits);
}

template <class Type>
auto get(Type& value) -> decltype(void(value.re)) {
    get(value.re);
    get(value.im);
}

template <class Type>
auto put(const char* port, const Type& value) -> decltype(void(value.re)) {
    put(port, value.re);
    put(port, value.im);
}

template <class Type, int Count>
void get(Type (&array)[Count]) {
    for (Type& element : array) get(element);
}

template <class Type, int Count>
void put(const char* port, Type (&array)[Count]) {
    for (Type& element : array) put(port, element);
}

template <class Stream>
void fill(Stream& stream, int beats) {
    for (int beat = 0; beat < beats; ++beat) {
        decltype(stream.read()) value;
        get(value);
        stream.write(value);
    }
}

template <class Stream>
void drain(const char* port, Stream& stream) {
    while (!stream.empty()) put(port, stream.read());
}

template <class First, class Second, class... More>
void get(First& first, Second& second, More&... more) {
    get(first);
    get(second, more...);
}

}  // namespace driver

#define PUT(port) put(#port, port)
