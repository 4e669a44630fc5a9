#pragma once

#include <vector>

#include "runtime/plane.hpp"

namespace fg {

// Cleared memory for a plane that is filled again for each frame.
template <class T>
struct OwnedPlane {
  // The stride is a multiple of `alignment` elements.
  void resize(int width, int height, int alignment = 1) {
    const int stride = round_up(width, alignment);
    values.resize(static_cast<std::size_t>(stride) * height);
    plane = {values.data(), width, height, stride};
  }

  std::vector<T> values;
  Plane<T> plane;
};

}  // namespace fg
