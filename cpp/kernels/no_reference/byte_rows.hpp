// Blockiness and blur are defined on 8-bit samples, so deeper ones are shifted down as they are read.
#pragma once

#include <cstring>

#include "simd/simd.hpp"

namespace fg::inline FRAMEGAUGE_COPY {

// `to` needs room up to the end of a whole vector. What follows the `width` samples there is zero or is kept.
inline void copy_as_bytes(const uint8_t* from, int width, int /*bit_depth*/, uint8_t* to) {
  std::memcpy(to, from, width);
}

inline void copy_as_bytes(const uint16_t* from, int width, int bit_depth, uint8_t* to) {
  constexpr int kHalf = kLanes<uint16_t>;
  along_row<kVectorBytes>(width, [&](int x, auto count) {
    const U16s low = load_first(from + x, count);
    const U16s high = count > kHalf ? load_first(from + x + kHalf, count - kHalf) : U16s{};
    store(to + x, narrow_to_bytes(as<I16s>(low >> (bit_depth - 8)), as<I16s>(high >> (bit_depth - 8))));
  });
}

}  // namespace fg::inline FRAMEGAUGE_COPY
