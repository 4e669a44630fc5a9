#include "kernels/vqm/edge_sums.hpp"

#include "kernels/vqm/edge_gradients.hpp"
#include "simd/simd.hpp"

namespace fg {
namespace {

// Adds up a cell's columns eight at a time on every instruction set, so that all of them round alike.
[[gnu::always_inline]] inline void add_cell(const float (&totals)[kEdgeSumsPerCell][EdgeScratch::kRow],
                                            Span cell, const double (&units)[kEdgeSumsPerCell],
                                            double* sums) {
  constexpr int kAtOnce = std::min(8, kLanes<float>);
  using Part = Vector<float, kAtOnce>;
  using PartMask = Vector<int32_t, kAtOnce>;
  float halves[8];
  for (int first = 0; first < 8; first += kAtOnce) {
    Part lanes[kEdgeSumsPerCell] = {};
    for (int x = cell.first + first; x < cell.end; x += 8) {
      const PartMask inside = kLaneNumbers<PartMask> < cell.end - x;
      for (int sum = 0; sum < kEdgeSumsPerCell; ++sum)
        lanes[sum] += as<Part>(load_as<PartMask>(totals[sum] + x) & inside);
    }
    const Part fours =
        add_pairs_in_blocks(add_pairs_in_blocks(lanes[0], lanes[1]), add_pairs_in_blocks(lanes[2], lanes[3]));
    std::memcpy(halves + first, &fours, sizeof fours);
  }
  double added[kEdgeSumsPerCell];
  for (int sum = 0; sum < kEdgeSumsPerCell; ++sum) {
    added[sum] = sums[sum] + units[sum] * (double{halves[sum]} + double{halves[sum + 4]});
  }
  std::copy_n(added, kEdgeSumsPerCell, sums);
}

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
      for (int x = 0; x < width_; x += kStep) Gradients::put_in_order(row + x);
    }
    const double unit = gradients_.unit;
    const double units[kEdgeSumsPerCell] = {unit, unit * unit, unit, unit};
    for (int index = 0; index < columns.count; ++index, sums += kEdgeSumsPerCell) {
      const Span cell = columns.cell(index);
      add_cell(totals, {cell.first - columns.edges[0], cell.end - columns.edges[0]}, units, sums);
    }
    std::memset(totals, 0, sizeof totals);
  }

 private:
  using Sums = typename Gradients::Sums;

  static constexpr int kSize = 2 * kReach + 1;
  static constexpr int kRowsAhead = 4;
  static constexpr int kStep = kLanesOf<Sums>;

  static float squared(double value) { return static_cast<float>(value * value); }
  static Sums get(const std::byte* row, int x) { return load_as<Sums>(row + x * sizeof(Lane<Sums>)); }
  static void put(std::byte* row, int x, Sums value) { store(reinterpret_cast<Lane<Sums>*>(row) + x, value); }

  // Three short loops overlap their iterations better than one long one.
  void filter_row() {
    const std::byte* rows[kSize];
    std::copy_n(ring_ + next_row_ % kSize, kSize, rows);
    const Gradients gradients = gradients_;
    EdgeScratch& scratch = scratch_;
    for (int x = 0, width = width_; x < width; x += kStep) {
      gradients.apply([&](int k) { return get(scratch.column_sums, x + k); }, scratch.across + x);
    }
    for (int x = 0, width = width_; x < width; x += kStep) {
      gradients.apply([&](int k) { return get(rows[k], x); }, scratch.down + x);
    }
  }

  void classify_row() {
    const Floats weakest_energy = splat(weakest_energy_);
    const Floats axial_share = splat(axial_share_);
    EdgeScratch& scratch = scratch_;
    const int width = round_up(width_, kStep);
#pragma GCC unroll 2
    for (int x = 0; x < width; x += kLanes<float>) {
      const Floats across = load(scratch.across + x) * load(scratch.across + x);
      const Floats down = load(scratch.down + x) * load(scratch.down + x);
      const Floats energy = across + down;
      const Floats magnitude = sqrt(energy);
      const Floats edge = energy > weakest_energy ? magnitude : Floats{};
      const Floats axial = min(across, down) < axial_share * energy ? edge : Floats{};
      const auto add = [&](int sum, Floats value) {
        store(scratch.totals[sum] + x, load(scratch.totals[sum] + x) + value);
      };
      add(0, magnitude);
      add(1, energy);
      add(2, axial);
      add(3, edge - axial);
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
      const Sums samples = Gradients::widen(in);
      const Sums sum = get(before, x) + samples;
      put(scratch.samples, x, samples);
      if constexpr (kCompletesColumns) put(scratch.column_sums, x, Gradients::finished(sum));
      put(after, x, kCompletesColumns ? sum - Gradients::widen(out) : sum);
    };
    if (const int last = source_.width - kStep; last >= 0) {
      for (int x = 0; x < last; x += kStep) read(x, entering + x, leaving + x);
      read(last, entering + last, leaving + last);
    } else {
      read(0, ZeroPadded<Sample, kStep>(entering, source_.width).values,
           ZeroPadded<Sample, kStep>(leaving, source_.width).values);
    }
    // The processor does not foresee the jump from one row of a strip to the next.
    const Sample* coming = source_.row(std::min(next_row_ + kRowsAhead, source_.height - 1));
    for (int x = 0; x < source_.width; x += kCacheLineBytes / sizeof(Sample)) __builtin_prefetch(coming + x);
    sum_along_row(ring_[next_row_ % kSize]);
    ++next_row_;
  }

  void sum_along_row(std::byte* sums) {
    const std::byte* samples = scratch_.samples;
    std::byte* fours = scratch_.fours;
    const int width = width_;
    for (int x = 0; x < width + kSize - 5; x += kStep) {
      const auto two = [&](int at) { return get(samples, at) + get(samples, at + 1); };
      put(fours, x, two(x) + two(x + 2));
    }
    for (int x = 0; x < width; x += kStep) {
      Sums sum = get(samples, x + kSize - 1);
      for (int k = 0; k < kSize - 1; k += 4) sum += get(fours, x + k);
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
