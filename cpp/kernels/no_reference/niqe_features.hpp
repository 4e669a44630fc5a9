// NIQE's features, from asymmetric generalised Gaussians that are fitted to a patch's sums.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

#include "kernels/no_reference/niqe.hpp"

namespace fg {

constexpr int kNiqeFeatures = 36;

// A shape that a fit can choose, and what follows from it.
struct GaussianShape {
  double alpha;
  double moment_ratio;  // the squared mean magnitude over the mean square; it rises with alpha
  double beta_per_deviation;
  double mean_per_beta;
};

// Alpha from 0.2 to 10, in steps of 0.001.
inline const std::vector<GaussianShape>& gaussian_shapes() {
  static const std::vector<GaussianShape> shapes = [] {
    std::vector<GaussianShape> all;
    for (int thousandths = 200; thousandths <= 10000; ++thousandths) {
      const double alpha = thousandths / 1000.0;
      const double first = std::tgamma(1 / alpha), second = std::tgamma(2 / alpha),
                   third = std::tgamma(3 / alpha);
      all.push_back({alpha, second * second / (first * third), std::sqrt(first / third), second / first});
    }
    return all;
  }();
  return shapes;
}

inline const GaussianShape& nearest_shape(double moment_ratio) {
  const std::vector<GaussianShape>& shapes = gaussian_shapes();
  const auto above =
      std::partition_point(shapes.begin() + 1, shapes.end() - 1,
                           [&](const GaussianShape& shape) { return shape.moment_ratio < moment_ratio; });
  const auto below = above - 1;
  return above->moment_ratio - moment_ratio < moment_ratio - below->moment_ratio ? *above : *below;
}

struct GaussianFit {
  GaussianShape shape;
  double left_beta;
  double right_beta;
};

inline GaussianFit fit_gaussian(const FitSums& sums, int values) {
  const double left = std::sqrt(sums.negative.squares / sums.negative.count);
  const double right = std::sqrt(sums.positive.squares / sums.positive.count);
  const double skew = left / right;
  const double ratio =
      sums.magnitudes * sums.magnitudes / (values * (sums.negative.squares + sums.positive.squares));
  const GaussianShape& shape =
      nearest_shape(ratio * (skew * skew * skew + 1) * (skew + 1) / ((skew * skew + 1) * (skew * skew + 1)));
  return {shape, left * shape.beta_per_deviation, right * shape.beta_per_deviation};
}

// All are NaN if any fit lacks negative or positive values.
inline void write_features(const NiqePatchSums& patch, double* features) {
  double* next = features;
  for (int scale = 0; scale < kNiqeScales; ++scale) {
    const int side = kPatchSide >> scale;
    for (int k = 0; k < kFitsInScale; ++k) {
      const FitSums& sums = patch[scale][k];
      if (sums.negative.count == 0 || sums.positive.count == 0) {
        std::fill_n(features, kNiqeFeatures, std::numeric_limits<double>::quiet_NaN());
        return;
      }
      const GaussianFit fit = fit_gaussian(sums, side * side);
      *next++ = fit.shape.alpha;
      if (k == 0) {
        *next++ = (fit.left_beta + fit.right_beta) / 2;
      } else {
        *next++ = (fit.right_beta - fit.left_beta) * fit.shape.mean_per_beta;
        *next++ = fit.left_beta;
        *next++ = fit.right_beta;
      }
    }
  }
}

}  // namespace fg
