#pragma once

#include <algorithm>

#include "simd/vectors.hpp"

namespace fg::inline FRAMEGAUGE_COPY {

// The index inside a side that is extended as ... b a | a b c. `at` is at most `size` beyond either end.
inline int mirrored_with_repeat(int at, int size) {
  return at < 0 ? -1 - at : std::min(at, 2 * size - 1 - at);
}

}  // namespace fg::inline FRAMEGAUGE_COPY
