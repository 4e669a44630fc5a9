#include "kernels/vqm/sample_sums.hpp"

#include "kernels/simd.hpp"

namespace fg {
namespace {

// Each lane plus all lanes before it.
Ints running_sum(Ints value) {
  value = _mm256_add_epi32(value, _mm256_slli_si256(value, 4));
  value = _mm256_add_epi32(value, _mm256_slli_si256(value, 8));
  const Ints last_of_half = _mm256_shuffle_epi32(value, 0xFF);
  return _mm256_add_epi32(value, _mm256_permute2x128_si256(last_of_half, last_of_half, 0x08));
}

// before[x] becomes the sum of the grid rows `rows` over the columns left of x, modulo 2^32.
template <class Sample>
void sum_columns(Plane<const Sample> plane, Plane<const Sample> subtracted, int down, Span rows,
                 uint32_t* before) {
  const int first = rows.first >> down;
  const int last = (rows.end - 1) >> down;
  const Ints unused_above = _mm256_set1_epi32(rows.first - (first << down));
  const Ints unused_below = _mm256_set1_epi32(((last + 1) << down) - rows.end);
  const Ints repeats = _mm256_set1_epi32(1 << down);
  Ints carried = _mm256_setzero_si256();
  const auto add_columns = [&](int x, const auto& widen) {
    const auto read = [&](int y) {
      const Ints samples = widen(plane.row(y) + x);
      return subtracted ? _mm256_sub_epi32(samples, widen(subtracted.row(y) + x)) : samples;
    };
    Ints sum = read(first);
    const Ints unused =
        _mm256_add_epi32(_mm256_mullo_epi32(sum, unused_above), _mm256_mullo_epi32(read(last), unused_below));
    for (int y = first + 1; y <= last; ++y) sum = _mm256_add_epi32(sum, read(y));
    sum = running_sum(_mm256_sub_epi32(_mm256_mullo_epi32(sum, repeats), unused));
    store_ints(before + x + 1, _mm256_add_epi32(carried, sum));
    carried = _mm256_add_epi32(carried, _mm256_permutevar8x32_epi32(sum, _mm256_set1_epi32(7)));
  };
  before[0] = 0;
  int x = 0;
  for (; x + 8 <= plane.width; x += 8) add_columns(x, [](const Sample* from) { return load_dwords(from); });
  add_columns(x, [&](const Sample* from) {
    return load_dwords(ZeroPadded<Sample, 8>(from, plane.width - x).values);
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
    for (; x + 8 <= plane.width; x += 8) {
      store_ints(out + x, _mm256_add_epi32(load_ints(out + x), load_dwords(in + x)));
    }
    for (; x < plane.width; ++x) out[x] = static_cast<int32_t>(static_cast<uint32_t>(out[x]) + in[x]);
  }
}

template struct SampleSums<kIsa, uint8_t>;
template struct SampleSums<kIsa, uint16_t>;

}  // namespace fg
