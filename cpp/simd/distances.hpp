// Sums of absolute differences for block matching, which each instruction set is best at in its own way.
#pragma once

#include <array>
#include <cstdlib>

#include "simd/arithmetic.hpp"

namespace fg::inline FRAMEGAUGE_COPY {

#if defined(__aarch64__) && !defined(FRAMEGAUGE_EMULATED)
#define FRAMEGAUGE_NEON_DISTANCES
#endif

// |a - b|, for values below 32768. It costs less than `distance`.
inline U16s short_distance(U16s a, U16s b) {
#if FRAMEGAUGE_BITS == 512 && !defined(FRAMEGAUGE_EMULATED)
  return as<U16s>(_mm512_abs_epi16(raw(a - b)));
#elif FRAMEGAUGE_BITS == 256 && !defined(FRAMEGAUGE_EMULATED)
  return as<U16s>(_mm256_abs_epi16(raw(a - b)));
#elif defined(FRAMEGAUGE_NEON_DISTANCES)
  return vabdq_u16(a, b);
#else
  return distance(a, b);
#endif
}

// Makes the compiler finish a running sum here. GCC would take all the terms first, and spill them.
template <AnyVector V>
[[gnu::always_inline]] inline void settle([[maybe_unused]] V& sum) {
#if defined(__x86_64__) && !defined(FRAMEGAUGE_EMULATED)
  asm("" : "+v"(sum));
#endif
}

// The sum of sum_distances(a(k), b(k)), for k below kCount.
template <int kCount, class A, class B>
[[gnu::always_inline]] inline U64s total_distances(A a, B b) {
#ifdef FRAMEGAUGE_NEON_DISTANCES
  U16s pairs{};
  for (int k = 0; k < kCount; ++k) pairs = vpadalq_u8(pairs, vabdq_u8(a(k), b(k)));
  return vpaddlq_u32(vpaddlq_u16(pairs));
#else
  U64s total{};
#pragma GCC unroll 8
  for (int k = 0; k < kCount; ++k) {
    total += sum_distances(a(k), b(k));
    settle(total);
  }
  return total;
#endif
}

// Slides an 8x8 block of bytes along a picture, and gives its distance at kColumns adjacent columns.
class SlidingBlock {
 public:
  static constexpr int kColumns = std::max(16, kLanes<uint16_t>);
  using Distances = std::array<U16s, kColumns / kLanes<uint16_t>>;

  // What the block passes over in one row. Each block of a vector starts eight columns after the one before.
  using Row = std::array<U8s, kColumns / kLanes<uint16_t>>;

  // Vector k of a Row, from the picture's bytes at column k * kColumns.
  static U8s spread(U8s bytes) {
    return as<U8s>(shuffle(as<U64s>(bytes), as<U64s>(bytes), [](int lane) { return (lane + 1) / 2; }));
  }

  [[gnu::always_inline]] explicit SlidingBlock(const uint64_t (&rows)[8]) {
    for (int k = 0; k < kParts; ++k) {
      if constexpr (kBlocks == 4) {
        parts_[k] = as<U8s>(splat<U32s>(static_cast<uint32_t>(rows[k / 2] >> k % 2 * 32)));
      } else if constexpr (kBlocks == 2) {
        parts_[k] = as<U8s>(make_lanes<U64s>([&](int lane) { return rows[2 * k + lane % 2]; }));
      } else {
        parts_[k] = as<U8s>(splat<U64s>(rows[k]));
      }
    }
  }

  // Over the eight rows from `rows` down.
  [[gnu::always_inline]] Distances distances(const Row* rows) const {
    Distances totals{};
#if FRAMEGAUGE_BITS == 128
    // Each sum is for two columns, eight apart.
    U64s fours[2] = {};
#pragma GCC unroll 8
    for (int x = 0; x < 8; ++x) {
      const auto seen = [&](int y) { return load(reinterpret_cast<const uint8_t*>(rows + y) + x); };
      fours[x / 4] |= total_distances<8>(seen, [&](int y) { return parts_[y]; }) << x % 4 * 16;
    }
    totals = {as<U16s>(interleave_low(fours[0], fours[1])), as<U16s>(interleave_high(fours[0], fours[1]))};
#else
#pragma GCC unroll 4
    for (int y = 0; y < 8; y += 2) {
      totals[0] += two_rows(rows[y][0], rows[y + 1][0], y);
      settle(totals[0]);
    }
#endif
    return totals;
  }

 private:
  // A part is half a row, two rows or one row, repeated across a vector.
  static constexpr int kParts = kBlocks == 4 ? 16 : kBlocks == 2 ? 4 : 8;

#if FRAMEGAUGE_BITS > 128
  [[gnu::always_inline]] U16s two_rows(U8s upper, U8s lower, int y) const {
#ifdef FRAMEGAUGE_EMULATED
    return emulated_row(upper, y) + emulated_row(lower, y + 1);
#elif FRAMEGAUGE_BITS == 512
    const auto row = [](U8s seen, const U8s* halves) {
      return as<U16s>(_mm512_dbsad_epu8(raw(halves[0]), raw(seen), 0x94)) +
             as<U16s>(_mm512_dbsad_epu8(raw(halves[1]), raw(seen), 0xE9));
    };
    return row(upper, parts_ + 2 * y) + row(lower, parts_ + 2 * y + 2);
#else
    const __m256i both = raw(parts_[y / 2]);
    return as<U16s>(_mm256_mpsadbw_epu8(raw(upper), both, 000)) +
           as<U16s>(_mm256_mpsadbw_epu8(raw(upper), both, 055)) +
           as<U16s>(_mm256_mpsadbw_epu8(raw(lower), both, 022)) +
           as<U16s>(_mm256_mpsadbw_epu8(raw(lower), both, 077));
#endif
  }
#endif

#ifdef FRAMEGAUGE_EMULATED
  // What the instructions above give for one row.
  [[gnu::noinline]] U16s emulated_row(U8s seen, int y) const {
    const auto* bytes = reinterpret_cast<const uint8_t*>(parts_);
    U16s sums{};
    for (int x = 0; x < 8; ++x) {
      const int sought = bytes[kBlocks == 4 ? (2 * y + x / 4) * 64 + x % 4 : y / 2 * 32 + y % 2 * 8 + x];
      for (int lane = 0; lane < kLanes<uint16_t>; ++lane) {
        sums[lane] += static_cast<uint16_t>(std::abs(seen[lane / 8 * 16 + lane % 8 + x] - sought));
      }
    }
    return sums;
  }
#endif

  U8s parts_[kParts];
};

#undef FRAMEGAUGE_NEON_DISTANCES

}  // namespace fg::inline FRAMEGAUGE_COPY
