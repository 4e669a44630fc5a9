// The plain sums are exact and come first, and no multiply is fused with an add. So every instruction
// set gives the same bits, and none can put a pixel on the other side of a threshold.
#include "kernels/edge_sums.hpp"

#include "kernels/simd.hpp"

namespace fg {
namespace {

template <class Sample>
Ints widen(const Sample* from) {
  return load_dwords(from);
}
Ints widen(const int32_t* from) { return load_ints(from); }

Ints plus(Ints a, Ints b) { return _mm256_add_epi32(a, b); }

// Filters the rows of one strip from top to bottom.
template <int kReach, class Sample>
class Strip {
 public:
  // `source` holds the strip and its margins.
  Strip(Plane<const Sample> source, const EdgeFilter& filter, EdgeScratch& scratch)
      : source_(source), width_(source.width - 2 * kReach), filter_(filter), scratch_(scratch) {
    std::memset(&scratch, 0, sizeof scratch);
    while (next_row_ < kSize - 1) read_row<false>();
  }

  // Adds the next row of the output to the totals of each column.
  void add_row() {
    read_row<true>();
    const float* rows[kSize];
    for (int k = 0; k < kSize; ++k) rows[k] = scratch_.row_sums[(next_row_ + k) % kSize];
    Floats taps[kReach];
    for (int k = 0; k < kReach; ++k) taps[k] = splat(filter_.taps[k]);
    const Floats weakest = splat(filter_.weakest_edge * filter_.weakest_edge);
    const Floats axial_share = splat(filter_.axial_sine * filter_.axial_sine);
    EdgeScratch& scratch = scratch_;
    for (int x = 0, width = width_; x < width; x += 8) {
      const Floats across = squared_gradient(taps, [&](int k) { return load(scratch.column_sums + x + k); });
      const Floats down = squared_gradient(taps, [&](int k) { return load(rows[k] + x); });
      const Floats energy = across + down;
      const Floats magnitude = sqrt(energy);
      const Floats is_edge = _mm256_cmp_ps(energy, weakest, _CMP_GT_OQ);
      const Floats is_axial = _mm256_cmp_ps(min(across, down), axial_share * energy, _CMP_LT_OQ);
      const auto add = [&](int sum, Floats value) {
        store(scratch.totals[sum] + x, load(scratch.totals[sum] + x) + value);
      };
      const Floats edge = keep(is_edge, magnitude);
      add(0, magnitude);
      add(1, energy);
      add(2, keep(is_axial, edge));
      add(3, _mm256_andnot_ps(is_axial, edge));
    }
  }

 private:
  static constexpr int kSize = 2 * kReach + 1;

  template <class Load>
  static Floats squared_gradient(const Floats* taps, const Load& at) {
    const auto term = [&](int k) { return taps[k - 1] * (at(kReach + k) - at(kReach - k)); };
    Floats sum = term(1) + term(2);
    if constexpr (kReach >= 4) sum = sum + (term(3) + term(4));
    if constexpr (kReach >= 6) sum = sum + (term(5) + term(6));
    return sum * sum;
  }

  template <bool kCompletesColumns>
  void read_row() {
    EdgeScratch& scratch = scratch_;
    const Sample* entering = source_.row(next_row_);
    const Sample* leaving = source_.row(kCompletesColumns ? next_row_ - (kSize - 1) : 0);
    // Two copies take turns, so that the last vector may overlap the one before it.
    const int32_t* before = scratch.open_column_sums[next_row_ % 2];
    int32_t* after = scratch.open_column_sums[1 - next_row_ % 2];
    const auto read = [&](int x, const Sample* in, const Sample* out) {
      const Ints samples = widen(in);
      const Ints sum = plus(load_ints(before + x), samples);
      store_ints(scratch.samples + x, samples);
      if constexpr (kCompletesColumns) store(scratch.column_sums + x, to_floats(sum));
      store_ints(after + x, kCompletesColumns ? _mm256_sub_epi32(sum, widen(out)) : sum);
    };
    if (const int last = source_.width - 8; last >= 0) {
      for (int x = 0; x < last; x += 8) read(x, entering + x, leaving + x);
      read(last, entering + last, leaving + last);
    } else {
      read(0, ZeroPadded<Sample, 8>(entering, source_.width).values,
           ZeroPadded<Sample, 8>(leaving, source_.width).values);
    }
    sum_along_row(scratch.row_sums[next_row_ % kSize]);
    ++next_row_;
  }

