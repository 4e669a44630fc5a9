#pragma once

#include <cstddef>
#include <cstdint>
#include <type_traits>

namespace fg {

// A borrowed 2-D view. The stride counts elements and may be negative. Rows have no padding
// that a kernel may touch: the last row can end at the end of its allocation.
template <class T>
struct Plane {
  T* data = nullptr;
  int width = 0;
  int height = 0;
  std::ptrdiff_t stride = 0;

  T* row(int y) const { return data + y * stride; }
  Plane crop(int x, int y, int w, int h) const { return {row(y) + x, w, h, stride}; }
  Plane rows(int first, int end) const { return crop(0, first, width, end - first); }
  explicit operator bool() const { return data != nullptr; }
  operator Plane<const T>() const
    requires(!std::is_const_v<T>)
  {
    return {data, width, height, stride};
  }
};

// The half-open range [first, end).
struct Span {
  int first = 0;
  int end = 0;

  int size() const { return end - first; }
};

constexpr int ceil_div(int value, int step) { return (value + step - 1) / step; }
constexpr int round_up(int value, int step) { return ceil_div(value, step) * step; }

}  // namespace fg
