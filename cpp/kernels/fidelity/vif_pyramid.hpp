// One level of a steerable pyramid with Simoncelli's sp5 filters, a row at a time in a tile.
//
// It is in double because VIF inverts the subbands' covariance, which is nearly singular for smooth pictures.
#pragma once

#include <algorithm>
#include <cstdlib>

#include "kernels/fidelity/vif.hpp"
#include "simd/simd.hpp"

namespace fg::inline FRAMEGAUGE_COPY::steerable {

constexpr int kStep = kLanes<double>;

// `columns` and `reach` more on each side, widened to whole, aligned vectors.
constexpr Span widened(Span columns, int reach) {
  return {-round_up(reach - columns.first, kStep), round_up(columns.end + reach, kStep)};
}

// A tile's row, with room for the columns that the filters and windows need on each side.
struct alignas(64) Row {
  static constexpr int kMargin = 24;

  double* at(int x) { return values + kMargin + x; }
  const double* at(int x) const { return values + kMargin + x; }

  double values[kVifTileWidth + 2 * kMargin];
};

// The latest rows of a plane, by their position in it.
template <int kRows>
struct Ring {
  static constexpr int kAbove = 16;  // rows above the plane may be asked for

  Row& operator[](int y) { return rows[(y + kAbove) % kRows]; }
  const Row& operator[](int y) const { return rows[(y + kAbove) % kRows]; }

  Row rows[kRows];
};

enum class Symmetry { even, odd_across, odd_down };

// A quarter of a filter, by distance down and across from its middle.
template <int kRadius>
struct Quadrant {
  double weights[kRadius + 1][kRadius + 1];
};

constexpr Quadrant<2> kFirstLowPass = {{{0.40304148, 0.15925570, -0.03848215},
                                        {0.15925570, 0.05586982, -0.01551246},
                                        {-0.03848215, -0.01551246, 0.00341614}}};
constexpr Quadrant<4> kLowPass = {{{0.20193080, 0.16339236, 0.07962786, 0.02005976, -0.01924108},
                                   {0.16339236, 0.12852666, 0.06554076, 0.00821200, -0.01888864},
                                   {0.07962786, 0.06554076, 0.02793492, -0.01322234, -0.00775624},
                                   {0.02005976, 0.00821200, -0.01322234, -0.01046562, -0.00489834},
                                   {-0.01924108, -0.01888864, -0.00775624, -0.00489834, 0.00170808}}};
// Odd across. Its transpose gives the other orientation.
constexpr Quadrant<3> kBandPass = {{{0, 0.11732297, -0.02755155, -0.01455399},
                                    {0, 0.08226445, -0.01189859, -0.01026699},
                                    {0, 0.03075356, 0.00893064, -0.00496194},
                                    {0, 0.01021852, 0.00986904, -0.00277643}}};

// Filters one row: first down, with each column of the quadrant, and then across.
class RowFilter {
 public:
  template <Symmetry kSymmetry, int kRadius, int kRows>
  void filter(const Quadrant<kRadius>& quadrant, const Ring<kRows>& in, int y, Span columns, Row& out) {
    filter_down<kSymmetry>(quadrant, in, y, widened(columns, kRadius));
    const Span whole = widened(columns, 0);
#pragma GCC unroll 2
    for (int x = whole.first; x < whole.end; x += kStep) store(out.at(x), add_across<kSymmetry, kRadius>(x));
  }

  // Writes the low pass at columns 0, 2, 4 ... to `count` places. An even column of the row then meets only
  // the filter's even columns, and an odd one only the odd, so a vector takes two of those at a time.
  template <int kRows>
  void halve(const Ring<kRows>& in, int y, int count, double* out) {
    static constexpr auto kWeights = [] {
      Weights<4, 3> weights{};
      for (int down = 0; down <= 4; ++down) {
        for (int pair = 0; pair < 3; ++pair) {
          weights.of[down][pair] = make_lanes<Doubles>([&](int lane) {
            // The middle column is added from both sides.
            const int across = 2 * pair + lane % 2;
            return across > 4 ? 0 : kLowPass.weights[down][across] / (across == 0 ? 2 : 1);
          });
        }
      }
      return weights;
    }();
    weigh_down<Symmetry::even>(kWeights, in, y, widened({0, round_up(2 * count, 2 * kStep)}, 5));
    const auto halves = [&](int x) {
      const auto both_sides = [&](int pair) {
        return load(partial_[pair].at(x + 2 * pair)) + load(partial_[pair].at(x - 2 * pair - 1));
      };
      return both_sides(0) + both_sides(1) + both_sides(2);
    };
    along_row<kStep>(count, [&](int x, int left) {
      store_first(out + x, add_pairs(halves(2 * x), halves(2 * x + kStep)), left);
    });
  }

