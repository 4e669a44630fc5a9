#pragma once

#include <cstdint>

#include "runtime/plane.hpp"

namespace fg::inline FRAMEGAUGE_ISA {

// The processor does not foresee a walk along several rows at once. A kernel that takes steps of
// kStep columns along kRows rows calls this at each, with the top of the rows that it will read
// next; the calls then cover them evenly. They may lie outside the plane.
template <int kRows, int kStep, class Sample>
[[gnu::always_inline]] inline void prefetch_rows(Plane<const Sample> plane, int x, int top) {
  constexpr unsigned kStepsInLine = 64 / (kStep * sizeof(Sample));
  constexpr int kRowsInStep = kRows / kStepsInLine;
  static_assert(kRowsInStep * kStepsInLine == kRows);
  const int first = top + static_cast<int>(static_cast<unsigned>(x) / kStep % kStepsInLine) * kRowsInStep;
#pragma GCC unroll 8
  for (int k = 0; k < kRowsInStep; ++k) {
    const std::uintptr_t offset = (first * plane.stride + x + k * plane.stride) * sizeof(Sample);
    // NOLINTNEXTLINE(performance-no-int-to-ptr): a pointer may not leave its array
    __builtin_prefetch(reinterpret_cast<const void*>(reinterpret_cast<std::uintptr_t>(plane.data) + offset),
                       0, 2);
  }
}

}  // namespace fg::inline FRAMEGAUGE_ISA
