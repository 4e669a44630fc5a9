// Reading and writing rows of samples. A borrowed row has no padding, so its end needs a partial vector.
#pragma once

#include <cstring>

#include "simd/arithmetic.hpp"

namespace fg::inline FRAMEGAUGE_COPY {

// Samples in 16-bit lanes. Those from 32768 up appear negative.
inline I16s load_words(const uint16_t* from) { return as<I16s>(load(from)); }

template <class Sample>
[[gnu::always_inline]] inline Floats load_floats(const Sample* from) {
  return to_floats(load_dwords(from));
}
inline Floats load_floats(const float* from) { return load(from); }

// These touch only the first `count` values, or a whole vector if there are that many. `count` is not
// negative. The other lanes are loaded as zeros.
template <class T>
[[gnu::always_inline]] inline Vector<T> load_first(const T* from, int count) {
  return as<Vector<T>>(load_first_bytes(from, count * static_cast<int>(sizeof(T))));
}
template <class T>
[[gnu::always_inline]] inline void store_first(T* to, Vector<T> value, int count) {
  store_first_bytes(to, as<U8s>(value), count * static_cast<int>(sizeof(T)));
}

// A copy of a row's last `count` values, followed by zeros, from which any load can finish the row.
template <class T, int kSize>
struct ZeroPadded {
  T values[kSize] = {};
  ZeroPadded(const T* from, int count) { std::memcpy(values, from, count * sizeof(T)); }
};

template <class Sample>
[[gnu::always_inline]] inline I16s load_first_words(const Sample* from, int count) {
  if (count >= kLanes<int16_t>) return load_words(from);
  if constexpr (sizeof(Sample) == 1)
    return widen_low(load_first(from, count));
  else
    return as<I16s>(load_first(from, count));
}

template <class Sample>
[[gnu::always_inline]] inline Floats load_first_floats(const Sample* from, int count) {
  if (count >= kLanes<float>) return load_floats(from);
  if constexpr (sizeof(Sample) == 4)
    return load_first(from, count);
  else
    return to_floats(widen_low(as<U16s>(load_first_words(from, count))));
}

// Stores the first `count` words, or all if there are that many. Each must fit a Sample.
template <class Sample>
[[gnu::always_inline]] inline void store_samples(Sample* to, U16s words, int count) {
  if constexpr (sizeof(Sample) == 2) {
    store_first(to, words, count);
  } else {
    const U8s bytes = narrow_to_bytes(as<I16s>(words), as<I16s>(words));
    if (count < kLanes<uint16_t>) return store_first(to, bytes, count);
    std::memcpy(to, &bytes, kLanes<uint16_t>);
  }
}

// Calls step(x, count) along a row, kStep columns at a time. In every call but the last the count is a
// constant, so partial loads and stores become whole ones.
template <int kStep, class Step>
[[gnu::always_inline]] inline void along_row(int width, Step&& step) {
  int x = 0;
  for (; x + kStep <= width; x += kStep) step(x, std::integral_constant<int, kStep>());
  if (x < width) step(x, width - x);
}

}  // namespace fg::inline FRAMEGAUGE_COPY