  void sum_along_row(float* sums) {
    const int32_t* samples = scratch_.samples;
    int32_t* fours = scratch_.fours;
    const int width = width_;
    for (int x = 0; x < width + kSize - 5; x += 8) {
      const auto at = [&](int k) { return load_ints(samples + x + k); };
      store_ints(fours + x, plus(plus(at(0), at(1)), plus(at(2), at(3))));
    }
    for (int x = 0; x < width; x += 8) {
      Ints sum = load_ints(samples + x + kSize - 1);
      for (int k = 0; k < kSize - 1; k += 4) sum = plus(sum, load_ints(fours + x + k));
      store(sums + x, to_floats(sum));
    }
  }

  Plane<const Sample> source_;
  int width_;
  int next_row_ = 0;
  const EdgeFilter& filter_;
  EdgeScratch& scratch_;
};

// Moves the totals of each column into the sums of its cell.
void collect_cells(CellAxis columns, EdgeScratch& scratch, double* sums) {
  const int origin = columns.edges[0];
  for (int index = 0; index < columns.count; ++index, sums += kEdgeSumsPerCell) {
    const Span cell = columns.cell(index);
    Floats lanes[kEdgeSumsPerCell] = {};
    for (int x = cell.first; x < cell.end; x += 8) {
      const Floats inside = first_lanes(cell.end - x);
      for (int sum = 0; sum < kEdgeSumsPerCell; ++sum) {
        lanes[sum] = lanes[sum] + keep(inside, load(scratch.totals[sum] + (x - origin)));
      }
    }
    const Floats halves =
        _mm256_hadd_ps(_mm256_hadd_ps(lanes[0], lanes[1]), _mm256_hadd_ps(lanes[2], lanes[3]));
    store(sums, load(sums) + (low_doubles(halves) + high_doubles(halves)));
  }
  std::memset(scratch.totals, 0, sizeof scratch.totals);
}

template <int kReach, class Sample>
void add_strips(Plane<const Sample> luma, CellGrid grid, const EdgeFilter& filter, Plane<double> sums,
                EdgeScratch& scratch) {
  const int32_t* edges = grid.columns.edges;
  const Span rows = grid.rows.extent();
  for (int first = 0, end = 0; first < grid.columns.count; first = end) {
    while (end < grid.columns.count && edges[end + 1] - edges[first] <= EdgeScratch::kStripWidth) ++end;
    const auto source = luma.crop(edges[first] - kReach, rows.first - kReach,
                                  edges[end] - edges[first] + 2 * kReach, rows.size() + 2 * kReach);
    Strip<kReach, Sample> strip(source, filter, scratch);
    for (int row = 0; row < grid.rows.count; ++row) {
      for (int left = grid.rows.cell(row).size(); left > 0; --left) strip.add_row();
      collect_cells(grid.columns.part({first, end}), scratch, sums.row(row) + first * kEdgeSumsPerCell);
    }
  }
}

}  // namespace

template <Isa isa, class Sample>
void EdgeSums<isa, Sample>::add(Plane<const Sample> luma, CellGrid grid, const EdgeFilter& filter,
                                Plane<double> sums, EdgeScratch& scratch) {
  if (filter.reach == 2) return add_strips<2>(luma, grid, filter, sums, scratch);
  if (filter.reach == 4) return add_strips<4>(luma, grid, filter, sums, scratch);
  add_strips<6>(luma, grid, filter, sums, scratch);
}

template struct EdgeSums<kIsa, uint8_t>;
template struct EdgeSums<kIsa, uint16_t>;
template struct EdgeSums<kIsa, int32_t>;

}  // namespace fg
