// Where a place beyond the end of a side falls, when the picture is mirrored there.
#pragma once

#include <algorithm>

namespace fg {

// Mirrors without repeating the edge sample: ... c b | a b c ... Beyond the mirror image it gives some place
// inside, which must get no weight.
constexpr int mirrored_about_edge(int at, int size) {
  return std::clamp(at < 0 ? -at : std::min(at, 2 * size - 2 - at), 0, size - 1);
}

// Mirrors with the edge sample repeated: ... b a | a b c ... `at` is at most `size` beyond either end.
constexpr int mirrored_with_repeat(int at, int size) {
  return at < 0 ? -1 - at : std::min(at, 2 * size - 1 - at);
}

}  // namespace fg