 private:
  template <int kRadius, int kColumns>
  struct Weights {
    Doubles of[kRadius + 1][kColumns];
  };

  template <Symmetry kSymmetry, int kRadius, int kRows>
  void filter_down(const Quadrant<kRadius>& quadrant, const Ring<kRows>& in, int y, Span columns) {
    Weights<kRadius, kRadius + 1> weights;
    for (int down = 0; down <= kRadius; ++down) {
      for (int across = 0; across <= kRadius; ++across) {
        weights.of[down][across] = splat(kSymmetry == Symmetry::odd_down ? quadrant.weights[across][down]
                                                                         : quadrant.weights[down][across]);
      }
    }
    weigh_down<kSymmetry>(weights, in, y, columns);
  }

  template <Symmetry kSymmetry, int kRadius, int kColumns, int kRows>
  [[gnu::always_inline]] void weigh_down(const Weights<kRadius, kColumns>& weights, const Ring<kRows>& in,
                                         int y, Span columns) {
    constexpr bool kOdd = kSymmetry == Symmetry::odd_down;
    const double* rows[2 * kRadius + 1];
    for (int i = 0; i <= 2 * kRadius; ++i) rows[i] = in[y - kRadius + i].at(0);
    for (int x = columns.first; x < columns.end; x += kStep) {
      Doubles folded[kRadius + 1] = {load(rows[kRadius] + x)};
#pragma GCC unroll 4
      for (int down = 1; down <= kRadius; ++down) {
        const Doubles below = load(rows[kRadius + down] + x);
        const Doubles above = load(rows[kRadius - down] + x);
        folded[down] = kOdd ? below - above : below + above;
      }
#pragma GCC unroll 5
      for (int across = kSymmetry == Symmetry::odd_across ? 1 : 0; across < kColumns; ++across) {
        Doubles sum = weights.of[kRadius][across] * folded[kRadius];
#pragma GCC unroll 4
        for (int down = kOdd ? 1 : 0; down < kRadius; ++down) {
          sum = mul_add(weights.of[down][across], folded[down], sum);
        }
        store(partial_[across].at(x), sum);
      }
    }
  }

  template <Symmetry kSymmetry, int kRadius>
  Doubles add_across(int x) const {
    constexpr bool kOdd = kSymmetry == Symmetry::odd_across;
    const auto pair = [&](int across) {
      const Doubles right = load(partial_[across].at(x + across));
      const Doubles left = load(partial_[across].at(x - across));
      return kOdd ? right - left : right + left;
    };
    Doubles sum = kOdd ? pair(1) : load(partial_[0].at(x)) + pair(1);
#pragma GCC unroll 4
    for (int across = 2; across <= kRadius; ++across) sum = sum + pair(across);
    return sum;
  }

