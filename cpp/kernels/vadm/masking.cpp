#include "kernels/vadm/masking.hpp"

#include <algorithm>

#include "kernels/common/masking_filter.hpp"

namespace fg {
namespace {

template <class Sample>
void load_magnitudes(Plane<const Sample> band, int y, float* to) {
  if (y < 0 || y >= band.height) {
    std::fill_n(to, band.width, 0.0F);
    return;
  }
  along_row<kLanes<float>>(
      band.width, [&](int x, auto count) { store(to + x, abs(load_first_floats(band.row(y) + x, count))); });
}

}  // namespace

template <Isa isa, class Sample>
void Masking<isa, Sample>::rows(Plane<const Sample> band, Span rows, Plane<float> out, float* scratch) {
  const int stride = scratch_size(band.width) / 3;
  std::fill_n(scratch, 3 * stride, 0.0F);
  const auto ring = [&](int y) { return scratch + (y + 1) % 3 * stride + kMostFloats; };
  load_magnitudes(band, rows.first - 1, ring(rows.first - 1));
  load_magnitudes(band, rows.first, ring(rows.first));
  for (int y = rows.first; y < rows.end; ++y) {
    load_magnitudes(band, y + 1, ring(y + 1));
    for (int x = 0; x < band.width; x += kLanes<float>) {
      const Floats sum = masking_sum(sum_of_three(ring(y - 1) + x), sum_of_three(ring(y) + x),
                                     sum_of_three(ring(y + 1) + x), load(ring(y) + x));
      store_first(out.row(y) + x, sum * splat(kMaskingScale), band.width - x);
    }
  }
}

template struct Masking<kIsa, uint8_t>;
template struct Masking<kIsa, uint16_t>;
template struct Masking<kIsa, float>;

}  // namespace fg
