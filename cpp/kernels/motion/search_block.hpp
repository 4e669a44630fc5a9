#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>

#include "simd/distances.hpp"
#include "simd/simd.hpp"

namespace fg::inline FRAMEGAUGE_COPY {

// The 8x8 block that a motion search seeks. It is read in pieces of eight bytes: a row, or half a deep one.
template <class Sample, bool kWide>
class SearchBlock {
 public:
  explicit SearchBlock(Plane<const Sample> block) : block_(block) {}

  Plane<const Sample> samples() const { return block_; }

  // The cost of one candidate.
  [[gnu::always_inline]] uint32_t cost(const Sample* corner, std::ptrdiff_t stride) const {
    const auto pieces = [](const Sample* from, std::ptrdiff_t step) {
      return [=](int vector) {
        return make_lanes<U64s>([=](int lane) {
          const int k = vector * kLanes<uint64_t> + lane;
          return load_as<uint64_t>(from + k / kHalves * step + k % kHalves * 4);
        });
      };
    };
    return static_cast<uint32_t>(sum_lanes(
        total<kPieces / kLanes<uint64_t>>(pieces(corner, stride), pieces(block_.data, block_.stride))));
  }

  // The cost of the candidate at the top of a strip.
  [[gnu::always_inline]] uint32_t cost_in_strip(const uint64_t* strip, std::ptrdiff_t strip_rows) const {
    return static_cast<uint32_t>(
        total<kPieces>([&](int k) { return splat<U64s>(piece(k / 8, k % 8)); },
                       [&](int k) { return load(strip + k / 8 * strip_rows + k % 8); })[0]);
  }

  // Calls take(y, cost) for the candidates down a strip that cost less than `limit`, and perhaps twice.
  // There must be at least a vector of them.
  template <class Take>
  [[gnu::always_inline]] void cost_column(const uint64_t* strip, std::ptrdiff_t strip_rows, int count,
                                          uint32_t limit, Take take) const {
    U64s sought[kPieces];
    for (int k = 0; k < kPieces; ++k) sought[k] = splat<U64s>(piece(k / 8, k % 8));
    const I32s limits = as<I32s>(splat<U64s>(limit));
    const uint64_t* const last = strip + count - kLanes<uint64_t>;
    for (const uint64_t* at = strip;; at = std::min(last, at + kLanes<uint64_t>)) {
      const U64s costs = total<kPieces>([&](int k) { return sought[k]; },
                                        [&](int k) { return load(at + k / 8 * strip_rows + k % 8); });
      if (uint64_t low = lanes_below(as<I32s>(costs), limits); low != 0) [[unlikely]] {
        uint64_t each[kLanes<uint64_t>];
        store(each, costs);
        for (; low != 0; low &= low - 1) {
          const int lane = std::countr_zero(low) / 2;
          take(static_cast<int>(at - strip) + lane, static_cast<uint32_t>(each[lane]));
        }
      }
      if (at == last) return;
    }
  }

  // The sums of its top left, top right, bottom left and bottom right 4x4 samples.
  [[gnu::always_inline]] std::array<uint32_t, 4> quarter_sums() const {
    std::array<uint32_t, 4> sums{};
#pragma GCC unroll 2
    for (int top = 0; top < 8; top += 4) {
      if constexpr (sizeof(Sample) == 1) {
        const auto row = [&](int y) { return as<U32s>(splat<U64s>(piece(0, top + y))); };
        const U64s sides = total_distances<2>(
            [&](int k) { return as<U8s>(interleave_low_in_blocks(row(2 * k), row(2 * k + 1))); },
            [](int /*k*/) { return U8s{}; });
        sums[top / 2] = static_cast<uint32_t>(sides[0]);
        sums[top / 2 + 1] = static_cast<uint32_t>(sides[1]);
      } else {
        Vector<uint32_t, 4> pairs{};
        for (int y = top; y < top + 4; ++y) {
          const auto row = load_as<Vector<uint32_t, 4>>(block_.row(y));
          pairs += (row & 0xFFFF) + (row >> 16);
        }
        sums[top / 2] = pairs[0] + pairs[1];
        sums[top / 2 + 1] = pairs[2] + pairs[3];
      }
    }
    return sums;
  }

 private:
  static constexpr int kHalves = sizeof(Sample);
  static constexpr int kPieces = 8 * kHalves;

  uint64_t piece(int half, int y) const { return load_as<uint64_t>(block_.row(y) + 4 * half); }

  // In each lane, the summed distances between the pieces a(k) and b(k), for k below kCount.
  template <int kCount, class A, class B>
  [[gnu::always_inline]] static U64s total(A a, B b) {
    if constexpr (sizeof(Sample) == 1) {
      return total_distances<kCount>([&](int k) { return as<U8s>(a(k)); },
                                     [&](int k) { return as<U8s>(b(k)); });
    } else {
      const auto pairs_of = [](U16s words) { return as<U32s>(widen_even(words) + widen_odd(words)); };
      U16s words{};
      U32s pairs{};
#pragma GCC unroll 16
      for (int k = 0; k < kCount; ++k) {
        if constexpr (kWide) {
          pairs += pairs_of(distance(as<U16s>(a(k)), as<U16s>(b(k))));
        } else {
          words += short_distance(as<U16s>(a(k)), as<U16s>(b(k)));
          settle(words);
        }
      }
      return widen_pairs(kWide ? pairs : pairs_of(words));
    }
  }

  Plane<const Sample> block_;
};

}  // namespace fg::inline FRAMEGAUGE_COPY
