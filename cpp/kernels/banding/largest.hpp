// The exact sum of the largest of many values. A sample brackets the smallest one that is wanted, one pass
// settles all that lie outside the bracket, and the few inside it are treated the same way.
#pragma once

#include <algorithm>
#include <bit>
#include <functional>
#include <numeric>

#include "kernels/banding/cambi.hpp"
#include "simd/simd.hpp"

namespace fg::inline FRAMEGAUGE_COPY::banding {

constexpr std::size_t kLargestSample = 4096;

struct Bracket {
  int32_t low = 0;
  int32_t high = INT32_MAX;
};

struct Census {
  uint64_t sum_above = 0;
  std::size_t above = 0;
  std::size_t from_high = 0;  // these two include the values that equal the bound
  std::size_t from_low = 0;
  std::size_t inside = 0;
};

// Adds a band to the census, and swaps the values strictly inside the bracket to its front. Gives their
// number.
inline std::size_t take_census(const CambiContrasts& band, Bracket bracket, Census& census) {
  int32_t* values = band.values;
  int32_t* front = values;
  U64s sums{};
  I32s above{};
  I32s from_high{};
  I32s from_low{};
  const int count = static_cast<int>(band.count);
  for (int start = 0; start < count; start += 64) {
    uint64_t inside = 0;
    along_row<kLanes<int32_t>>(std::min(count - start, 64), [&](int x, int lanes) {
      const I32s value = load_first(values + start + x, lanes);
      prefetch(values, start + x + 1024);
      sums += widen_pairs(as<U32s>(value > bracket.high ? value : I32s{}));
      above -= value > bracket.high;
      from_high -= value >= bracket.high;
      from_low -= value >= bracket.low;
      inside |= lane_bits((value > bracket.low) & (value < bracket.high)) << x;
    });
    for (; inside; inside &= inside - 1) std::swap(*front++, values[start + std::countr_zero(inside)]);
  }
  census.sum_above += sum_lanes(sums);
  census.above += sum_lanes(above);
  census.from_high += sum_lanes(from_high);
  census.from_low += sum_lanes(from_low);
  census.inside += front - values;
  return front - values;
}

// Takes one value from each `spacing` of them, at uneven places so that a pattern in the picture cannot bias
// it.
inline std::size_t take_sample(std::span<const CambiContrasts> bands, std::size_t spacing, int32_t* sample) {
  std::size_t taken = 0;
  std::size_t start = 0;
  uint32_t jitter = 0;
  for (const CambiContrasts& band : bands) {
    for (; start < band.count; start += spacing) {
      jitter += 0x9E3779B9;
      sample[taken++] =
          band.values[std::min<std::size_t>(start + (uint64_t{jitter} * spacing >> 32), band.count - 1)];
    }
    start -= band.count;
  }
  return taken;
}

// Around the value that has the given share of all values above it, by three standard errors.
inline Bracket bracket_of(int32_t* sample, std::size_t size, double share) {
  const double rank = share * static_cast<double>(size);
  const double doubt = 3 * __builtin_sqrt(rank * (1 - share)) + 1;
  const auto upper = static_cast<std::size_t>(std::max(rank - doubt, 0.0));
  const auto lower = std::min(static_cast<std::size_t>(rank + doubt), size - 1);
  std::nth_element(sample, sample + upper, sample + size, std::greater());
  const int32_t high = sample[upper];
  std::nth_element(sample + upper, sample + lower, sample + size, std::greater());
  return {sample[lower], high};
}

// There are at least `wanted` values. `positive` is used to hold each band's next count.
inline uint64_t sum_of_largest(std::span<CambiContrasts> bands, std::size_t wanted) {
  uint64_t sum = 0;
  int32_t sample[kLargestSample];
  const auto census_of = [&](Bracket bracket) {
    Census census;
    for (CambiContrasts& band : bands) band.positive = take_census(band, bracket, census);
    return census;
  };
  while (true) {
    std::size_t count = 0;
    for (const CambiContrasts& band : bands) count += band.count;
    if (count <= 512) {
      std::nth_element(sample, sample + wanted, sample + take_sample(bands, 1, sample), std::greater());
      return std::accumulate(sample, sample + wanted, sum);
    }
    const std::size_t size =
        take_sample(bands, count / std::clamp<std::size_t>(count / 128, 256, kLargestSample) + 1, sample);
    Bracket bracket = bracket_of(sample, size, static_cast<double>(wanted) / static_cast<double>(count));
    Census census = census_of(bracket);
    if (wanted < census.above || wanted > census.from_low) {
      bracket = wanted < census.above ? Bracket{bracket.high, INT32_MAX} : Bracket{0, bracket.low};
      census = census_of(bracket);
    }
    const std::size_t settled = std::min(wanted, census.from_high);
    sum += census.sum_above + (settled - census.above) * uint64_t{static_cast<uint32_t>(bracket.high)};
    wanted -= settled;
    if (wanted > census.inside) {
      sum += (wanted - census.inside) * uint64_t{static_cast<uint32_t>(bracket.low)};
      wanted = census.inside;
    }
    if (wanted == 0) return sum;
    for (CambiContrasts& band : bands) band.count = band.positive;
  }
}

}  // namespace fg::inline FRAMEGAUGE_COPY::banding
