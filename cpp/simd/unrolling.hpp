#pragma once

#include <utility>

#include "simd/vectors.hpp"

namespace fg::inline FRAMEGAUGE_COPY {

// Calls body.operator()<0>() ... body.operator()<kCount - 1>(), for a loop whose counter must be a constant.
template <int kCount, class Body>
[[gnu::always_inline]] inline void unrolled(Body&& body) {
  [&]<int... k>(std::integer_sequence<int, k...>) __attribute__((always_inline)) {
    (body.template operator()<k>(), ...);
  }(std::make_integer_sequence<int, kCount>());
}

}  // namespace fg::inline FRAMEGAUGE_COPY
