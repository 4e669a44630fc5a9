#include "kernels/vqm/sample_sums.hpp"

#include "simd/simd.hpp"

namespace fg {
namespace {

// Each lane plus all lanes before it.
template <int kDistance = 1>
[[gnu::always_inline]] inline U32s running_sum(U32s value) {
  if constexpr (kDistance == kLanes<uint32_t>) {
    return value;
  } else {
    return running_sum<2 * kDistance>(value + slide<kLanes<uint32_t> - kDistance>(U32s{}, value));
  }
}

// The sums down a vector of columns. Those of a cell's 8-bit samples fit words.
template <class Sample>
using ColumnSums = std::conditional_t<sizeof(Sample) == 1, I16s, I32s>;

[[gnu::always_inline]] inline I16s read_columns(const uint8_t* from, int count) {
  return load_first_words(from, count);
}
[[gnu::always_inline]] inline I32s read_columns(const uint16_t* from, int count) {
  return count >= kLanes<int32_t> ? load_dwords(from) : widen_low(load_first(from, count));
}

// before[x] becomes the sum of the grid rows `rows` over the columns left of x, modulo 2^32.
template <class Sample>
void sum_columns(Plane<const Sample> plane, Plane<const Sample> subtracted, int down, Span rows,
                 uint32_t* before) {
  using Sums = ColumnSums<Sample>;
  const int first = rows.first >> down;
  const int last = (rows.end - 1) >> down;
  const int unused_above = rows.first - (first << down);
  const int unused_below = ((last + 1) << down) - rows.end;
  U32s carried{};
  const auto put = [&](int x, I32s columns) {
    const U32s sums = running_sum(as<U32s>(columns));
    store(before + x + 1, carried + sums);
    carried += shuffle(sums, sums, [](int) { return kLanes<uint32_t> - 1; });
  };
  before[0] = 0;
  before[plane.width + 1] = 0;
  along_row<kLanesOf<Sums>>(plane.width, [&](int x, auto count) {
    const auto read = [&](int y) {
      const Sums samples = read_columns(plane.row(y) + x, count);
      return subtracted ? samples - read_columns(subtracted.row(y) + x, count) : samples;
    };
    Sums sum{};
    for (int y = first; y <= last; ++y) sum += read(y);
    for (int doubling = 0; doubling < down; ++doubling) sum += sum;
    if (unused_above > 0) sum -= read(first) * static_cast<Lane<Sums>>(unused_above);
    if (unused_below > 0) sum -= read(last) * static_cast<Lane<Sums>>(unused_below);
    if constexpr (sizeof(Sample) == 1) {
      put(x, widen_low(sum));
      put(x + kLanes<int32_t>, widen_high(sum));
    } else {
      put(x, sum);
    }
  });
}

}  // namespace

template <Isa isa, class Sample>
void SampleSums<isa, Sample>::add_cells(Plane<const Sample> plane, Plane<const Sample> subtracted,
                                        Repeats repeats, CellGrid grid, Plane<double> sums,
                                        uint32_t* scratch) {
  const auto sum_left_of = [&](int edge) {
    const uint32_t* before = scratch + (edge >> repeats.across);
    const uint32_t part = edge & ((1 << repeats.across) - 1);
    return (before[0] << repeats.across) + part * (before[1] - before[0]);
  };
  for (int row = 0; row < grid.rows.count; ++row) {
    sum_columns(plane, subtracted, repeats.down, grid.rows.cell(row), scratch);
    double* out = sums.row(row);
    uint32_t left = sum_left_of(grid.columns.edges[0]);
    for (int column = 0; column < grid.columns.count; ++column) {
      const uint32_t right = sum_left_of(grid.columns.edges[column + 1]);
      out[column] += static_cast<int32_t>(right - left);
      left = right;
    }
  }
}

template <Isa isa, class Sample>
void SampleSums<isa, Sample>::add_frame(Plane<const Sample> plane, Plane<int32_t> totals) {
  for (int y = 0; y < plane.height; ++y) {
    const Sample* in = plane.row(y);
    int32_t* out = totals.row(y);
    int x = 0;
    for (; x + kLanes<int32_t> <= plane.width; x += kLanes<int32_t>) {
      store(out + x, as<I32s>(as<U32s>(load(out + x)) + as<U32s>(load_dwords(in + x))));
    }
    for (; x < plane.width; ++x) out[x] = static_cast<int32_t>(static_cast<uint32_t>(out[x]) + in[x]);
  }
}

template struct SampleSums<kIsa, uint8_t>;
template struct SampleSums<kIsa, uint16_t>;

}  // namespace fg
