// From a vector's lanes to one number, always in the same order.
#pragma once

#include "simd/arithmetic.hpp"

namespace fg::inline FRAMEGAUGE_COPY {

// Combines each lane with another, again and again, until every lane holds the result for all.
template <AnyVector V, class Combine, int kDistance = kLanesOf<V> / 2>
[[gnu::always_inline]] inline Lane<V> fold_lanes(V value, Combine combine) {
  if constexpr (kDistance == 0) {
    return value[0];
  } else {
    return fold_lanes<V, Combine, kDistance / 2>(combine(value, slide<kDistance>(value, value)), combine);
  }
}

// In the lanes' own type, so integer sums must fit it.
template <AnyVector V>
[[gnu::always_inline]] inline Lane<V> sum_lanes(V value) {
  return fold_lanes(value, [](V a, V b) { return a + b; });
}
inline double sum_lanes(Floats value) { return sum_lanes(low_doubles(value) + high_doubles(value)); }

template <AnyVector V>
[[gnu::always_inline]] inline Lane<V> largest_lane(V value) {
  return fold_lanes(value, [](V a, V b) { return max(a, b); });
}
template <AnyVector V>
[[gnu::always_inline]] inline Lane<V> smallest_lane(V value) {
  return fold_lanes(value, [](V a, V b) { return min(a, b); });
}

// The sums of neighbouring lanes, in 64 bits.
inline U64s widen_pairs(U32s value) { return widen_even(value) + widen_odd(value); }

// A running sum of float vectors, kept in double.
struct WideSum {
  Doubles lanes{};

  void add(Floats value) { lanes += low_doubles(value) + high_doubles(value); }
  double total() const { return sum_lanes(lanes); }
};

}  // namespace fg::inline FRAMEGAUGE_COPY
