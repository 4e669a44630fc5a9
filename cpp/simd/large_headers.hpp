// What takes longest to parse in every kernel, for the build to precompile. None of it may depend on
// FRAMEGAUGE_MOST_BITS, which a kernel defines later.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <memory>
#include <span>
#include <vector>

#if defined(__x86_64__) && !defined(FRAMEGAUGE_EMULATED)
#include "simd/x86_intrinsics.hpp"
#endif
