#include "kernels/basic/box_shrink.hpp"

#include <algorithm>

#include "kernels/common/haar_cells.hpp"
#include "kernels/common/repeat_mirror.hpp"

namespace fg {
namespace {

template <bool kFirst, class Sample>
void add_row(const Sample* row, int width, float* sums) {
  const auto add = [&](int x, Floats values) { store(sums + x, kFirst ? values : load(sums + x) + values); };
  along_row<kLanes<float>>(width, [&](int x, auto count) { add(x, load_first_floats(row + x, count)); });
}

template <class Sample>
void halve_rows(const Sample* top, const Sample* bottom, int width, float* out) {
  const int whole = width / 2;
  for_each_haar_vector(top, bottom, whole, [&](int x, const HaarBands& cells) {
    store_first(out + x, cells.approximation * splat(0.25F), whole - x);
  });
  if (width % 2 == 1)
    out[whole] = (static_cast<float>(top[width - 1]) + static_cast<float>(bottom[width - 1])) / 2;
}

void shrink_row(const float* sums, int factor, float* out, int width) {
  for (int x = 0; x < width; x += kLanes<float>) {
    const I32s starts = min(kLaneNumbers<I32s>, splat<I32s>(width - 1 - x)) * factor;
    Floats total{};
    for (int k = 0; k < factor; ++k) total += gather(sums + x * factor + k, starts);
    store_first(out + x, total / splat(static_cast<float>(factor * factor)), width - x);
  }
}

}  // namespace

template <Isa isa, class Sample>
void BoxShrink<isa, Sample>::rows(Plane<const Sample> picture, int factor, int lead, Span rows,
                                  Plane<float> out, float* scratch) {
  float* sums = scratch + lead;
  std::fill_n(scratch, scratch_size(picture.width, factor), 0.0F);
  for (int y = rows.first; y < rows.end; ++y) {
    const auto row = [&](int k) {
      return picture.row(mirrored_with_repeat(y * factor - lead + k, picture.height));
    };
    if (factor == 2 && lead == 0) {
      halve_rows(row(0), row(1), picture.width, out.row(y));
      continue;
    }
    add_row<true>(row(0), picture.width, sums);
    for (int k = 1; k < factor; ++k) add_row<false>(row(k), picture.width, sums);
    for (int k = 0; k < lead; ++k) sums[-1 - k] = sums[k];
    for (int k = 0; k < factor; ++k) sums[picture.width + k] = sums[picture.width - 1 - k];
    shrink_row(scratch, factor, out.row(y), out.width);
  }
}

template struct BoxShrink<kIsa, uint8_t>;
template struct BoxShrink<kIsa, uint16_t>;
template struct BoxShrink<kIsa, float>;

}  // namespace fg
