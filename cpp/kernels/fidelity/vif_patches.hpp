// The sums from which the covariance of a subband's overlapping 3x3 patches follows.
//
// Two places in a patch are one of 13 lags apart, so 13 sums of products serve all 81 pairs. They differ
// only in which of the two outermost rows and columns they include, and those are summed apart.
#pragma once

#include <algorithm>

namespace fg {

struct PatchSums {
  static constexpr int kZones = 5;  // on each axis: first, second, interior, last but one, last
  static constexpr int kInterior = 2;
  static constexpr int kLags = 13;

  static constexpr int zone(int position, int side) {
    return position < kInterior ? position : std::max(kInterior, position - side + kZones);
  }
  // Lags are in reading order, from (0, 0) to (2, 2).
  static constexpr int lag_down(int lag) { return (lag + 2) / 5; }
  static constexpr int lag_across(int lag) { return (lag + 2) % 5 - 2; }

  void operator+=(const PatchSums& other) {
    for (int row = 0; row < kZones; ++row) {
      for (int column = 0; column < kZones; ++column) {
        for (int term = 0; term <= kLags; ++term) sums[row][column][term] += other.sums[row][column][term];
      }
    }
  }

  // Over all patches, the sum of the coefficient at `place` (0 to 8, in reading order).
  double sum(int place) const { return over_patches(place, kLags); }

  // Likewise, of the product of two coefficients.
  double sum(int place, int other) const {
    const int first = std::min(place, other);
    const int second = std::max(place, other);
    return over_patches(first, 5 * (second / 3 - first / 3) + second % 3 - first % 3);
  }

  // By zone: for each lag the sum of a coefficient times its neighbour, then that of the coefficients.
  double sums[kZones][kZones][kLags + 1] = {};

 private:
  double over_patches(int place, int term) const {
    double total = 0;
    for (int row = place / 3; row < place / 3 + 3; ++row) {
      for (int column = place % 3; column < place % 3 + 3; ++column) total += sums[row][column][term];
    }
    return total;
  }
};

}  // namespace fg
