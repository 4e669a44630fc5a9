// A patch goes through all the steps at both scales while it is in the cache.
#include "kernels/no_reference/niqe.hpp"

#include <algorithm>
#include <cstring>

#include "kernels/common/mirrors.hpp"
#include "runtime/padding.hpp"
#include "simd/simd.hpp"

namespace fg {
namespace {

constexpr int kStep = kLanes<float>;
constexpr int kReach = 3;                      // of the Gaussian window
constexpr int kHalvingReach = 2 * kReach + 3;  // of that window, in the samples that are halved
constexpr int kTileWidth = 128;
constexpr int kTileStride = kTileWidth + kMostFloats;
// The column of a tile at which the patch begins. The window's leftmost column is then aligned.
constexpr int kTileLeft = kMostFloats + kReach;

// A square of values, with room round it. `corner` is its first value.
struct Square {
  float* corner;
  int side;
  int stride;

  float* row(int y) const { return corner + y * stride; }
};

struct Borders {
  bool left, right, top, bottom;
};

// The patch and its surroundings, on the 8-bit scale. A sample of the patch is taken off all, because small
// numbers round less.
template <class Sample>
void read_tile(Plane<const Sample> picture, int bit_depth, int x, int y, Square tile) {
  const int first = x - kTileLeft;
  const Span inside{std::max(first, 0), std::min(first + kTileWidth, picture.width)};
  const Floats scale = splat(1.0F / static_cast<float>(1 << (bit_depth - 8)));
  const Sample middle = picture.row(y + kPatchSide / 2)[x + kPatchSide / 2];
  const Floats offset = -scale * static_cast<float>(middle);
  Sample extended[kTileWidth];
  for (int row = -kHalvingReach; row < kPatchSide + kHalvingReach; ++row) {
    const Sample* whole = picture.row(mirrored_with_repeat(y + row, picture.height));
    const Sample* from = extended;
    if (inside.size() == kTileWidth) {
      from = whole + first;
    } else {
      for (int at = first; at < inside.first; ++at)
        extended[at - first] = whole[mirrored_with_repeat(at, picture.width)];
      std::memcpy(extended + (inside.first - first), whole + inside.first, inside.size() * sizeof(Sample));
      for (int at = inside.end; at < first + kTileWidth; ++at)
        extended[at - first] = whole[mirrored_with_repeat(at, picture.width)];
    }
    // This asks for the samples of the next patch.
    for (int at = 0; at < kPatchSide; at += kCacheLineBytes / static_cast<int>(sizeof(Sample)))
      prefetch(whole, first + kTileWidth + kPatchSide - 1 - at);
    float* to = tile.row(row) - kTileLeft;
    for (int at = 0; at < kTileWidth; at += kStep)
      store(to + at, mul_add(load_floats(from + at), scale, offset));
  }
}

// The bicubic filter, with antialiasing, of MATLAB's imresize. tap(k) is input k, from 0 to 7.
template <class Tap>
[[gnu::always_inline]] inline Floats halving_filter(Tap tap) {
  Floats sum = (tap(0) + tap(7)) * (-3.0F / 256);
  sum = mul_add(tap(1) + tap(6), splat(-9.0F / 256), sum);
  sum = mul_add(tap(2) + tap(5), splat(29.0F / 256), sum);
  return mul_add(tap(3) + tap(4), splat(111.0F / 256), sum);
}

void halve(Square tile, Square half) {
  // The first output, at -kReach, begins with this column.
  constexpr int kFirst = (kTileLeft - kHalvingReach) / 2;
  alignas(64) float even[kTileWidth / 2 + kMostFloats] = {};
  alignas(64) float odd[kTileWidth / 2 + kMostFloats] = {};
  for (int y = -kReach; y < half.side + kReach; ++y) {
    const float* top = tile.row(2 * y - 3) - kTileLeft;
    const auto down = [top](int x) {
      return halving_filter([&](int k) { return load(top + k * kTileStride + x); });
    };
    for (int x = 0; x < kTileWidth; x += 2 * kStep) {
      const Floats first = down(x), second = down(x + kStep);
      store(even + x / 2, even_lanes(first, second));
      store(odd + x / 2, odd_lanes(first, second));
    }
    for (int x = 0; x < half.side + 2 * kReach; x += kStep) {
      store(half.row(y) - kReach + x,
            halving_filter([&](int k) { return load((k % 2 == 0 ? even : odd) + kFirst + x + k / 2); }));
    }
  }
}

// The Gaussian window sees the picture's outermost samples repeated.
void repeat_borders(Square square, Borders borders) {
  const int last = square.side - 1;
  for (int y = -kReach; y <= last + kReach && (borders.left || borders.right); ++y) {
    float* row = square.row(y);
    if (borders.left) std::fill_n(row - kReach, kReach, row[0]);
    if (borders.right) std::fill_n(row + square.side, kReach, row[last]);
  }
  const auto copy_row = [&](int from, int to) {
    std::copy_n(square.row(from) - kReach, square.side + 2 * kReach, square.row(to) - kReach);
  };
  for (int k = 1; k <= kReach; ++k) {
    if (borders.top) copy_row(0, -k);
    if (borders.bottom) copy_row(last, last + k);
  }
}

// The Gaussian with a sigma of 7/6 and a sum of 1, from the middle outwards.
constexpr float kWindow[] = {0.3426315155F, 0.2372960771F, 0.0788279647F, 0.0125602005F};

struct Spread {
  Floats shift;  // from the middle value to the mean
  Floats variance;
};

// Of seven values under the window. It works on their differences from the middle one, so that nothing large
// cancels and a flat area gives exact zeros.
[[gnu::always_inline]] inline Spread spread_at(const float* middle, int stride) {
  const Floats own = load(middle);
  Floats shift{};
  Floats squares{};
#pragma GCC unroll 3
  for (int k = kReach; k > 0; --k) {
    const Floats before = load(middle - k * stride) - own;
    const Floats after = load(middle + k * stride) - own;
    const Floats pair_squares = mul_add(before, before, after * after);
    shift = k == kReach ? (before + after) * kWindow[k] : mul_add(before + after, splat(kWindow[k]), shift);
    squares = k == kReach ? pair_squares * kWindow[k] : mul_add(pair_squares, splat(kWindow[k]), squares);
  }
  return {shift, neg_mul_add(shift, shift, squares)};
}

// A row after the window has been applied down its columns. It starts kReach to the left of the square.
struct ColumnSpreads {
  alignas(64) float means[kTileWidth], shifts[kTileWidth], variances[kTileWidth];
};

// A row after the whole window.
struct WindowSpreads {
  alignas(64) float shifts[kPatchSide], variances[kPatchSide];
};

void spread_down(const float* row, int side, ColumnSpreads& to) {
  for (int x = 0; x < side + 2 * kReach; x += kStep) {
    const Spread down = spread_at(row - kReach + x, kTileStride);
    store(to.means + x, load(row - kReach + x) + down.shift);
    store(to.shifts + x, down.shift);
    store(to.variances + x, down.variance);
  }
}

// The window's variance is that of its columns' means, plus the mean of their variances.
[[gnu::always_inline]] inline Spread spread_across(const ColumnSpreads& from, int x) {
  const Spread of_means = spread_at(from.means + kReach + x, 1);
  const float* variances = from.variances + kReach + x;
  Floats variance = load(variances) * kWindow[0];
#pragma GCC unroll 3
  for (int k = 1; k <= kReach; ++k) {
    variance = mul_add(load(variances - k) + load(variances + k), splat(kWindow[k]), variance);
  }
  return {load(from.shifts + kReach + x) + of_means.shift, variance + of_means.variance};
}

// A value less its local mean, over the local deviation plus 1.
[[gnu::always_inline]] inline Floats normalised(Spread spread) {
  // A smaller distance from the mean is taken for rounding noise.
  constexpr float kLeastDistance = 1e-4F;
  return drop(abs(spread.shift) < kLeastDistance, spread.shift / (-1.0F - sqrt(abs(spread.variance))));
}

// Each step works a row behind the one before it, so that none waits for another's results.
void normalise(Square luma, Square normal) {
  const int side = luma.side;
  ColumnSpreads columns[2];
  WindowSpreads windows{};
  spread_down(luma.row(0), side, columns[0]);
  for (int y = 0; y <= side; ++y) {
    if (y + 1 < side) spread_down(luma.row(y + 1), side, columns[(y + 1) % 2]);
    float* finished = normal.row(y - 1);
    for (int x = 0; x < side; x += kStep) {
      store(finished + x, normalised({load(windows.shifts + x), load(windows.variances + x)}));
      const Spread window = spread_across(columns[y % 2], x);
      store(windows.shifts + x, window.shift);
      store(windows.variances + x, window.variance);
    }
  }
}

// Gives the square the neighbours that its products need, from its other side.
void wrap_round(Square square) {
  const int side = square.side;
  for (int y = 0; y < side; ++y) {
    square.row(y)[-1] = square.row(y)[side - 1];
    square.row(y)[side] = square.row(y)[0];
  }
  std::copy_n(square.row(side - 1) - 1, side + 2, square.row(-1) - 1);
}

// value_at(p) gives the values that belong to a vector of the square at p.
template <class ValueAt>
FitSums fit_sums(Square normal, ValueAt value_at) {
  constexpr int kRowsInFloat = 8;
  WideSum negative_squares, positive_squares, magnitudes;
  I32s negatives{}, positives{};
  for (int first = 0; first < normal.side; first += kRowsInFloat) {
    Floats negative_part{}, positive_part{}, magnitude_part{};
    for (int y = first; y < first + kRowsInFloat; ++y) {
      for (int x = 0; x < normal.side; x += kStep) {
        const Floats value = value_at(normal.row(y) + x);
        const Floats negative = min(value, Floats{});
        const Floats positive = max(value, Floats{});
        negative_part = mul_add(negative, negative, negative_part);
        positive_part = mul_add(positive, positive, positive_part);
        magnitude_part += abs(value);
        negatives -= value < 0;
        positives -= value > 0;
      }
    }
    negative_squares.add(negative_part);
    positive_squares.add(positive_part);
    magnitudes.add(magnitude_part);
  }
  return {{negative_squares.total(), sum_lanes(negatives)},
          {positive_squares.total(), sum_lanes(positives)},
          magnitudes.total()};
}

ScaleSums scale_sums(Square luma, Borders borders, float* room) {
  const int stride = luma.side + kMostFloats;
  const Square normal{room + stride + kMostFloats, luma.side, stride};
  repeat_borders(luma, borders);
  normalise(luma, normal);
  wrap_round(normal);
  ScaleSums sums{fit_sums(normal, [](const float* at) { return load(at); })};
  const int neighbours[] = {1, stride, stride + 1, stride - 1};
  for (int k = 1; k < kFitsInScale; ++k) {
    sums[k] =
        fit_sums(normal, [back = neighbours[k - 1]](const float* at) { return load(at) * load(at - back); });
  }
  return sums;
}

}  // namespace

template <Isa isa, class Sample>
NiqePatchSums Niqe<isa, Sample>::patch_sums(Plane<const Sample> picture, int bit_depth, int x, int y,
                                            float* scratch) {
  constexpr int kHalfSide = kPatchSide / 2;
  constexpr int kTileRows = kPatchSide + 2 * kHalvingReach;
  constexpr int kHalfRows = kHalfSide + 2 * kReach;
  constexpr int kNormalAt = (kTileRows + kHalfRows) * kTileStride;
  static_assert(kNormalAt + (kPatchSide + 2) * (kPatchSide + kMostFloats) <= kNiqeScratchFloats);

  const Square tile{scratch + kHalvingReach * kTileStride + kTileLeft, kPatchSide, kTileStride};
  const Square half{scratch + (kTileRows + kReach) * kTileStride + kTileLeft, kHalfSide, kTileStride};
  read_tile(picture, bit_depth, x, y, tile);
  halve(tile, half);
  const Borders borders{x == 0, x + kPatchSide == picture.width, y == 0, y + kPatchSide == picture.height};
  return {scale_sums(tile, borders, scratch + kNormalAt), scale_sums(half, borders, scratch + kNormalAt)};
}

template struct Niqe<kIsa, uint8_t>;
template struct Niqe<kIsa, uint16_t>;

}  // namespace fg
