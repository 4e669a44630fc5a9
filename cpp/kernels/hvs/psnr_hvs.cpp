// A vector holds a row of kBlocks neighbouring blocks, which are called a group here. Once the samples are
// 32 bits wide, each block has four lanes.
#include "kernels/hvs/psnr_hvs.hpp"

#include <algorithm>

#include "kernels/common/sum_width.hpp"
#include "kernels/hvs/daala_dct.hpp"
#include "kernels/hvs/sensitivity.hpp"
#include "simd/simd.hpp"

namespace fg {
namespace {

using daala::Spectrum;

constexpr int kGroupStep = 7 * kBlocks;
// How many samples of a row `load_group` reads.
constexpr int kGroupReach = kLanes<uint16_t> + (kBlocks == 2 ? 7 : 0);
// Groups that are analysed before their errors are summed, so that no sum waits for a square root.
constexpr int kGroupsAtOnce = 6;

struct Weights {
  Spectrum masking;     // of a squared coefficient in the mask; 0 at DC
  Spectrum thresholds;  // of the mask in a coefficient's threshold; 0 at DC
  Spectrum errors;      // of a squared error

  explicit Weights(int component) {
    for (int k = 0; k < 16; ++k) {
      for (int lane = 0; lane < kLanes<float>; ++lane) {
        const double weight = sensitivity(component, k / 2, lane % 4 * 2 + k % 2);
        const double root = 0.3885746225901003 * weight;
        const bool is_dc = k == 0 && lane % 4 == 0;
        masking[k][lane] = is_dc ? 0 : static_cast<float>(root * root);
        thresholds[k][lane] = is_dc ? 0 : static_cast<float>(1 / (root * root));
        errors[k][lane] = static_cast<float>(weight * weight);
      }
    }
  }
};

// Of the four 4x4 quarters of each block, a lane for each.
struct Quarters {
  Floats sums;
  Floats spreads;  // 16 times the sum of squared deviations from the quarter's mean
};

struct Group {
  Spectrum spectrum;
  Floats squared_mask;
};

template <class Sample>
[[gnu::always_inline]] inline U16s load_group(const Sample* row) {
  const U16s words = as<U16s>(load_words(row));
  if constexpr (kBlocks == 2) {
    return as<U16s>(alternate_blocks<0>(as<U64s>(words), as<U64s>(load_words(row + 7))));
  } else {
    return shuffle(words, words, [](int lane) { return lane - lane / 8; });
  }
}

// In all four lanes of each block.
Floats block_totals(Floats value) {
  value += shuffle_in_blocks(value, value, [](int k) { return k ^ 1; });
  return value + shuffle_in_blocks(value, value, [](int k) { return k ^ 2; });
}

// Exact: a spread is below 2^31, though its two terms wrap around.
[[gnu::always_inline]] inline Quarters narrow_quarters(const U16s (&rows)[8]) {
  const auto pairs = [](U16s p, U16s q) { return as<U32s>(multiply_pairs(as<I16s>(p), as<I16s>(q))); };
  const auto sums_of = [&](const U16s* r) { return pairs(r[0] + r[1] + r[2] + r[3], splat<U16s>(1)); };
  const auto squares_of = [&](const U16s* r) {
    return pairs(r[0], r[0]) + pairs(r[1], r[1]) + pairs(r[2], r[2]) + pairs(r[3], r[3]);
  };
  const U32s sums = add_pairs_in_blocks(sums_of(rows), sums_of(rows + 4));
  const U32s squares = add_pairs_in_blocks(squares_of(rows), squares_of(rows + 4));
  return {to_floats(as<I32s>(sums)), to_floats(as<I32s>((squares << 4) - sums * sums))};
}

// Each quarter's first sample is taken from it, so that its spread survives rounding.
Quarters wide_quarters(const I32s (&rows)[2][8]) {
  Floats firsts[2];
  Floats sums[2] = {};
  Floats squares[2] = {};
  for (int half = 0; half < 2; ++half) {
    const Floats top = to_floats(rows[0][4 * half]);
    firsts[half] = shuffle_in_blocks(top, top, [](int k) { return k & 2; });
    for (int k = 0; k < 8; ++k) {
      const Floats deviation = to_floats(rows[k % 2][4 * half + k / 2]) - firsts[half];
      sums[half] += deviation;
      squares[half] = mul_add(deviation, deviation, squares[half]);
    }
  }
  const Floats sum = add_pairs_in_blocks(sums[0], sums[1]);
  return {sum + 16.0F * even_lanes_in_blocks(firsts[0], firsts[1]),
          neg_mul_add(sum, sum, 16.0F * add_pairs_in_blocks(squares[0], squares[1]))};
}

[[gnu::always_inline]] inline Floats squared_mask(const Spectrum& spectrum, Quarters quarters,
                                                  const Weights& weights) {
  Floats energy[2] = {};
#pragma GCC unroll 16
  for (int k = 0; k < 16; ++k) {
    energy[k % 2] = mul_add(spectrum[k] * spectrum[k], weights.masking[k], energy[k % 2]);
  }
  // A block's spread is that within its quarters plus that between them. It is 0, or more than 1.
  const Floats offsets = neg_mul_add(block_totals(quarters.sums), splat(0.25F), quarters.sums);
  const Floats whole = block_totals(mul_add(offsets, offsets, quarters.spreads));
  // The variances are over n - 1, and the mask is a 32nd of the root.
  constexpr float kScale = (16.0 / 15) / (64.0 / 63) / (32 * 32);
  const Floats evenness = kScale * block_totals(quarters.spreads) / max(whole, splat(1.0F));
  return evenness * block_totals(energy[0] + energy[1]);
}

template <bool kWide, class Sample>
[[gnu::noinline]] void analyse(const Sample* top, std::ptrdiff_t stride, const Weights& __restrict weights,
                               Group& __restrict group) {
  U16s rows[8];
#pragma GCC unroll 8
  for (int y = 0; y < 8; ++y) rows[y] = load_group(top + y * stride);
  Quarters quarters;
  if constexpr (kWide) {
    I32s columns[2][8];
    for (int y = 0; y < 8; ++y) {
      columns[0][y] = widen_even(rows[y]);
      columns[1][y] = widen_odd(rows[y]);
    }
    quarters = wide_quarters(columns);
    daala::wide_spectrum(columns, group.spectrum);
  } else {
    quarters = narrow_quarters(rows);
    daala::narrow_spectrum(rows, group.spectrum);
  }
  group.squared_mask = squared_mask(group.spectrum, quarters, weights);
}

// For a group near the end of its row, where a whole load would pass the edge. Missing blocks become zeros.
template <bool kWide, class Sample>
[[gnu::noinline]] void analyse_last(Plane<const Sample> rest, const Weights& weights, Group& group) {
  Sample tile[8][kGroupReach] = {};
  for (int y = 0; y < 8; ++y) std::memcpy(tile[y], rest.row(y), rest.width * sizeof(Sample));
  analyse<kWide>(tile[0], kGroupReach, weights, group);
  const I32s present = first_lanes(4 * hvs_blocks(rest.width));
  for (Floats& coefficients : group.spectrum) coefficients = keep(present, coefficients);
}

Floats squared_errors(const Group* a, const Group* b, int count, const Weights& weights) {
  Floats masks[kGroupsAtOnce];
  for (int n = 0; n < count; ++n) masks[n] = sqrt(max(a[n].squared_mask, b[n].squared_mask));
  Floats total{};
  for (int first = 0; first < 16; first += 4) {
    Floats sums[4] = {};
    for (int n = 0; n < count; ++n) {
#pragma GCC unroll 4
      for (int k = 0; k < 4; ++k) {
        const Floats gap = abs(a[n].spectrum[first + k] - b[n].spectrum[first + k]);
        const Floats error = max(neg_mul_add(masks[n], weights.thresholds[first + k], gap), Floats{});
        sums[k] = mul_add(error, error, sums[k]);
      }
    }
#pragma GCC unroll 4
    for (int k = 0; k < 4; ++k) total = mul_add(sums[k], weights.errors[first + k], total);
  }
  return total;
}

// Analyses `count` groups, from the one numbered `first`, in the row of blocks that starts at `top`.
template <bool kWide, class Sample>
[[gnu::noinline]] void analyse_run(Plane<const Sample> plane, int top, int first, int count,
                                   const Weights& weights, Group* groups) {
  for (int n = 0; n < count; ++n) {
    const int x = (first + n) * kGroupStep;
    if (x + kGroupReach > plane.width) {
      analyse_last<kWide>(plane.crop(x, top, plane.width - x, 8), weights, groups[n]);
    } else {
      prefetch_rows<8, 8 * kBlocks>(plane, x / 7 * 8, top + 8);
      analyse<kWide>(plane.row(top) + x, plane.stride, weights, groups[n]);
    }
  }
}

}  // namespace

template <Isa isa, class Sample>
void PsnrHvs<isa, Sample>::add(Plane<const Sample> reference, std::span<const Plane<const Sample>> encodes,
                               int component, int bit_depth, Span rows, double* sums) {
  const Weights weights(component);
  const auto analyse_groups =
      with_sum_width<Sample>(bit_depth, []<bool kWide>() { return &analyse_run<kWide, Sample>; });
  const int groups = ceil_div(hvs_blocks(reference.width), kBlocks);
  Group a[kGroupsAtOnce];
  Group b[kGroupsAtOnce];
  for (int row = rows.first; row < rows.end; ++row) {
    for (int first = 0; first < groups; first += kGroupsAtOnce) {
      const int count = std::min(kGroupsAtOnce, groups - first);
      analyse_groups(reference, 7 * row, first, count, weights, a);
      for (std::size_t n = 0; n < encodes.size(); ++n) {
        analyse_groups(encodes[n], 7 * row, first, count, weights, b);
        sums[n] += sum_lanes(squared_errors(a, b, count, weights));
      }
    }
  }
}

template struct PsnrHvs<kIsa, uint8_t>;
template struct PsnrHvs<kIsa, uint16_t>;

}  // namespace fg
