// Fleet and Jepson's optical flow: an affine fit to the component velocities in each 5x5 neighbourhood.
//
// The fit is defined by singular values, but needs none of them. The signs of the pivots of N - x I
// count the eigenvalues of the normal matrix N below x, which settles its rank and its condition.
#pragma once

#include "kernels/movie/filters.hpp"

namespace fg::inline FRAMEGAUGE_COPY::gabor {

// A map of a tile, transposed, that can be read a little past the ends of each column.
template <class T>
struct alignas(64) Sheet {
  static constexpr int kStride = kTileSide + kSide;
  T cells[(kTileSide + 1) * kStride];

  T* at(int column, int row) { return cells + kSide + column * kStride + row; }
  const T* at(int column, int row) const { return cells + kSide + column * kStride + row; }
  void clear(Area area) { std::fill_n(cells, (kSide * area.across + 1) * kStride, T{}); }
};

// Sums over one scale's reliable filters of the equations down * v_down + across * v_across = speed.
// They are in double so that a system that lacks rank shows it exactly.
struct Equations {
  Sheet<double> count, down_down, down_across, across_across, down_speed, across_speed, speed_speed;

  void clear(Area area) {
    for (auto* sheet :
         {&count, &down_down, &down_across, &across_across, &down_speed, &across_speed, &speed_speed}) {
      sheet->clear(area);
    }
  }

  void add(int column, int row, Mask<Floats> reliable, Floats down, Floats across, Floats speed) {
    for (int half = 0; half < 2; ++half) {
      const auto wide = [&](Floats value) {
        return half ? high_doubles(keep(reliable, value)) : low_doubles(keep(reliable, value));
      };
      const auto add_product = [&](Sheet<double>& sheet, Floats a, Floats b) {
        double* to = sheet.at(column, row + kLanes<double> * half);
        store(to, mul_add(wide(a), wide(b), load(to)));
      };
      add_product(count, splat(1.0F), splat(1.0F));
      add_product(down_down, down, down);
      add_product(down_across, down, across);
      add_product(across_across, across, across);
      add_product(down_speed, down, speed);
      add_product(across_speed, across, speed);
      add_product(speed_speed, speed, speed);
    }
  }
};

// The best fit so far at each pixel; all zero where there is none.
struct Flow {
  Sheet<double> down, across;
  Sheet<double> explained;  // 1 - the squared relative residual
};

namespace fit {

constexpr int kUnknowns = 6;
using Unknowns = Doubles[kUnknowns];
using Matrix = Unknowns[kUnknowns];

using Pixels = Mask<Doubles>;

// moments[a][b] = the sum over the neighbourhood of value * term[a] * term[b], for the terms 1, i and j.
struct Moments {
  Doubles of[3][3] = {};

  [[gnu::always_inline]] Moments(const Sheet<double>& sheet, int column, int row) {
#pragma GCC unroll 5
    for (int j = -2; j <= 2; ++j) {
      const double* centre = sheet.at(column + j, row);
      const Doubles near = load(centre + 1) + load(centre - 1);
      const Doubles far = load(centre + 2) + load(centre - 2);
      const Doubles plain = load(centre) + near + far;
      const Doubles by_i =
          mul_add(splat(2.0), load(centre + 2) - load(centre - 2), load(centre + 1) - load(centre - 1));
      const Doubles offset = splat(static_cast<double>(j));
      of[0][0] += plain;
      of[0][1] += by_i;
      of[1][1] += mul_add(splat(4.0), far, near);
      of[0][2] = mul_add(offset, plain, of[0][2]);
      of[1][2] = mul_add(offset, by_i, of[1][2]);
      of[2][2] = mul_add(offset * offset, plain, of[2][2]);
    }
    of[1][0] = of[0][1];
    of[2][0] = of[0][2];
    of[2][1] = of[1][2];
  }
};

// N - shift * I = L D L^T.
struct Factors {
  Matrix lower;
  Unknowns inverse_pivots;
  Doubles eigenvalues_below = splat(0.0);

  [[gnu::always_inline]] Factors(const Matrix& normal, Doubles shift) {
    Matrix scaled;
#pragma GCC unroll 6
    for (int j = 0; j < kUnknowns; ++j) {
#pragma GCC unroll 6
      for (int i = j; i < kUnknowns; ++i) {
        Doubles rest = i == j ? normal[i][j] - shift : normal[i][j];
#pragma GCC unroll 6
        for (int k = 0; k < j; ++k) rest = neg_mul_add(scaled[i][k], lower[j][k], rest);
        if (i == j) {
          inverse_pivots[j] = splat(1.0) / rest;
          eigenvalues_below += keep(rest < 0.0, splat(1.0));
        }
        scaled[i][j] = rest;
        lower[i][j] = rest * inverse_pivots[j];
      }
    }
  }

