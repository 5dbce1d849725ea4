// Calls that steer Vitis's schedule. pyflow keeps the order of accesses without them.
#pragma once

inline void ap_wait() {}
inline void ap_wait_n(int) {}
