#pragma once

#include <algorithm>

namespace fg {

// Mirrors without repeating the edge sample: ... c b | a b c ... Beyond the mirror image it gives some place
// inside, which must get no weight.
constexpr int mirrored_about_edge(int at, int size) {
  return std::clamp(at < 0 ? -at : std::min(at, 2 * size - 2 - at), 0, size - 1);
}

}  // namespace fg