  void solve(Unknowns& x) const {
#pragma GCC unroll 6
    for (int i = 0; i < kUnknowns; ++i) {
      for (int k = 0; k < i; ++k) x[i] = neg_mul_add(lower[i][k], x[k], x[i]);
    }
#pragma GCC unroll 6
    for (int i = kUnknowns - 1; i >= 0; --i) {
      x[i] *= inverse_pivots[i];
      for (int k = kUnknowns - 1; k > i; --k) x[i] = neg_mul_add(lower[k][i], x[k], x[i]);
    }
  }
};

[[gnu::noinline]] inline Doubles eigenvalues_below(const Matrix& normal, Doubles limit) {
  return Factors(normal, limit).eigenvalues_below;
}

// Of the `open` lanes, those whose largest eigenvalue is under 100 times the smallest that is not zero.
// Any value between those two numbers decides it, and bisection soon meets one.
inline Pixels well_conditioned(const Matrix& normal, Doubles zeros, Pixels open) {
  const auto under_smallest = [&](Doubles x) { return eigenvalues_below(normal, x * splat(0.01)) == zeros; };
  Doubles low = splat(0.0);
  for (int i = 0; i < kUnknowns; ++i) low = max(low, normal[i][i]);
  open &= under_smallest(low);
  if (!any(open)) return open;

  Doubles high = splat(0.0);
  for (const Unknowns& row : normal) {
    for (const Doubles& entry : row) high = mul_add(entry, entry, high);
  }
  high = sqrt(high);
  Pixels good = open & under_smallest(high);
  open &= ~good;
  for (int step = 0; step < 50 && any(open); ++step) {
    const Doubles middle = (low + high) * splat(0.5);
    const Pixels under = under_smallest(middle);
    const Pixels over_largest = eigenvalues_below(normal, middle) == double{kUnknowns};
    good |= open & under & over_largest;
    open &= under ^ over_largest;
    low = under ? middle : low;
    high = under ? high : middle;
  }
  return good;
}

// The solution of least norm, where every eigenvalue is nearly zero or above 0.01. With R = (N + e I)^-1,
// R N R is the pseudo-inverse but for a relative error of 2e / eigenvalue, which each round multiplies in.
inline void solve_deficient(const Matrix& normal, const Unknowns& right, Unknowns& x) {
  constexpr double kRidge = 1e-5;
  const Factors ridged(normal, splat(-kRidge));
  std::fill_n(x, kUnknowns, splat(0.0));
  for (int round = 0; round < 4; ++round) {
    Unknowns once, twice;
    for (int i = 0; i < kUnknowns; ++i) {
      once[i] = right[i];
      for (int k = 0; k < kUnknowns; ++k) once[i] = neg_mul_add(normal[i][k], x[k], once[i]);
    }
    ridged.solve(once);
    std::copy_n(once, kUnknowns, twice);
    ridged.solve(twice);
    for (int i = 0; i < kUnknowns; ++i) x[i] += once[i] - splat(kRidge) * twice[i];
  }
}

// A vector of pixels down a column.
inline void improve(const Equations& equations, int column, int row, Flow& flow) {
  const Doubles count = Moments(equations.count, column, row).of[0][0];
  if (!any(count > double{kUnknowns})) return;

  Matrix normal;
  const Moments down(equations.down_down, column, row);
  const Moments mixed(equations.down_across, column, row);
  const Moments across(equations.across_across, column, row);
  for (int a = 0; a < 3; ++a) {
    for (int b = 0; b < 3; ++b) {
      normal[a][b] = down.of[a][b];
      normal[a][b + 3] = normal[a + 3][b] = mixed.of[a][b];
      normal[a + 3][b + 3] = across.of[a][b];
    }
  }
  const Doubles zeros = eigenvalues_below(normal, splat(1e-11));
  const Pixels good = well_conditioned(normal, zeros, count - zeros > double{kUnknowns});
  if (!any(good)) return;

  Unknowns right, x;
  std::copy_n(Moments(equations.down_speed, column, row).of[0], 3, right);
  std::copy_n(Moments(equations.across_speed, column, row).of[0], 3, right + 3);
  if (any(good & (zeros > 0.0))) {
    solve_deficient(normal, right, x);
  } else {
    std::copy_n(right, kUnknowns, x);
    Factors(normal, splat(0.0)).solve(x);
  }
  Doubles explained = splat(0.0);
  for (int i = 0; i < kUnknowns; ++i) explained = mul_add(x[i], right[i], explained);
  explained /= Moments(equations.speed_speed, column, row).of[0][0];

  const Doubles to_beat = max(load(flow.explained.at(column, row)), splat(0.75));
  const Pixels better = good & (explained > to_beat);
  const auto update = [&](Sheet<double>& sheet, Doubles value) {
    store(sheet.at(column, row), better ? value : load(sheet.at(column, row)));
  };
  update(flow.explained, explained);
  update(flow.down, x[0]);
  update(flow.across, x[3]);
}

}  // namespace fit
}  // namespace fg::inline FRAMEGAUGE_COPY::gabor
