#include "kernels/vqm/edge_sums.hpp"

#include "kernels/simd.hpp"
#include "kernels/vqm/edge_gradients.hpp"

namespace fg {
namespace {

// Filters the rows of one strip from top to bottom. The plain sums come first, since they are exact.
template <int kReach, class Gradients, class Sample>
class Strip {
 public:
  // `source` holds the strip and its margins.
  Strip(Plane<const Sample> source, const Gradients& gradients, const EdgeFilter& filter,
        EdgeScratch& scratch)
      : gradients_(gradients),
        source_(source),
        width_(source.width - 2 * kReach),
        weakest_energy_(squared(filter.weakest_edge / gradients.unit)),
        axial_share_(squared(filter.axial_sine)),
        scratch_(scratch) {
    std::memset(&scratch, 0, sizeof scratch);
    for (int k = 0; k < 2 * kSize; ++k) ring_[k] = scratch.row_sums[k % kSize];
    while (next_row_ < kSize - 1) read_row<false>();
  }

  // Adds the next row of the output to the totals of each column.
  void add_row() {
    read_row<true>();
    filter_row();
    classify_row();
  }

  // Moves the totals of each column into the sums of its cell.
  void collect(CellAxis columns, double* sums) {
    auto& totals = scratch_.totals;
    for (float* row : totals) {
      for (int x = 0; x < width_; x += kLanes) Gradients::put_in_order(row + x);
    }
    const double unit = gradients_.unit;
    const Doubles units = _mm256_setr_pd(unit, unit * unit, unit, unit);
    for (int index = 0; index < columns.count; ++index, sums += kEdgeSumsPerCell) {
      const Span cell = columns.cell(index);
      Floats lanes[kEdgeSumsPerCell] = {};
      for (int x = cell.first; x < cell.end; x += 8) {
        const Floats inside = first_lanes(cell.end - x);
        for (int sum = 0; sum < kEdgeSumsPerCell; ++sum) {
          lanes[sum] = lanes[sum] + keep(inside, load(totals[sum] + (x - columns.edges[0])));
        }
      }
      const Floats halves =
          _mm256_hadd_ps(_mm256_hadd_ps(lanes[0], lanes[1]), _mm256_hadd_ps(lanes[2], lanes[3]));
      store(sums, load(sums) + units * (low_doubles(halves) + high_doubles(halves)));
    }
    std::memset(totals, 0, sizeof totals);
  }

 private:
  static constexpr int kSize = 2 * kReach + 1;
  static constexpr int kRowsAhead = 4;
  static constexpr int kLanes = Gradients::kLanes;
  static constexpr int kLaneBytes = sizeof(Ints) / kLanes;

  static float squared(double value) { return static_cast<float>(value * value); }
  static Ints get(const std::byte* row, int x) { return load_ints(row + x * kLaneBytes); }
  static void put(std::byte* row, int x, Ints value) { store_ints(row + x * kLaneBytes, value); }

  // Three short loops overlap their iterations better than one long one.
  void filter_row() {
    const std::byte* rows[kSize];
    std::copy_n(ring_ + next_row_ % kSize, kSize, rows);
    const Gradients gradients = gradients_;
    EdgeScratch& scratch = scratch_;
    for (int x = 0, width = width_; x < width; x += kLanes) {
      gradients.apply([&](int k) { return get(scratch.column_sums, x + k); }, scratch.across + x);
    }
    for (int x = 0, width = width_; x < width; x += kLanes) {
      gradients.apply([&](int k) { return get(rows[k], x); }, scratch.down + x);
    }
  }

  void classify_row() {
    const Floats weakest_energy = splat(weakest_energy_);
    const Floats axial_share = splat(axial_share_);
    EdgeScratch& scratch = scratch_;
    const int width = round_up(width_, kLanes);
#pragma GCC unroll 2
    for (int x = 0; x < width; x += 8) {
      const Floats across = load(scratch.across + x) * load(scratch.across + x);
      const Floats down = load(scratch.down + x) * load(scratch.down + x);
      const Floats energy = across + down;
      const Floats magnitude = sqrt(energy);
      const Floats edge = keep(_mm256_cmp_ps(energy, weakest_energy, SIMDE_CMP_GT_OQ), magnitude);
      const Floats is_axial = _mm256_cmp_ps(min(across, down), axial_share * energy, SIMDE_CMP_LT_OQ);
      const auto add = [&](int sum, Floats value) {
        store(scratch.totals[sum] + x, load(scratch.totals[sum] + x) + value);
      };
      add(0, magnitude);
      add(1, energy);
      add(2, keep(is_axial, edge));
      add(3, _mm256_andnot_ps(is_axial, edge));
    }
  }

