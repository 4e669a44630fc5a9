// AVX-512 on any processor, for tests: SIMDe, and plain versions of the intrinsics that SIMDe lacks.
#pragma once

#include <simde/x86/avx512.h>

#include "simd/vectors.hpp"

namespace fg::inline FRAMEGAUGE_COPY::emulated {

template <class Result, class To, class From, class Argument>
Result converted(Argument value) {
  constexpr int kCount = sizeof(Argument) / sizeof(From);
  return as<Result>(convert<Vector<To, kCount>>(as<Vector<From, kCount>>(value)));
}

inline simde__m512i load_masked(uint64_t mask, const void* from) {
  Vector<uint8_t, 64> bytes{};
  for (int k = 0; k < 64; ++k) {
    if (mask >> k & 1) bytes[k] = static_cast<const uint8_t*>(from)[k];
  }
  return as<simde__m512i>(bytes);
}

inline void store_masked(void* to, uint64_t mask, simde__m512i value) {
  for (int k = 0; k < 64; ++k) {
    if (mask >> k & 1) static_cast<uint8_t*>(to)[k] = as<Vector<uint8_t, 64>>(value)[k];
  }
}

// Within each group of kGroup bytes: those of `low` from byte `count` on, then those of `high`.
template <int kGroup>
[[gnu::noinline]] simde__m512i align(simde__m512i high, simde__m512i low, int count) {
  Vector<uint8_t, 64> bytes{};
  for (int k = 0; k < 64; ++k) {
    const int from = k % kGroup + count;
    bytes[k] = as<Vector<uint8_t, 64>>(from < kGroup ? low : high)[k - k % kGroup + from % kGroup];
  }
  return as<simde__m512i>(bytes);
}

inline simde__m512i multiply_high(simde__m512i a, simde__m512i b) {
  const auto wide = [](simde__m512i words) {
    return converted<Vector<uint32_t, 32>, uint32_t, uint16_t>(words);
  };
  return converted<simde__m512i, uint16_t, uint32_t>(wide(a) * wide(b) >> 16);
}

// Rounded to the 14 bits that the instruction promises, so that a kernel which needs more fails here too.
inline simde__m512 estimate_reciprocal(simde__m512 value) {
  const auto exact = as<Vector<uint32_t, 16>>(1.0F / as<Vector<float, 16>>(value));
  return as<simde__m512>((exact + 0x100) & ~0x1FFU);
}

}  // namespace fg::inline FRAMEGAUGE_COPY::emulated

// NOLINTBEGIN(bugprone-reserved-identifier)
#undef _mm512_alignr_epi8
#undef _mm512_alignr_epi32
#undef _mm512_cvtepi32_pd
#undef _mm512_cvtepu8_epi16
#undef _mm512_cvtepu8_epi32
#undef _mm512_cvtpd_ps
#undef _mm512_cvtps_pd
#undef _mm512_cvttpd_epi32
#undef _mm512_mask_storeu_epi8
#undef _mm512_maskz_loadu_epi8
#undef _mm512_mulhi_epu16
#undef _mm512_rcp14_ps
#undef _mm512_rsqrt14_ps
#define _mm512_alignr_epi8(high, low, count) emulated::align<16>(high, low, count)
#define _mm512_alignr_epi32(high, low, count) emulated::align<64>(high, low, 4 * (count))
#define _mm512_cvtepi32_pd emulated::converted<simde__m512d, double, int32_t>
#define _mm512_cvtepu8_epi16 emulated::converted<simde__m512i, uint16_t, uint8_t>
#define _mm512_cvtepu8_epi32 emulated::converted<simde__m512i, uint32_t, uint8_t>
#define _mm512_cvtpd_ps emulated::converted<simde__m256, float, double>
#define _mm512_cvtps_pd emulated::converted<simde__m512d, double, float>
#define _mm512_cvttpd_epi32 emulated::converted<simde__m256i, int32_t, double>
#define _mm512_mask_storeu_epi8 emulated::store_masked
#define _mm512_maskz_loadu_epi8 emulated::load_masked
#define _mm512_mulhi_epu16 emulated::multiply_high
#define _mm512_rcp14_ps emulated::estimate_reciprocal
#define _mm512_rsqrt14_ps(value) emulated::estimate_reciprocal(_mm512_sqrt_ps(value))
// NOLINTEND(bugprone-reserved-identifier)
