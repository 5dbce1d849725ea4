// Vitis has this header under two names.
#pragma once

#include "../ap_utils.h"
