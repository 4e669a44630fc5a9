// Partial loads and stores for the back ends that have no masks.
#pragma once

#include <algorithm>
#include <cstring>

#include "simd/vectors.hpp"

namespace fg::inline FRAMEGAUGE_COPY {

inline U8s load_first_bytes(const void* from, int count) {
  if (count >= kVectorBytes) return load_as<U8s>(from);
  U8s value{};
  std::memcpy(&value, from, std::max(count, 0));
  return value;
}

inline void store_first_bytes(void* to, U8s value, int count) {
  if (count >= kVectorBytes) return store(static_cast<uint8_t*>(to), value);
  const U8s copy = value;  // so that `value` can stay in a register on the common path
  std::memcpy(to, &copy, std::max(count, 0));
}

}  // namespace fg::inline FRAMEGAUGE_COPY