  template <bool kCompletesColumns>
  void read_row() {
    EdgeScratch& scratch = scratch_;
    const Sample* entering = source_.row(next_row_);
    const Sample* leaving = source_.row(kCompletesColumns ? next_row_ - (kSize - 1) : 0);
    // Two copies take turns, so that the last vector may overlap the one before it.
    const std::byte* before = scratch.open_column_sums[next_row_ % 2];
    std::byte* after = scratch.open_column_sums[1 - next_row_ % 2];
    const auto read = [&](int x, const Sample* in, const Sample* out) {
      const Ints samples = Gradients::widen(in);
      const Ints sum = Gradients::plus(get(before, x), samples);
      put(scratch.samples, x, samples);
      if constexpr (kCompletesColumns) put(scratch.column_sums, x, Gradients::finished(sum));
      put(after, x, kCompletesColumns ? Gradients::minus(sum, Gradients::widen(out)) : sum);
    };
    if (const int last = source_.width - kLanes; last >= 0) {
      for (int x = 0; x < last; x += kLanes) read(x, entering + x, leaving + x);
      read(last, entering + last, leaving + last);
    } else {
      read(0, ZeroPadded<Sample, kLanes>(entering, source_.width).values,
           ZeroPadded<Sample, kLanes>(leaving, source_.width).values);
    }
    // The processor does not foresee the jump from one row of a strip to the next.
    const Sample* coming = source_.row(std::min(next_row_ + kRowsAhead, source_.height - 1));
    for (int x = 0; x < source_.width; x += 64 / sizeof(Sample)) __builtin_prefetch(coming + x);
    sum_along_row(ring_[next_row_ % kSize]);
    ++next_row_;
  }

  void sum_along_row(std::byte* sums) {
    const std::byte* samples = scratch_.samples;
    std::byte* fours = scratch_.fours;
    const int width = width_;
    for (int x = 0; x < width + kSize - 5; x += kLanes) {
      const auto two = [&](int at) { return Gradients::plus(get(samples, at), get(samples, at + 1)); };
      put(fours, x, Gradients::plus(two(x), two(x + 2)));
    }
    for (int x = 0; x < width; x += kLanes) {
      Ints sum = get(samples, x + kSize - 1);
      for (int k = 0; k < kSize - 1; k += 4) sum = Gradients::plus(sum, get(fours, x + k));
      put(sums, x, Gradients::finished(sum));
    }
  }

  const Gradients& gradients_;
  Plane<const Sample> source_;
  int width_;
  int next_row_ = 0;
  float weakest_energy_;
  float axial_share_;
  std::byte* ring_[2 * kSize];  // the rows of row sums, twice over, so that any kSize in turn are adjacent
  EdgeScratch& scratch_;
};

template <int kReach, template <int> class Gradients, class Sample>
void add_strips(Plane<const Sample> luma, CellGrid grid, const EdgeFilter& filter, Plane<double> sums,
                EdgeScratch& scratch) {
  const Gradients<kReach> gradients(filter);
  const int32_t* edges = grid.columns.edges;
  const Span rows = grid.rows.extent();
  for (int first = 0, end = 0; first < grid.columns.count; first = end) {
    while (end < grid.columns.count && edges[end + 1] - edges[first] <= EdgeScratch::kStripWidth) ++end;
    const auto source = luma.crop(edges[first] - kReach, rows.first - kReach,
                                  edges[end] - edges[first] + 2 * kReach, rows.size() + 2 * kReach);
    Strip<kReach, Gradients<kReach>, Sample> strip(source, gradients, filter, scratch);
    for (int row = 0; row < grid.rows.count; ++row) {
      for (int left = grid.rows.cell(row).size(); left > 0; --left) strip.add_row();
      strip.collect(grid.columns.part({first, end}), sums.row(row) + first * kEdgeSumsPerCell);
    }
  }
}

}  // namespace

template <Isa isa, class Sample>
void EdgeSums<isa, Sample>::add(Plane<const Sample> luma, CellGrid grid, const EdgeFilter& filter,
                                Plane<double> sums, EdgeScratch& scratch) {
  const auto add_with = [&]<template <int> class Gradients> {
    if (filter.reach == 2) return add_strips<2, Gradients>(luma, grid, filter, sums, scratch);
    if (filter.reach == 4) return add_strips<4, Gradients>(luma, grid, filter, sums, scratch);
    add_strips<6, Gradients>(luma, grid, filter, sums, scratch);
  };
  if constexpr (sizeof(Sample) <= 2) {
    if (sizeof(Sample) == 1 || filter.bit_depth <= WordGradients<2>::kDeepestSamples) {
      return add_with.template operator()<WordGradients>();
    }
  }
  if constexpr (sizeof(Sample) >= 2) add_with.template operator()<FloatGradients>();
}

template struct EdgeSums<kIsa, uint8_t>;
template struct EdgeSums<kIsa, uint16_t>;
template struct EdgeSums<kIsa, int32_t>;

}  // namespace fg
