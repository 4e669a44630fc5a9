// A sample's key says where its code is counted. It is 0 outside the mask, and for a code that no step can
// reach.
#pragma once

#include <algorithm>
#include <bit>

#include "kernels/banding/arena.hpp"
#include "kernels/banding/cambi.hpp"
#include "simd/simd.hpp"

namespace fg::inline FRAMEGAUGE_COPY::banding {

constexpr int kWords = kLanes<int16_t>;
constexpr int kVectorsInStretch = kCambiStretch / kWords;
// Steps are taken this many at a time.
constexpr int kStepsInGroup = 4;

struct KeyRange {
  explicit KeyRange(std::span<const CambiStep> steps)
      : margin(round_up(static_cast<int>(steps.size()), kStepsInGroup)) {
    int difference = 0;
    for (const CambiStep& step : steps) {
      ++difference;
      if (step.lowest > step.highest) continue;
      lowest_code = std::min(lowest_code, std::max(step.lowest - difference, 0));
      highest_code = std::max(highest_code, std::min(step.highest + difference, kCambiTopCode));
    }
    lowest_code = std::min(lowest_code, highest_code);
  }

  int key_of(int code) const { return code - lowest_code + margin; }
  int count() const { return key_of(highest_code) + 1 + margin; }

  int margin;  // unused keys at either end, so that any step from any key may be read
  int lowest_code = kCambiTopCode;
  int highest_code = 0;
};

// Tests for a range with one comparison. The range may be empty.
class Within {
 public:
  Within() = default;
  Within(int lowest, int highest)
      : shift_(splat<U16s>(static_cast<uint16_t>(INT16_MIN - lowest))),
        end_(splat<I16s>(static_cast<int16_t>(INT16_MIN + std::max(highest - lowest + 1, 0)))) {}

  I16s keep(I16s tested, I16s value) const {
    return as<I16s>(as<U16s>(tested) + shift_) < end_ ? value : I16s{};
  }

 private:
  U16s shift_{};
  I16s end_{};
};

// The runs of equal keys in a stretch, a bit for each column. A run ends where its vector does, and has no
// zeros.
struct Runs {
  uint64_t counted = 0;
  uint64_t firsts = 0;
  uint64_t lasts = 0;
};

[[gnu::always_inline]] inline Runs find_runs(const int16_t* keys) {
  // Narrowing saturates, so only a zero becomes a zero.
  const auto nonzero_bits = [](auto words_at) {
    uint64_t zeros = 0;
#pragma GCC unroll 4
    for (int x = 0; x < kCambiStretch; x += 2 * kWords) {
      zeros |= lane_bits(narrow_to_bytes(words_at(x), words_at(x + kWords)) == 0) << x;
    }
    return ~zeros;
  };
  const uint64_t counted = nonzero_bits([=](int x) { return load(keys + x); });
  if (counted == 0) return {};
  constexpr uint64_t kVectorStarts = ~uint64_t{0} / ((uint64_t{1} << kWords) - 1);
  const uint64_t cuts =
      kVectorStarts | nonzero_bits([=](int x) { return load(keys + x) ^ load(keys + x - 1); });
  return {counted, counted & cuts, counted & std::rotr(cuts, 1)};
}

}  // namespace fg::inline FRAMEGAUGE_COPY::banding
