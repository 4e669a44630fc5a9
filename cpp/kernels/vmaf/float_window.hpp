#pragma once

#include "kernels/vmaf/windows.hpp"
#include "simd/simd.hpp"

namespace fg::inline FRAMEGAUGE_COPY::vmaf {

// A VmafWindow times `scale`, on floats: at(k) is at offset k from the centre.
template <class Window, class At>
[[gnu::always_inline]] inline Floats filter_floats(float scale, At&& at) {
  constexpr int kReach = Window::kReach;
  Floats sum = (at(-kReach) + at(kReach)) * (scale * Window::tap(kReach));
#pragma GCC unroll 8
  for (int k = kReach - 1; k > 0; --k)
    sum = mul_add(at(-k) + at(k), splat(scale * static_cast<float>(Window::tap(k))), sum);
  return mul_add(at(0), splat(scale * Window::tap(0)), sum);
}

}  // namespace fg::inline FRAMEGAUGE_COPY::vmaf
