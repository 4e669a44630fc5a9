// The vector types and helpers of the kernels. Kernels are written in AVX2 intrinsics, which SIMDe
// maps to SSE2 or NEON in the baseline copy. Only files in kernels/ may include this.
#pragma once

#define SIMDE_ENABLE_NATIVE_ALIASES
#include <simde/x86/avx2.h>
#include <simde/x86/fma.h>

#include <cstdint>
#include <cstring>

#include "runtime/isa.hpp"

#define FRAMEGAUGE_COPY FRAMEGAUGE_ISA

// Each compiled copy has its own namespace, so the linker cannot give the baseline an AVX2 helper.
namespace fg::inline FRAMEGAUGE_COPY {

constexpr Isa kIsa = Isa::FRAMEGAUGE_ISA;

using Floats = simde__m256;    // 8 lanes; +, -, * and / work on them
using Doubles = simde__m256d;  // 4 lanes; likewise
using Ints = simde__m256i;

inline Floats splat(float value) { return _mm256_set1_ps(value); }
inline Doubles splat(double value) { return _mm256_set1_pd(value); }

inline Floats load(const float* from) { return _mm256_loadu_ps(from); }
inline Doubles load(const double* from) { return _mm256_loadu_pd(from); }
inline Ints load_ints(const void* from) { return _mm256_loadu_si256(static_cast<const Ints*>(from)); }
inline simde__m128i load_half(const void* from) {
  return _mm_loadu_si128(static_cast<const simde__m128i*>(from));
}

inline void store(float* to, Floats value) { _mm256_storeu_ps(to, value); }
inline void store(double* to, Doubles value) { _mm256_storeu_pd(to, value); }
inline void store_ints(void* to, Ints value) { _mm256_storeu_si256(static_cast<Ints*>(to), value); }

// 16 samples in 16-bit lanes.
inline Ints load_words(const uint8_t* from) { return _mm256_cvtepu8_epi16(load_half(from)); }
inline Ints load_words(const uint16_t* from) { return load_ints(from); }

// 8 samples in 32-bit lanes.
inline Ints load_dwords(const uint8_t* from) {
  int64_t bytes = 0;
  std::memcpy(&bytes, from, sizeof bytes);
  return _mm256_cvtepu8_epi32(_mm_cvtsi64_si128(bytes));
}
inline Ints load_dwords(const uint16_t* from) { return _mm256_cvtepu16_epi32(load_half(from)); }

inline Floats to_floats(Ints value) { return _mm256_cvtepi32_ps(value); }

// 8 samples as floats.
template <class Sample>
Floats load_floats(const Sample* from) {
  return to_floats(load_dwords(from));
}
inline Floats load_floats(const float* from) { return load(from); }

// The way to finish a borrowed row: copy its last `count` elements here, and load from the copy.
template <class T, int kSize>
struct ZeroPadded {
  T values[kSize] = {};
  ZeroPadded(const T* from, int count) { std::memcpy(values, from, count * sizeof(T)); }
};

// Stores the first `count` lanes, or all if there are that many.
inline void store_first(float* to, Floats value, int count) {
  if (count >= 8) return store(to, value);
  std::memcpy(to, &value, count * sizeof(float));
}

inline void store_first(double* to, Doubles value, int count) {
  if (count >= 4) return store(to, value);
  std::memcpy(to, &value, count * sizeof(double));
}

// All bits set in the lanes below `count`, which may be any number.
inline Floats first_lanes(int count) {
  return _mm256_castsi256_ps(
      _mm256_cmpgt_epi32(_mm256_set1_epi32(count), _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7)));
}
inline Floats keep(Floats mask, Floats value) { return _mm256_and_ps(mask, value); }

// a * b + c and c - a * b. SSE2 rounds the product, so nothing may rely on the fusing.
#if defined(__FMA__) || defined(__aarch64__)
inline Floats mul_add(Floats a, Floats b, Floats c) { return _mm256_fmadd_ps(a, b, c); }
inline Doubles mul_add(Doubles a, Doubles b, Doubles c) { return _mm256_fmadd_pd(a, b, c); }
inline Floats neg_mul_add(Floats a, Floats b, Floats c) { return _mm256_fnmadd_ps(a, b, c); }
inline Doubles neg_mul_add(Doubles a, Doubles b, Doubles c) { return _mm256_fnmadd_pd(a, b, c); }
#else  // SIMDe would go lane by lane
inline Floats mul_add(Floats a, Floats b, Floats c) { return a * b + c; }
inline Doubles mul_add(Doubles a, Doubles b, Doubles c) { return a * b + c; }
inline Floats neg_mul_add(Floats a, Floats b, Floats c) { return c - a * b; }
inline Doubles neg_mul_add(Doubles a, Doubles b, Doubles c) { return c - a * b; }
#endif

inline Floats min(Floats a, Floats b) { return _mm256_min_ps(a, b); }
inline Floats max(Floats a, Floats b) { return _mm256_max_ps(a, b); }
inline Floats abs(Floats value) { return _mm256_andnot_ps(splat(-0.0F), value); }
inline Floats sqrt(Floats value) { return _mm256_sqrt_ps(value); }

inline Doubles low_doubles(Floats value) { return _mm256_cvtps_pd(_mm256_castps256_ps128(value)); }
inline Doubles high_doubles(Floats value) { return _mm256_cvtps_pd(_mm256_extractf128_ps(value, 1)); }

inline double sum_lanes(Doubles value) {
  double lanes[4];
  store(lanes, value);
  return (lanes[0] + lanes[1]) + (lanes[2] + lanes[3]);
}
inline double sum_lanes(Floats value) { return sum_lanes(low_doubles(value) + high_doubles(value)); }

inline uint64_t sum_u64_lanes(Ints value) {
  uint64_t lanes[4];
  store_ints(lanes, value);
  return lanes[0] + lanes[1] + lanes[2] + lanes[3];
}

// Adds the eight unsigned 32-bit lanes of `value` to the four 64-bit lanes of `total`.
inline Ints add_u32_to_u64(Ints total, Ints value) {
  const Ints even = _mm256_and_si256(value, _mm256_set1_epi64x(0xFFFFFFFF));
  return _mm256_add_epi64(total, _mm256_add_epi64(even, _mm256_srli_epi64(value, 32)));
}

// A running sum of float vectors, kept in double.
struct WideSum {
  Doubles lanes = _mm256_setzero_pd();

  void add(Floats value) { lanes = lanes + (low_doubles(value) + high_doubles(value)); }
  double total() const { return sum_lanes(lanes); }
};

}  // namespace fg::inline FRAMEGAUGE_COPY
