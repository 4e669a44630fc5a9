#pragma once

#include <memory>
#include <vector>

#include "runtime/plane.hpp"

namespace fg {

// Cleared memory for a plane that is filled again for each frame. It starts on a cache line.
template <class T>
struct OwnedPlane {
  static constexpr std::size_t kLineBytes = 64;
  static_assert(kLineBytes % sizeof(T) == 0 || alignof(T) == kLineBytes);

  // The stride is a multiple of `alignment` elements.
  void resize(int width, int height, int alignment = 1) {
    const int stride = round_up(width, alignment);
    const std::size_t count = static_cast<std::size_t>(stride) * height;
    values.resize(count + kLineBytes / sizeof(T));
    void* start = values.data();
    std::size_t room = values.size() * sizeof(T);
    plane = {static_cast<T*>(std::align(kLineBytes, count * sizeof(T), start, room)), width, height, stride};
  }

  std::vector<T> values;
  Plane<T> plane;
};

}  // namespace fg
