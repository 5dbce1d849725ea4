// As with AMD's headers, either of ap_int.h and ap_fixed.h gives all four types.
#pragma once

#include "ap_int.h"
