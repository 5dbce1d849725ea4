// What the generated cases need: operands that favour the edges, and a line for each result.
// Both pyflow's headers and AMD's compile it.
#include <ap_fixed.h>
#include <ap_int.h>
#include <pyflow_raw.h>

#include <cmath>
#include <complex>
#include <cstdio>
#include <sstream>

static unsigned long long state;

static unsigned long long next() {
    state = state * 6364136223846793005ull + 1442695040888963407ull;
    return (state ^ state >> 29) * 0xbf58476d1ce4e5b9ull ^ state >> 32;
}

static int between(int low, int high) { return low + int((next() >> 20) % (high - low + 1)); }

// Runs of equal bits give the extremes, the ties and the long carries.
static void draw_words(long long* words, int width) {
    unsigned __int128 bits = next();
    bits = bits << 64 | next();
    const unsigned __int128 ones = ~(unsigned __int128)0;
    const int style = between(0, 7);
    if (style & 1) bits &= ones << between(0, width - 1);
    if (style & 2) bits &= ones >> (127 - between(0, width - 1));
    if (style == 4) bits = (unsigned __int128)1 << (width - 1);
    bits += between(0, 3) ? 0 : between(-1, 1);
    if (between(0, 1)) bits = between(0, 1) ? ~bits : -bits;
    words[0] = bits;
    words[1] = bits >> 64;
}

// All ap values pass through one wide type, because g++ is slow to instantiate AMD's templates.
using Wide = ap_int<320>;

template <class Type>
typename std::enable_if<std::is_class<Type>::value, Type>::type draw(int width) {
    long long words[5] = {};
    draw_words(words, width);
    Type value;
    value.V = pyflow::from_raw<Wide>(words).V;
    return value;
}

template <class Type>
typename std::enable_if<!std::is_class<Type>::value, Type>::type draw(int width) {
    long long words[2];
    draw_words(words, width);
    return Type(width == 1 ? words[0] & 1 : words[0]);
}

// A double near the grid of a format, from well below its step to well beyond its range.
static double draw_real(int width, int whole) {
    const int bits = between(1, 53);
    const double mantissa = double(draw<unsigned long long>(bits) & ((1ull << bits) - 1));
    const int step = whole - width;
    const int exponent = between(0, 1) ? between(step - 3, step) : between(step - 4, whole + 4) - bits;
    return std::ldexp(between(0, 1) ? mantissa : -mantissa, exponent);
}

template <class Type>
void show_words(const Type& value) {
    Wide wide;
    wide.V = value.V;
    for (int word = (Type::width - 1) / 64; word >= 0; --word) {
        std::printf(":%llx", pyflow::to_raw(wide, word));
    }
}

template <int W, bool S>
void show(const ap_int_base<W, S>& value) {
    std::printf(" %s<%d>", S ? "int" : "uint", W);
    show_words(value);
}

template <int W, int I, bool S, ap_q_mode Q, ap_o_mode O, int N>
void show(const ap_fixed_base<W, I, S, Q, O, N>& value) {
    std::printf(" %s<%d,%d>", S ? "fixed" : "ufixed", W, I);
    show_words(value);
}

template <class Type>
typename std::enable_if<std::is_integral<Type>::value>::type show(Type value) {
    std::printf(" %c%d", std::is_signed<Type>::value ? 's' : 'u', int(8 * sizeof value));
    std::printf(":%llx", (long long)value);
}

static void show(double value) { std::printf(" double:%a", value); }
static void show(float value) { std::printf(" float:%a", value); }
static void show(const std::string& text) { std::printf(" '%s'", text.c_str()); }

template <class Part>
void show(const std::complex<Part>& value) {
    show(value.real());
    show(value.imag());
}

template <class Type>
std::string printed(const Type& value, int precision) {
    std::ostringstream out;
    out.precision(precision);
    out << value;
    return out.str();
}

static std::string decimal(double value, const char* format) {
    char text[400];
    std::snprintf(text, sizeof text, format, value);
    return text;
}
