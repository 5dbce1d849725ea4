// hls::stream without <iostream>, which takes longer to compile than a whole random program.
#ifdef PYFLOW_LOWERING
#include <pyflow_ap/stream_hooks.h>
#else
namespace hls {
template <class Type>
struct stream {
    Type beats[64];
    int reads = 0, writes = 0;

    bool empty() const { return reads == writes; }
    Type read() { return beats[empty() ? -1 : reads++]; }
    void write(Type value) { beats[writes++] = value; }
};
}  // namespace hls
#endif
