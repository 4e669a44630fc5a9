// Lane-by-lane operations that are the same for every back end.
#pragma once

#include <algorithm>

#include "simd/back_end.hpp"
#include "simd/shuffles.hpp"

namespace fg::inline FRAMEGAUGE_COPY {

template <IntegerVector V>
[[gnu::always_inline]] inline V min(V a, V b) {
  return a < b ? a : b;
}
template <IntegerVector V>
[[gnu::always_inline]] inline V max(V a, V b) {
  return a > b ? a : b;
}
template <IntegerVector V>
[[gnu::always_inline]] inline V abs(V value) {
  return value < 0 ? -value : value;
}
inline Floats abs(Floats value) { return as<Floats>(as<I32s>(value) & INT32_MAX); }
inline Doubles abs(Doubles value) { return as<Doubles>(as<I64s>(value) & INT64_MAX); }

template <AnyVector V>
[[gnu::always_inline]] inline V clamp(V value, V low, V high) {
  return min(max(value, low), high);
}

// |a - b|
inline U8s distance(U8s a, U8s b) { return saturating_sub(a, b) | saturating_sub(b, a); }
inline U16s distance(U16s a, U16s b) { return saturating_sub(a, b) | saturating_sub(b, a); }

// `value`, negated in the lanes where `sign` has its sign bit set.
inline Floats flip_sign(Floats value, Floats sign) {
  return as<Floats>(as<I32s>(value) ^ (as<I32s>(sign) & INT32_MIN));
}

// An estimate and one step of Newton's method: right to about 22 bits, for normal numbers.
inline Floats reciprocal(Floats value) {
  const Floats rough = estimate_reciprocal(value);
  return mul_add(neg_mul_add(value, rough, splat(1.0F)), rough, rough);
}

// In the same way, and right to about 21 bits.
inline Floats reciprocal_sqrt(Floats value) {
  const Floats rough = estimate_reciprocal_sqrt(value);
  return mul_add(neg_mul_add(value * rough, rough, splat(1.0F)), rough * 0.5F, rough);
}

// What a comparison of two V gives: all bits are set in the lanes where it holds.
template <AnyVector V>
using Mask =
    Vector<std::conditional_t<sizeof(Lane<V>) <= 2, std::conditional_t<sizeof(Lane<V>) == 1, int8_t, int16_t>,
                              std::conditional_t<sizeof(Lane<V>) == 4, int32_t, int64_t>>>;

// The mask of the lanes below `count`, which may be any number.
template <AnyVector V = Floats>
[[gnu::always_inline]] inline Mask<V> first_lanes(int count) {
  if constexpr (sizeof(Lane<V>) >= 4) {
    return as<Mask<V>>(kLaneNumbers<I32s> / static_cast<int>(sizeof(Lane<V>) / 4) < count);
  } else {
    const auto lanes = static_cast<Lane<Mask<V>>>(std::clamp(count, 0, kLanesOf<V>));
    return kLaneNumbers<Mask<V>> < lanes;
  }
}

// `value` in the lanes of the mask and zero in the others, or the other way round.
template <AnyVector V>
[[gnu::always_inline]] inline V keep(Mask<V> mask, V value) {
  return as<V>(as<Mask<V>>(value) & mask);
}
template <AnyVector V>
[[gnu::always_inline]] inline V drop(Mask<V> mask, V value) {
  return as<V>(as<Mask<V>>(value) & ~mask);
}

template <IntegerVector V>
[[gnu::always_inline]] inline bool any(V mask) {
  if constexpr (kBlocks == 4) return lane_bits(mask) != 0;
  return lane_bits(as<I8s>(mask)) != 0;
}

inline Floats to_floats(I32s value) { return convert<Floats>(value); }

// Every second lane, twice as wide. These need no move between lanes.
inline I16s widen_even(U8s value) { return as<I16s>(as<U16s>(value) & 0xFF); }
inline I16s widen_odd(U8s value) { return as<I16s>(as<U16s>(value) >> 8); }
inline I32s widen_even(U16s value) { return as<I32s>(as<U32s>(value) & 0xFFFF); }
inline I32s widen_odd(U16s value) { return as<I32s>(as<U32s>(value) >> 16); }
inline I32s widen_even(I16s value) { return as<I32s>(as<U32s>(value) << 16) >> 16; }
inline I32s widen_odd(I16s value) { return as<I32s>(value) >> 16; }
inline U64s widen_even(U32s value) { return as<U64s>(value) & 0xFFFFFFFF; }
inline U64s widen_odd(U32s value) { return as<U64s>(value) >> 32; }

// Two vectors joined, each lane clamped to the narrower type.
inline U8s narrow_to_bytes(I16s low, I16s high) { return in_order(pack_bytes_in_blocks(low, high)); }
inline U16s narrow_to_words(I32s low, I32s high) { return in_order(pack_words_in_blocks(low, high)); }
inline I16s narrow_to_signed_words(I32s low, I32s high) {
  return in_order(pack_signed_words_in_blocks(low, high));
}

// `even` in the even lanes and `odd` in the odd ones: the weights for multiply_pairs.
template <AnyVector V = I16s>
[[gnu::always_inline]] inline V splat_pair(int even, int odd) {
  using Pair = std::conditional_t<sizeof(Lane<V>) == 1, uint16_t, uint32_t>;
  using Half = std::make_unsigned_t<Lane<V>>;
  return as<V>(splat<Vector<Pair>>(static_cast<Pair>(
      static_cast<Half>(even) | static_cast<uint32_t>(static_cast<Half>(odd)) << 8 * sizeof(Half))));
}

}  // namespace fg::inline FRAMEGAUGE_COPY
