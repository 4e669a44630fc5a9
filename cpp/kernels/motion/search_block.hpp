#pragma once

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

  // Calls take(y, cost) for the candidates down a strip that cost less than `limit`, and perhaps twice.
  // There must be at least a vector of them.
  template <class Take>
  [[gnu::always_inline]] void cost_column(const uint64_t* strip, std::ptrdiff_t strip_rows, int count,
                                          uint32_t limit, Take take) const {
    U64s sought[kPieces];
    for (int k = 0; k < kPieces; ++k) sought[k] = splat<U64s>(piece(k / 8, k % 8));
    for (int next = 0; next < count; next += kLanes<uint64_t>) {
      const int y = std::min(next, count - kLanes<uint64_t>);
      const U64s costs = total<kPieces>([&](int k) { return load(strip + k / 8 * strip_rows + y + k % 8); },
                                        [&](int k) { return sought[k]; });
      for (uint64_t low = lane_bits(as<I32s>(costs) < as<I32s>(splat<U64s>(limit))); low != 0;
           low &= low - 1) {
        const int lane = std::countr_zero(low) / 2;
        take(y + lane, static_cast<uint32_t>(costs[lane]));
      }
    }
  }

  // The sum of its top left, top right, bottom left or bottom right 4x4 samples.
  [[gnu::always_inline]] uint32_t quarter_sum(int quarter) const {
    constexpr int kBits = 8 * sizeof(Sample);
    constexpr uint64_t kEven = sizeof(Sample) == 1 ? 0x00FF00FF00FF00FF : 0x0000FFFF0000FFFF;
    uint64_t pairs = 0;
    for (int y = 0; y < 4; ++y) {
      const uint64_t samples = piece(quarter % kHalves, quarter / 2 * 4 + y);
      pairs += (samples & kEven) + (samples >> kBits & kEven);
    }
    const uint64_t fours = pairs + (pairs >> 2 * kBits);
    if constexpr (sizeof(Sample) == 1) return static_cast<uint16_t>(fours >> quarter % 2 * 32);
    return static_cast<uint32_t>(fours);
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
