// Separable Gabor filtering of a tile.
//
// Time goes first, and leaves one complex plane for each elevation. In space, a Gabor filter is a real
// Gaussian once the plane has been multiplied by the filter's carrier, which halves the products. That
// turns every response by the carrier's phase, and changes no amplitude or ratio. Both passes run along
// strips one vector wide, with a transposition between them, so no load is unaligned.
#pragma once

#include <algorithm>

#include "kernels/movie/movie.hpp"
#include "simd/registers.hpp"
#include "simd/simd.hpp"

namespace fg::inline FRAMEGAUGE_COPY::gabor {

using namespace fg::movie;

constexpr int kSide = kLanes<float>;  // of a block, which is square
constexpr int kTileBlocks = kTileSide / kSide;
constexpr int kSpan = kTileSide + 2 * kLongestReach;

// The odd lengths keep strips from sharing cache sets.
using Source =
    Floats[kSpan / kSide][kSpan + 1];  // [column / kSide][row], from the filter's reach before the tile
using Halfway = Floats[kTileBlocks][kSpan + 1];       // [row / kSide][column], from the reach before the tile
using Response = Floats[kTileBlocks][kTileSide + 1];  // [row / kSide][column]
using Block = Floats[kSide];

struct Complex {
  Floats real, imaginary;

  Floats norm() const { return mul_add(real, real, imaginary * imaginary); }
  Complex operator*(Complex other) const {
    return {neg_mul_add(imaginary, other.imaginary, real * other.real),
            mul_add(imaginary, other.real, real * other.imaginary)};
  }
};

// The carrier at one position, and at a vector of them.
inline Complex phase(const Carrier& carrier, int n) {
  return {splat(carrier.real[n + kLongestReach]), splat(carrier.imaginary[n + kLongestReach])};
}
inline Complex phases(const Carrier& carrier, int n) {
  return {load(carrier.real + n + kLongestReach), load(carrier.imaginary + n + kLongestReach)};
}

// How many more strips a filter reads than it writes.
inline int extra_strips(const Gaussian& gaussian) { return ceil_div(2 * gaussian.reach, kSide); }

// Where responses are wanted, in whole blocks.
struct Area {
  int left, top, across, down;