  Row partial_[4] = {};
};

// The position in a plane that stands for one outside it: ... c b | a b c ...
inline int mirrored(int position, int side) {
  const int period = 2 * side - 2;
  const int wrapped = std::abs(position) % period;
  return std::min(wrapped, period - wrapped);
}

// Row y of the reference and of the error, from column `left` of the planes.
template <class Sample>
void load_rows(const VifLevel<Sample>& level, int left, int y, Span columns, Row& reference, Row& error) {
  const int width = level.planes[0].width;
  const Sample* first = level.planes[0].row(mirrored(y, level.planes[0].height));
  const Sample* second = level.planes[1].row(mirrored(y, level.planes[0].height));
  // A tile's rows are too short for the processor to see that the next ones will be needed.
  const int later = mirrored(y + 2, level.planes[0].height);
  constexpr int kLine = 64 / sizeof(Sample);
  for (int x = std::max(0, left + columns.first); x < std::min(width, left + columns.end + kLine);
       x += kLine) {
    for (const auto& plane : level.planes) __builtin_prefetch(plane.row(later) + x);
  }
  const Doubles scale = splat(level.scale);
  for (int x = columns.first; x < columns.end; x += 2 * kStep) {
    if (left + x < 0 || left + x + 2 * kStep > width) [[unlikely]] {
      for (int i = x; i < x + 2 * kStep; ++i) {
        const int from = mirrored(left + i, width);
        *reference.at(i) = first[from] * level.scale;
        *error.at(i) = second[from] * level.scale - (std::is_integral_v<Sample> ? *reference.at(i) : 0);
      }
    } else if constexpr (std::is_integral_v<Sample>) {
      const Floats samples = load_floats(first + left + x);
      const Floats errors = load_floats(second + left + x) - samples;
      store(reference.at(x), low_doubles(samples) * scale);
      store(reference.at(x + kStep), high_doubles(samples) * scale);
      store(error.at(x), low_doubles(errors) * scale);
      store(error.at(x + kStep), high_doubles(errors) * scale);
    } else {
      std::memcpy(reference.at(x), first + left + x, 2 * sizeof(Doubles));
      std::memcpy(error.at(x), second + left + x, 2 * sizeof(Doubles));
    }
  }
}

// A subband's latest rows.
struct Subband {
  Ring<3> reference;
  Ring<3> error;
};

template <class Sample>
class Tile {
 public:
  // Subbands reach this far beyond the tile's sides.
  static constexpr int kHalo = 8;

  Tile(const VifLevel<Sample>& level, Span columns, Span rows, int first_row)
      : level_(level), columns_(columns), rows_(rows), width_(round_up(columns.size(), 24)) {
    if constexpr (kIsFinest) {
      for (int y = first_row - 6; y < first_row - 2; ++y) load_samples(y);
    }
    for (int y = first_row - 4; y < first_row + 4; ++y) make_low_pass(y);
  }

  // Call it for each row in turn, from `first_row`.
  void make_row(int y) {
    make_low_pass(y + 4);
    const Span wide{-kHalo, width_ + kHalo};
    for (int signal = 0; signal < 2; ++signal) {
      const auto rows = signal == 0 ? &Subband::reference : &Subband::error;
      filter_.filter<Symmetry::odd_across>(kBandPass, low_pass_[signal], y, wide, (subbands_[0].*rows)[y]);
      filter_.filter<Symmetry::odd_down>(kBandPass, low_pass_[signal], y, wide, (subbands_[1].*rows)[y]);
      if (level_.next[signal] && y % 2 == 0 && y >= rows_.first && y < rows_.end) {
        filter_.halve(low_pass_[signal], y, ceil_div(columns_.size(), 2),
                      level_.next[signal].row(y / 2) + columns_.first / 2);
      }
    }
  }

  const Subband& subband(int orientation) const { return subbands_[orientation]; }

 private:
  static constexpr bool kIsFinest = std::is_integral_v<Sample>;

  void load_samples(int y) {
    load_rows(level_, columns_.first, y, {-kHalo - 8, width_ + kHalo + 8}, samples_[0][y], samples_[1][y]);
  }

  void make_low_pass(int y) {
    if constexpr (kIsFinest) {
      const Span wide{-kHalo - 4, width_ + kHalo + 4};
      // The filter is even, so filtering mirrored samples gives the mirrored result.
      load_samples(y + 2);
      for (int signal = 0; signal < 2; ++signal) {
        filter_.filter<Symmetry::even>(kFirstLowPass, samples_[signal], y, wide, low_pass_[signal][y]);
      }
    } else {
      load_rows(level_, columns_.first, y, widened({0, width_}, kHalo + 4), low_pass_[0][y], low_pass_[1][y]);
    }
  }

  RowFilter filter_;
  Ring<5> samples_[2];
  Ring<9> low_pass_[2];
  Subband subbands_[kVifOrientations] = {};
  const VifLevel<Sample>& level_;
  Span columns_;
  Span rows_;
  int width_;
};

}  // namespace fg::inline FRAMEGAUGE_COPY::steerable
