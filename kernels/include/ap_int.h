// Integers and fixed-point numbers of any width, with the interface and the results of AMD's types.
// They need clang. No name in them is a single capital, because kernels define macros such as N.
#pragma once

// Kernels count on getting these through this header.
#include <assert.h>
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <cassert>
#include <climits>
#include <cmath>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <iomanip>
#include <iostream>
#include <limits>
#include <sstream>
#include <string>

#include "pyflow_ap/complex.h"
#include "pyflow_ap/fixed.h"
#include "pyflow_ap/integer.h"
#include "pyflow_ap/operators.h"
#include "pyflow_ap/text.h"
#include "pyflow_ap/view_operators.h"
