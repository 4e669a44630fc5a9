// The Gaussian model of 5x5 patches. It needs no eigenvalues: a Cholesky factor gives a block's variance, and
// the sum of log(s * eigenvalue + noise) is a determinant, which takes 25 steps once the covariance is
// tridiagonal.
#pragma once

#include <cmath>
#include <numbers>

#include "simd/vectors.hpp"

namespace fg::inline FRAMEGAUGE_COPY::chroma {

constexpr int kPatch = 25;

struct Matrix {
  double at[kPatch][kPatch];
};

// Factors `matrix` less `shift` times the identity, with reciprocals on the factor's diagonal. That fails if
// an eigenvalue is not above `shift`.
inline bool cholesky(const Matrix& matrix, double shift, Matrix& lower) {
  for (int column = 0; column < kPatch; ++column) {
    for (int row = column; row < kPatch; ++row) {
      double rest = matrix.at[row][column];
      for (int k = 0; k < column; ++k) rest -= lower.at[row][k] * lower.at[column][k];
      if (row == column && !(rest > shift)) return false;
      lower.at[row][column] = row == column ? 1 / std::sqrt(rest - shift) : rest * lower.at[column][column];
    }
  }
  return true;
}

// block' * inverse(covariance) * block / 25, for a block in each lane. The blocks are overwritten.
inline Doubles variances_of(const Matrix& lower, Doubles* blocks) {
  Doubles squares{};
  for (int row = 0; row < kPatch; ++row) {
    Doubles rest = blocks[row];
    for (int k = 0; k < row; ++k) rest -= lower.at[row][k] * blocks[k];
    blocks[row] = rest * lower.at[row][row];
    squares += blocks[row] * blocks[row];
  }
  return squares / double{kPatch};
}

// A matrix with the same eigenvalues, found by Householder reflections.
class Tridiagonal {
 public:
  explicit Tridiagonal(Matrix matrix) {
    for (int k = 0; k < kPatch; ++k) {
      diagonal_[k] = matrix.at[k][k];
      for (int j = k + 1; j < kPatch; ++j) squared_beside_[k] += matrix.at[k][j] * matrix.at[k][j];
      if (k + 2 < kPatch && squared_beside_[k] > 1e-200)
        reflect(matrix, k + 1, std::sqrt(squared_beside_[k]));
    }
  }

  // The sum of log2(2 pi e (variance * eigenvalue + noise)), for a variance in each lane.
  Doubles entropies(Doubles variance, double noise) const {
    Doubles halves[2] = {splat(1.0), splat(1.0)};  // the whole product could overflow
    Doubles carried{};
    for (int k = 0; k < kPatch; ++k) {
      const Doubles pivot = variance * diagonal_[k] + noise - carried;
      halves[k % 2] *= pivot * (2 * std::numbers::pi * std::numbers::e);
      carried = variance * variance * squared_beside_[k] / pivot;
    }
    return make_lanes<Doubles>(
        [&](int lane) { return std::log2(halves[0][lane]) + std::log2(halves[1][lane]); });
  }

 private:
  // Applies, to the rows and columns from `first` on, the reflection that clears the row before them.
  static void reflect(Matrix& matrix, int first, double length) {
    double* normal = matrix.at[first - 1];
    normal[first] += std::copysign(length, normal[first]);
    const double scale = 1 / (length * std::abs(normal[first]));
    double image[kPatch] = {};
    for (int i = first; i < kPatch; ++i) {
      for (int j = first; j < kPatch; ++j) image[j] += scale * normal[i] * matrix.at[i][j];
    }
    double along = 0;
    for (int j = first; j < kPatch; ++j) along += image[j] * normal[j];
    for (int j = first; j < kPatch; ++j) image[j] -= scale * along / 2 * normal[j];
    for (int i = first; i < kPatch; ++i) {
      for (int j = first; j < kPatch; ++j) matrix.at[i][j] -= normal[i] * image[j] + image[i] * normal[j];
    }
  }

  double diagonal_[kPatch] = {};
  double squared_beside_[kPatch] = {};
};

}  // namespace fg::inline FRAMEGAUGE_COPY::chroma