  Area(int first_column, int first_row, int width, int height)
      : left(first_column), top(first_row), across(ceil_div(width, kSide)), down(ceil_div(height, kSide)) {}
  int source_strips(const Gaussian& gaussian) const { return across + extra_strips(gaussian); }
  int source_rows(const Gaussian& gaussian) const { return kSide * down + 2 * gaussian.reach; }
};

// A set of blocks: for each strip, a bit for each block down it.
using BlockSet = uint32_t[kSpan / kSide];
constexpr uint32_t bit(int block) { return 1U << static_cast<unsigned>(block); }

struct TimeFiltered {
  Source real, imaginary;
};

// Copies `count` samples from column `first` of a row, and repeats the picture's edges beyond it.
template <class Sample>
void copy_row(Plane<const Sample> plane, int y, int first, int count, Sample* to) {
  const Sample* row = plane.row(std::clamp(y, 0, plane.height - 1));
  const int before = std::max(0, -first);
  const int inside = std::min(count, plane.width - first);
  const Sample* ahead = plane.row(std::clamp(y + 4, 0, plane.height - 1));
  for (int x = before; x < inside; x += 64 / sizeof(Sample)) __builtin_prefetch(ahead + (first + x), 0, 2);
  __builtin_prefetch(ahead + (first + inside - 1), 0, 2);
  std::fill(to, to + before, row[0]);
  std::copy(row + (first + before), row + (first + inside), to + before);
  if (inside < count) std::fill(to + inside, to + count, row[plane.width - 1]);
}

// What lies outside the picture reaches no response that is used.
template <bool kWithSlopes, class Sample>
void filter_time(const Frames<Sample>& frames, const Envelope& envelope, Area area, TimeFiltered* values,
                 TimeFiltered* slopes) {
  const Gaussian& gaussian = envelope.gaussian;
  const int strips = area.source_strips(gaussian);
  for (int first = 0; first < area.source_rows(gaussian); first += 4) {
    // Copied side by side, because one place in 33 frames of one size is likely to be one cache set.
    Sample rows[4][kFrames][kSpan];
    for (int t = kLongestReach - gaussian.half; t <= kLongestReach + gaussian.half; ++t) {
      for (int i = 0; i < 4; ++i) {
        copy_row(frames.planes[t], area.top - gaussian.reach + first + i, area.left - gaussian.reach,
                 kSide * strips, rows[i][t]);
      }
    }
    for (int strip = 0; strip < strips; ++strip) {
      for (int i = 0; i < 4; ++i) {
        Complex value[kElevations] = {};
        Complex slope[kElevations] = {};
        for (int k = gaussian.half; k >= 0; --k) {
          const Floats after = load_floats(rows[i][kLongestReach + k] + kSide * strip);
          const Floats before = load_floats(rows[i][kLongestReach - k] + kSide * strip);
          const auto add = [](Floats& total, float tap, Floats term) {
            total = mul_add(splat(tap), term, total);
          };
          for (int e = 0; e < kElevations; ++e) {
            const TimeTaps& taps = envelope.time[k][e];
            add(value[e].real, taps.real_of_sum, after + before);
            if (e > 0) add(value[e].imaginary, taps.imaginary_of_difference, after - before);
            if (kWithSlopes) add(slope[e].real, taps.slope_real_of_difference, after - before);
            if (kWithSlopes && e > 0) add(slope[e].imaginary, taps.slope_imaginary_of_sum, after + before);
          }
        }
        const auto put = [&](TimeFiltered& to, Complex from) {
          to.real[strip][first + i] = from.real * splat(frames.unit);
          to.imaginary[strip][first + i] = from.imaginary * splat(frames.unit);
        };
#pragma GCC unroll 3
        for (int e = 0; e < kElevations; ++e) {
          put(values[e], value[e]);
          if constexpr (kWithSlopes) put(slopes[e], slope[e]);
        }
      }
    }
  }
}

enum class Taps { smooth, slope };

// A block of outputs along a strip. Two taps at a time, so that each load serves twice.
template <Taps kTaps>
[[gnu::always_inline]] inline void convolve(const Floats* centre, const Gaussian& gaussian, Block& out) {
  constexpr bool kSmooth = kTaps == Taps::smooth;
  const float* taps = kSmooth ? gaussian.smooth : gaussian.slope;
  const auto fold = [](Floats after, Floats before) { return kSmooth ? after + before : after - before; };
  Block sums = {};
#pragma GCC unroll 1
  for (int k = gaussian.reach - 1; k > 0; k -= 2) {
    const Floats near = splat(taps[k]);
    const Floats far = splat(taps[k + 1]);
    const Floats* after = centre + k;
    const Floats* before = centre - k;
    // Hides the overlap between rounds: GCC would carry those loads over, and spill the sums to do so.
    asm("" : "+r"(after), "+r"(before));
    Floats near_after = after[0];
    Floats far_before = before[-1];
#pragma GCC unroll 16
    for (int i = 0; i < kSide; ++i) {
      const Floats far_after = in_register(after[i + 1]);
      const Floats near_before = in_register(before[i]);
      sums[i] =
          mul_add(near, fold(near_after, near_before), mul_add(far, fold(far_after, far_before), sums[i]));
      near_after = far_after;
      far_before = near_before;
    }
  }
#pragma GCC unroll 16
  for (int i = 0; i < kSide; ++i) out[i] = kSmooth ? mul_add(splat(taps[0]), centre[i], sums[i]) : sums[i];
}

struct HalfFiltered {
  Halfway real, imaginary;
};

// The pass down the rows, for the `wanted` blocks, or for all if that is null.
template <Taps kTaps>
void filter_down(const TimeFiltered& from, const Gaussian& gaussian, const Gabor& filter, Area area,
                 const uint32_t* wanted, HalfFiltered& to) {
  constexpr int kTurnedAtOnce = std::min(kSide, 8);  // divides twice every reach
  const int reach = gaussian.reach;
  for (int strip = 0; strip < area.source_strips(gaussian); ++strip) {
    Floats real[kSpan], imaginary[kSpan];
    int ready = 0;
    for (int block = 0; block < area.down; ++block) {
      if (wanted && !(wanted[strip] & bit(block))) continue;
      for (ready = std::max(ready, kSide * block); ready < kSide * block + kSide + 2 * reach;
           ready += kTurnedAtOnce) {
#pragma GCC unroll 8
        for (int i = 0; i < kTurnedAtOnce; ++i) {
          const int row = ready + i;
          const Complex turned =
              Complex{in_register(from.real[strip][row]), in_register(from.imaginary[strip][row])} *
              phase(filter.down, row - reach);
          real[row] = turned.real;
          imaginary[row] = turned.imaginary;
        }
      }
      Block x, y;
      convolve<kTaps>(real + reach + kSide * block, gaussian, x);
      transpose(x, x);
      convolve<kTaps>(imaginary + reach + kSide * block, gaussian, y);
      transpose(y, y);
#pragma GCC unroll 16
      for (int i = 0; i < kSide; ++i) {
        const int column = kSide * strip + i;
        const Complex turned = Complex{x[i], y[i]} * phase(filter.across, column - reach);
        to.real[block][column] = turned.real;
        to.imaginary[block][column] = turned.imaginary;
      }
    }
  }
}

struct ComplexBlock {
  Block real, imaginary;

