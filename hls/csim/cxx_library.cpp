// The part of libc++ that strings, containers and streams need, as one file: most of the time of
// building it goes into reading the same headers again.
#define _LIBCPP_BUILDING_LIBRARY
#define _LIBCXXABI_BUILDING_LIBRARY
#define LIBCXX_BUILDING_LIBCXXABI
// memory.cpp defines this before its first header, which here is too late.
#define _LIBCPP_SHARED_PTR_DEFINE_LEGACY_INLINE_FUNCTIONS

#include <libcxx/src/algorithm.cpp>
#include <libcxx/src/call_once.cpp>
#include <libcxx/src/fstream.cpp>
#include <libcxx/src/functional.cpp>
#include <libcxx/src/hash.cpp>
#include <libcxx/src/ios.cpp>
#include <libcxx/src/ios.instantiations.cpp>
#include <libcxx/src/iostream.cpp>
#include <libcxx/src/locale.cpp>
#include <libcxx/src/memory.cpp>
#include <libcxx/src/new_helpers.cpp>
#include <libcxx/src/random.cpp>
#include <libcxx/src/stdexcept.cpp>
#include <libcxx/src/string.cpp>
#include <libcxx/src/system_error.cpp>
#include <libcxx/src/verbose_abort.cpp>
#include <libcxxabi/src/abort_message.cpp>
#include <libcxxabi/src/cxa_virtual.cpp>
#include <libcxxabi/src/stdlib_exception.cpp>
#include <libcxxabi/src/stdlib_new_delete.cpp>
#include <libcxxabi/src/stdlib_stdexcept.cpp>
#include <libcxxabi/src/stdlib_typeinfo.cpp>

// error_category.cpp needs a setting that the other files cannot share.
_LIBCPP_BEGIN_NAMESPACE_STD
error_category::~error_category() noexcept = default;
error_condition error_category::default_error_condition(int code) const noexcept {
    return {code, *this};
}
bool error_category::equivalent(int code, const error_condition& other) const noexcept {
    return other == default_error_condition(code);
}
bool error_category::equivalent(const error_code& other, int code) const noexcept {
    return other == error_code(code, *this);
}
_LIBCPP_END_NAMESPACE_STD

// Kernels are built without exceptions, and set no handlers.
namespace std {
int uncaught_exceptions() noexcept { return 0; }
bool uncaught_exception() noexcept { return false; }
void terminate() noexcept { abort(); }
new_handler get_new_handler() noexcept { return nullptr; }
}  // namespace std
