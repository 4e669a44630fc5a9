#pragma once

#include <algorithm>
#include <cstdint>

#include "runtime/plane.hpp"
#include "simd/vectors.hpp"

namespace fg::inline FRAMEGAUGE_COPY {

constexpr int kCacheLineBytes = 64;

// Asks for the cache line that is `offset` elements from `base`, which may lie outside its array.
template <class T>
[[gnu::always_inline]] inline void prefetch(const T* base, std::ptrdiff_t offset) {
  const std::uintptr_t address = reinterpret_cast<std::uintptr_t>(base) + offset * sizeof(T);
  __builtin_prefetch(reinterpret_cast<const void*>(address), 0, 2);  // NOLINT(performance-no-int-to-ptr)
}

// The processor does not foresee a walk along several rows at once. A kernel that takes steps of
// kStep columns along kRows rows calls this at each, with the top of the rows that it will read
// next; the calls then cover them evenly.
template <int kRows, int kStep, class Sample>
[[gnu::always_inline]] inline void prefetch_rows(Plane<const Sample> plane, int x, int top) {
  constexpr int kInLine = kCacheLineBytes / sizeof(Sample);
  constexpr unsigned kStepsInLine = std::clamp(kInLine / kStep, 1, kRows);
  constexpr int kRowsInStep = kRows / kStepsInLine;
  static_assert(kRowsInStep * kStepsInLine == kRows);
  const int first = top + static_cast<int>(static_cast<unsigned>(x) / kStep % kStepsInLine) * kRowsInStep;
#pragma GCC unroll 8
  for (int k = 0; k < kRowsInStep; ++k) {
    for (int at = 0; at < kStep; at += kInLine) prefetch(plane.data, (first + k) * plane.stride + x + at);
  }
}

}  // namespace fg::inline FRAMEGAUGE_COPY
