// The 128-bit back end for 64-bit ARM. back_end.hpp says what each operation does.
#pragma once

#include <arm_neon.h>

#include "simd/copied_ends.hpp"
#include "simd/vectors.hpp"

namespace fg::inline FRAMEGAUGE_COPY {

inline I16s load_words(const uint8_t* from) { return as<I16s>(vmovl_u8(vld1_u8(from))); }
inline I32s load_dwords(const uint8_t* from) {
  return as<I32s>(vmovl_u16(vget_low_u16(vmovl_u8(vcreate_u8(load_as<uint32_t>(from))))));
}
inline I32s load_dwords(const uint16_t* from) { return as<I32s>(vmovl_u16(vld1_u16(from))); }
inline I32s load_dwords(const int16_t* from) { return vmovl_s16(vld1_s16(from)); }
inline Doubles load_doubles(const float* from) { return vcvt_f64_f32(vld1_f32(from)); }
inline Floats gather(const float* table, I32s indices) {
  return make_lanes<Floats>([&](int lane) { return table[indices[lane]]; });
}

inline I16s widen_low(U8s value) { return as<I16s>(vmovl_u8(vget_low_u8(value))); }
inline I16s widen_high(U8s value) { return as<I16s>(vmovl_high_u8(value)); }
inline I32s widen_low(U16s value) { return as<I32s>(vmovl_u16(vget_low_u16(value))); }
inline I32s widen_high(U16s value) { return as<I32s>(vmovl_high_u16(value)); }
inline I32s widen_low(I16s value) { return vmovl_s16(vget_low_s16(value)); }
inline I32s widen_high(I16s value) { return vmovl_high_s16(value); }
inline Doubles low_doubles(Floats value) { return vcvt_f64_f32(vget_low_f32(value)); }
inline Doubles high_doubles(Floats value) { return vcvt_high_f64_f32(value); }
inline Doubles low_doubles(I32s value) { return vcvtq_f64_s64(vmovl_s32(vget_low_s32(value))); }
inline Doubles high_doubles(I32s value) { return vcvtq_f64_s64(vmovl_high_s32(value)); }

inline Floats to_floats(Doubles low, Doubles high) { return vcvt_high_f32_f64(vcvt_f32_f64(low), high); }
inline I32s truncate_to_ints(Doubles low, Doubles high) {
  return vmovn_high_s64(vmovn_s64(vcvtq_s64_f64(low)), vcvtq_s64_f64(high));
}
inline I32s round_to_ints(Floats value) { return vcvtnq_s32_f32(value); }
inline U8s pack_bytes_in_blocks(I16s a, I16s b) { return vqmovun_high_s16(vqmovun_s16(a), b); }
inline U16s pack_words_in_blocks(I32s a, I32s b) { return vqmovun_high_s32(vqmovun_s32(a), b); }
inline I16s pack_signed_words_in_blocks(I32s a, I32s b) { return vqmovn_high_s32(vqmovn_s32(a), b); }

inline Floats mul_add(Floats a, Floats b, Floats c) { return vfmaq_f32(c, a, b); }
inline Doubles mul_add(Doubles a, Doubles b, Doubles c) { return vfmaq_f64(c, a, b); }
inline Floats neg_mul_add(Floats a, Floats b, Floats c) { return vfmsq_f32(c, a, b); }
inline Doubles neg_mul_add(Doubles a, Doubles b, Doubles c) { return vfmsq_f64(c, a, b); }
inline Floats min(Floats a, Floats b) { return vminnmq_f32(a, b); }
inline Floats max(Floats a, Floats b) { return vmaxnmq_f32(a, b); }
inline Doubles min(Doubles a, Doubles b) { return vminnmq_f64(a, b); }
inline Doubles max(Doubles a, Doubles b) { return vmaxnmq_f64(a, b); }
inline Floats sqrt(Floats value) { return vsqrtq_f32(value); }
inline Doubles sqrt(Doubles value) { return vsqrtq_f64(value); }
inline Floats floor(Floats value) { return vrndmq_f32(value); }

// The instructions give only 8 bits, so each takes one step of Newton's method.
constexpr int kEstimateBits = 14;
inline Floats estimate_reciprocal(Floats value) {
  const float32x4_t rough = vrecpeq_f32(value);
  return vmulq_f32(rough, vrecpsq_f32(value, rough));
}
inline Floats estimate_reciprocal_sqrt(Floats value) {
  const float32x4_t rough = vrsqrteq_f32(value);
  return vmulq_f32(rough, vrsqrtsq_f32(value, vmulq_f32(rough, rough)));
}

inline I32s multiply_pairs(I16s a, I16s b) {
  return vpaddq_s32(vmull_s16(vget_low_s16(a), vget_low_s16(b)), vmull_high_s16(a, b));
}
inline I16s multiply_pairs(U8s a, I8s b) {
  return as<I16s>(as<U16s>(a) & 0xFF) * (as<I16s>(as<U16s>(b) << 8) >> 8) +
         as<I16s>(as<U16s>(a) >> 8) * (as<I16s>(b) >> 8);
}
inline U16s multiply_high(U16s a, U16s b) {
  return vuzp2q_u16(as<uint16x8_t>(vmull_u16(vget_low_u16(a), vget_low_u16(b))),
                    as<uint16x8_t>(vmull_high_u16(a, b)));
}
inline I16s multiply_high(I16s a, I16s b) {
  return vuzp2q_s16(as<int16x8_t>(vmull_s16(vget_low_s16(a), vget_low_s16(b))),
                    as<int16x8_t>(vmull_high_s16(a, b)));
}
inline I16s multiply_fraction(I16s a, I16s b) { return vqrdmulhq_s16(a, b); }
inline U64s multiply_even(U32s a, U32s b) {
  return vmull_u32(vmovn_u64(as<uint64x2_t>(a)), vmovn_u64(as<uint64x2_t>(b)));
}
inline U8s saturating_sub(U8s a, U8s b) { return vqsubq_u8(a, b); }
inline U16s saturating_sub(U16s a, U16s b) { return vqsubq_u16(a, b); }
inline U16s saturating_add(U16s a, U16s b) { return vqaddq_u16(a, b); }
inline U16s average(U16s a, U16s b) { return vrhaddq_u16(a, b); }
inline U64s sum_distances(U8s a, U8s b) { return vpaddlq_u32(vpaddlq_u16(vpaddlq_u8(vabdq_u8(a, b)))); }

inline uint64_t lane_bits(I8s mask) {
  const U8s bits = as<U8s>(mask) & make_lanes<U8s>([](int lane) { return 1 << lane % 8; });
  return vaddv_u8(vget_low_u8(bits)) | vaddv_u8(vget_high_u8(bits)) << 8;
}
inline uint64_t lane_bits(I16s mask) { return vaddvq_s16(mask & I16s{1, 2, 4, 8, 16, 32, 64, 128}); }
inline uint64_t lane_bits(I32s mask) { return vaddvq_s32(mask & I32s{1, 2, 4, 8}); }
inline uint64_t lane_bits(I64s mask) { return vaddvq_s64(mask & I64s{1, 2}); }

inline Floats permute(Floats value, I32s indices) {
  return as<Floats>(vqtbl1q_u8(as<U8s>(value), as<U8s>(indices * 0x04040404 + 0x03020100)));
}

template <int kCount>
[[gnu::always_inline]] inline U8s slide_bytes(U8s a, U8s b) {
  return vextq_u8(a, b, kCount);
}

}  // namespace fg::inline FRAMEGAUGE_COPY