  Complex operator[](int i) const { return {real[i], imaginary[i]}; }
};

// The pass along the rows, for eight columns from `column` of the rows in `block`.
template <Taps kTaps>
[[gnu::always_inline]] inline void filter_across(const HalfFiltered& from, const Gaussian& gaussian,
                                                 int block, int column, ComplexBlock& out) {
  convolve<kTaps>(from.real[block] + gaussian.reach + column, gaussian, out.real);
  convolve<kTaps>(from.imaginary[block] + gaussian.reach + column, gaussian, out.imaginary);
}

// Both passes of the Gaussian alone.
inline void blur(const Source& from, const Gaussian& gaussian, Area area, float gain, Response& to) {
  for (int block = 0; block < area.down; ++block) {
    Floats halfway[kSpan];
    Block out;
    for (int strip = 0; strip < area.source_strips(gaussian); ++strip) {
      convolve<Taps::smooth>(from[strip] + gaussian.reach + kSide * block, gaussian, out);
      transpose(out, out);
      std::copy_n(out, kSide, halfway + kSide * strip);
    }
    for (int column = 0; column < kSide * area.across; column += kSide) {
      convolve<Taps::smooth>(halfway + gaussian.reach + column, gaussian, out);
      for (int i = 0; i < kSide; ++i) to[block][column + i] = out[i] * splat(gain);
    }
  }
}

// Each response has this share of the blurred video taken off.
constexpr float kLeak = 0.001F;

// That share, turned as the responses are.
inline Complex turned_leak(const Response& leak, const Gabor& filter, int block, int column) {
  const Complex turn = phases(filter.down, kSide * block) * phase(filter.across, column);
  return {turn.real * leak[block][column], turn.imaginary * leak[block][column]};
}

// Calls use(column, response) along the rows of one block.
template <class Use>
void for_each_response(const HalfFiltered& from, const Response& leak, const Gaussian& gaussian,
                       const Gabor& filter, Area area, int block, Use use) {
  const Complex down = phases(filter.down, kSide * block);
  for (int first = 0; first < kSide * area.across; first += kSide) {
    ComplexBlock out;
    filter_across<Taps::smooth>(from, gaussian, block, first, out);
#pragma GCC unroll 16
    for (int i = 0; i < kSide; ++i) {
      const Complex turn = down * phase(filter.across, first + i);
      const Floats level = leak[block][first + i];
      use(first + i, Complex{neg_mul_add(turn.real, level, out.real[i]),
                             neg_mul_add(turn.imaginary, level, out.imaginary[i])});
    }
  }
}

}  // namespace fg::inline FRAMEGAUGE_COPY::gabor
