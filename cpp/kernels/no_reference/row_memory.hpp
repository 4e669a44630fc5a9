// Padded rows in a kernel's scratch memory.
#pragma once

#include <cstring>

#include "runtime/plane.hpp"

namespace fg {

// The last kCount rows of a picture that is worked through from the top.
template <class T, int kCount>
struct RowRing {
  static_assert((kCount & (kCount - 1)) == 0);

  T* first = nullptr;
  std::ptrdiff_t stride = 0;

  T* operator[](int y) const { return first + (y & (kCount - 1)) * stride; }
};

// Deals out cleared rows. Each has kMargin values before it, and as many after its last whole vector.
class RowMemory {
 public:
  static constexpr int kMargin = 64;

  // A row of T counts as sizeof(T) of the `byte_rows`.
  static constexpr std::size_t bytes_for(int width, int byte_rows) {
    return static_cast<std::size_t>(stride_for(width)) * byte_rows;
  }

  RowMemory(void* scratch, int width, int byte_rows)
      : next_(static_cast<uint8_t*>(scratch)), stride_(stride_for(width)) {
    std::memset(scratch, 0, bytes_for(width, byte_rows));
  }

  template <class T, int kCount>
  RowRing<T, kCount> ring() {
    T* start = reinterpret_cast<T*>(next_);
    next_ += sizeof(T) * kCount * stride_;
    return {start + kMargin, stride_};
  }

  template <class T>
  T* row() {
    return ring<T, 1>().first;
  }

 private:
  // An odd number of cache lines, so that the rows do not compete for the same few places in the cache.
  static constexpr int stride_for(int width) { return ((ceil_div(width, kMargin) + 2) | 1) * kMargin; }

  uint8_t* next_;
  int stride_;
};

}  // namespace fg
