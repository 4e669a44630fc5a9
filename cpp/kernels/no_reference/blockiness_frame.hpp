// The blockiness of a frame: its profiles, band by band, and the grid that stands out most in them.
#pragma once

#include <algorithm>
#include <numeric>
#include <vector>

#include "kernels/no_reference/blockiness.hpp"
#include "runtime/parallel.hpp"
#include "runtime/scratch.hpp"

namespace fg {

// The largest ratio, for any period, of the profile on a grid to the profile off it. Each value of `profile`
// is a sum over `lines` rows or columns.
inline double strongest_grid(const std::vector<double>& profile, int lines) {
  constexpr int kShortestPeriod = 3;
  constexpr int kLongestPeriod = 24;
  constexpr double kLeastMeanOffGrid = 0.001;

  const Span judged = judged_steps(static_cast<int>(profile.size()));
  const double total = std::accumulate(profile.begin(), profile.end(), 0.0);
  double strongest = 0;
  for (int period = kShortestPeriod; period <= kLongestPeriod; ++period) {
    double on_grid = 0;
    double near_grid = 0;
    int count = 0;
    for (int at = period - 1; at < judged.end; at += period) {
      if (at < judged.first) continue;
      on_grid += profile[at];
      near_grid += std::max({profile[at - 1], profile[at], profile[at + 1]});
      ++count;
    }
    if (count == 0) continue;
    const double off_grid = (total - on_grid) / (judged.size() - count);
    strongest = std::max(strongest, near_grid / count / std::max(off_grid, kLeastMeanOffGrid * lines));
  }
  return strongest;
}

template <Isa isa, class Sample>
double blockiness_of(Plane<const Sample> picture, int bit_depth, int threads) {
  constexpr int kBandRows = 128;
  const int width = picture.width;
  std::vector<std::vector<double>> bands(ceil_div(picture.height, kBandRows), std::vector<double>(width));
  std::vector<double> down(picture.height);
  for_each_band(picture.height, kBandRows, threads, [&](Span rows) {
    void* scratch = thread_scratch_bytes(RowMemory::bytes_for(width, kBlockinessByteRows));
    Blockiness<isa, Sample>::add_profiles(picture, bit_depth, rows, scratch,
                                          bands[rows.first / kBandRows].data(), down.data());
  });
  std::vector<double> across(width);
  for (const std::vector<double>& band : bands) {
    for (int x = 0; x < width; ++x) across[x] += band[x];
  }
  return std::max(strongest_grid(across, picture.height - 1), strongest_grid(down, width - 1));
}

}  // namespace fg
