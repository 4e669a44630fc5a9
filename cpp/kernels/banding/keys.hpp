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

// A stretch of keys, with a bit for each column.
struct Stretch {
  uint64_t counted = 0;  // the key is not 0
  uint64_t changes = 0;  // it differs from the one before

  // The columns at which the runs of equal keys begin and end. A run also ends where its vector does.
  uint64_t firsts() const { return counted & (changes | kVectorStarts); }
  uint64_t lasts() const { return counted & std::rotr(changes | kVectorStarts, 1); }

  // The stretch that starts `shift` columns earlier, from 0 to 63.
  Stretch moved_back(Stretch before, int shift) const {
    const auto join = [=](uint64_t low, uint64_t high) { return low >> 1 >> (63 - shift) | high << shift; };
    return {join(before.counted, counted), join(before.changes, changes)};
  }

  static constexpr uint64_t kVectorStarts = ~uint64_t{0} / ((uint64_t{1} << kWords) - 1);
};

// Both arrays have zeros on either side, as far as a window reaches and a stretch more.
struct KeyRow {
  int16_t* keys = nullptr;
  Stretch* stretches = nullptr;
};

// This is a pass of its own, so that the loops over runs, whose lengths cannot be foreseen, never wait for
// it.
inline void find_stretches(KeyRow row, int width) {
  // Narrowing saturates, so only a zero becomes a zero.
  const auto nonzero_bits = [](auto words_at) {
    uint64_t zeros = 0;
#pragma GCC unroll 4
    for (int x = 0; x < kCambiStretch; x += 2 * kWords) {
      zeros |= lane_bits(as<I8s>(narrow_to_bytes(words_at(x), words_at(x + kWords)) == 0)) << x;
    }
    return ~zeros;
  };
  for (int k = 0; k * kCambiStretch < width; ++k) {
    const int16_t* keys = row.keys + k * kCambiStretch;
    const uint64_t counted = nonzero_bits([=](int x) { return load(keys + x); });
    row.stretches[k] = {counted, nonzero_bits([=](int x) { return load(keys + x) ^ load(keys + x - 1); })};
  }
}

}  // namespace fg::inline FRAMEGAUGE_COPY::banding
