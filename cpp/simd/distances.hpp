// Sums of absolute differences for block matching, which each instruction set is best at in its own way.
#pragma once

#include <cstdlib>

#include "simd/arithmetic.hpp"
#include "simd/reductions.hpp"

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

// Makes the compiler read again at this address. GCC would keep what an earlier turn of a loop read there.
template <class T>
[[gnu::always_inline]] inline void settle(const T*& address) {
  asm("" : "+r"(address));
}

// a + b, for sums that fit 16 bits. On Intel's cores, a plain addition may take its turn at the only port
// that can find distances, and a saturating one cannot.
template <IntegerVector V>
[[gnu::always_inline]] inline V add_distances(V a, V b) {
  return as<V>(saturating_add(as<U16s>(a), as<U16s>(b)));
}

// The sum of sum_distances(a(k), b(k)), for k below kCount, which is at most 32.
template <int kCount, class A, class B>
[[gnu::always_inline]] inline U64s total_distances(A a, B b) {
#ifdef FRAMEGAUGE_NEON_DISTANCES
  U16s pairs{};
  for (int k = 0; k < kCount; ++k) pairs = vpadalq_u8(pairs, vabdq_u8(a(k), b(k)));
  return vpaddlq_u32(vpaddlq_u16(pairs));
#else
  U64s total = sum_distances(a(0), b(0));
#pragma GCC unroll 8
  for (int k = 1; k < kCount; ++k) {
    total = add_distances(total, sum_distances(a(k), b(k)));
    settle(total);
  }
  return total;
#endif
}

// lane_bits(a < b). With AVX-512, GCC would turn the comparison's bits into a vector and back.
template <IntegerVector V>
  requires std::is_same_v<V, I16s> || std::is_same_v<V, I32s>
[[gnu::always_inline]] inline uint64_t lanes_below(V a, V b) {
#if FRAMEGAUGE_BITS == 512 && !defined(FRAMEGAUGE_EMULATED)
  if constexpr (sizeof(Lane<V>) == 2) return _mm512_cmplt_epi16_mask(raw(a), raw(b));
  return _mm512_cmplt_epi32_mask(raw(a), raw(b));
#else
  return lane_bits(a < b);
#endif
}

// The smallest lane, for values below 32768.
inline int smallest_distance(U16s values) {
#if FRAMEGAUGE_BITS == 128 || defined(FRAMEGAUGE_EMULATED)
  return smallest_lane(as<I16s>(values));
#else
#if FRAMEGAUGE_BITS == 512
  const __m256i half = _mm256_min_epu16(low_raw(raw(values)), high_raw(raw(values)));
#else
  const __m256i half = raw(values);
#endif
  const __m128i block = _mm_min_epu16(_mm256_castsi256_si128(half), _mm256_extracti128_si256(half, 1));
  return _mm_cvtsi128_si32(_mm_minpos_epu16(block)) & 0xFFFF;
#endif
}

// Slides an 8x8 block of bytes over a picture, and gives its distances at eight adjacent columns of kBlocks
// adjacent rows.
class SlidingBlock {
 public:
  // What the block passes over in one row. Without an instruction that slides, each column has its own copy.
  struct Row {
    Vector<uint8_t, 16> blocks[kBlocks == 1 ? 4 : 1];
  };

  // From a vector that has 16 bytes of each of kBlocks rows.
  [[gnu::always_inline]] static void spread(U8s rows, Row* to) {
    auto* bytes = reinterpret_cast<uint8_t*>(to);
    if constexpr (kBlocks == 1) {
      // Columns 0 and 4, and the bytes that follow each.
      const U32s quads = as<U32s>(rows);
      const U64s first = as<U64s>(shuffle(quads, quads, [](int lane) { return (lane + 1) / 2; }));
      const U64s next = as<U64s>(shuffle(quads, quads, [](int lane) { return 2 + lane / 2; }));
      store(bytes, as<U8s>(first));
      for (int x = 1; x < 4; ++x) store(bytes + 16 * x, as<U8s>(first >> 8 * x | next << (64 - 8 * x)));
    } else {
      store(bytes, rows);
    }
  }

  [[gnu::always_inline]] SlidingBlock(const uint8_t* corner, std::ptrdiff_t stride) {
#pragma GCC unroll 16
    for (int k = 0; k < 8 * kPartsInRow; ++k) {
      const uint8_t* part = corner + k / kPartsInRow * stride + k % kPartsInRow * sizeof(Part);
      parts_[k] = as<U8s>(splat<Vector<Part>>(load_as<Part>(part)));
    }
  }

  // Block k of the result is over the eight rows from rows[k] down.
  [[gnu::always_inline]] U16s distances(const Row* rows) const {
    const auto* bytes = reinterpret_cast<const uint8_t*>(rows);
#if FRAMEGAUGE_BITS == 128
    U64s totals{};
#pragma GCC unroll 4
    for (int x = 0; x < 4; ++x) {
      const auto seen = [&](int y) { return load(bytes + y * sizeof(Row) + 16 * x); };
      totals |= total_distances<8>(seen, [&](int y) { return parts_[y]; }) << 16 * x;
    }
    return as<U16s>(totals);
#else
    U16s totals{};
#pragma GCC unroll 8
    for (int y = 0; y < 8; ++y) {
      const U16s row = row_distances(load(bytes + y * sizeof(Row)), parts_ + y * kPartsInRow);
      totals = y == 0 ? row : add_distances(totals, row);
      settle(totals);
    }
    return totals;
#endif
  }

 private:
  // A row or half a row of the block, which is repeated across a vector.
  using Part = std::conditional_t<kBlocks == 4, uint32_t, uint64_t>;
  static constexpr int kPartsInRow = 8 / sizeof(Part);

#if FRAMEGAUGE_BITS > 128 && defined(FRAMEGAUGE_EMULATED)
  [[gnu::noinline]] static U16s row_distances(U8s seen, const U8s* parts) {
    U16s sums{};
    for (int x = 0; x < 8; ++x) {
      const int sought = parts[x / sizeof(Part)][x];
      for (int lane = 0; lane < kLanes<uint16_t>; ++lane) {
        sums[lane] += static_cast<uint16_t>(std::abs(seen[lane / 8 * 16 + lane % 8 + x] - sought));
      }
    }
    return sums;
  }
#elif FRAMEGAUGE_BITS == 512
  [[gnu::always_inline]] static U16s row_distances(U8s seen, const U8s* parts) {
    // Most of these loads cross a cache line, so each is made only once.
    settle(seen);
    return add_distances(as<U16s>(_mm512_dbsad_epu8(raw(parts[0]), raw(seen), 0x94)),
                         as<U16s>(_mm512_dbsad_epu8(raw(parts[1]), raw(seen), 0xE9)));
  }
#elif FRAMEGAUGE_BITS == 256
  [[gnu::always_inline]] static U16s row_distances(U8s seen, const U8s* parts) {
    return add_distances(as<U16s>(_mm256_mpsadbw_epu8(raw(seen), raw(parts[0]), 000)),
                         as<U16s>(_mm256_mpsadbw_epu8(raw(seen), raw(parts[0]), 055)));
  }
#endif

  U8s parts_[8 * kPartsInRow];
};

#undef FRAMEGAUGE_NEON_DISTANCES

}  // namespace fg::inline FRAMEGAUGE_COPY
