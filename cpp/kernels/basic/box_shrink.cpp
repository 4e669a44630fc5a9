#include "kernels/basic/box_shrink.hpp"

#include <algorithm>

#include "kernels/common/haar_cells.hpp"
#include "kernels/common/mirrors.hpp"

namespace fg {
namespace {

constexpr int kStep = kLanes<float>;
// Rows that are summed in registers before the sums are stored.
constexpr int kRowsAtOnce = 4;

// Adds `count` rows, at most kRowsAtOnce, to `sums`, or to nothing if they are the first.
template <class Sample>
void add_rows(const Sample* const* rows, int count, int width, std::ptrdiff_t ahead, bool are_first,
              float* sums) {
  const auto add = [&](int x, Floats values) {
    store(sums + x, are_first ? values : load(sums + x) + values);
  };
  int x = 0;
  if constexpr (sizeof(Sample) == 1) {
    for (; x + kLanes<uint8_t> <= width; x += kLanes<uint8_t>) {
      I16s halves[2] = {};
      for (int k = 0; k < count; ++k) {
        halves[0] += load_words(rows[k] + x);
        halves[1] += load_words(rows[k] + x + 2 * kStep);
        prefetch(rows[k], x + ahead);
      }
      for (int half = 0; half < 2; ++half) {
        add(x + 2 * half * kStep, to_floats(widen_low(halves[half])));
        add(x + (2 * half + 1) * kStep, to_floats(widen_high(halves[half])));
      }
    }
  } else if constexpr (sizeof(Sample) == 2) {
    for (; x + kLanes<uint16_t> <= width; x += kLanes<uint16_t>) {
      I32s halves[2] = {};
      for (int k = 0; k < count; ++k) {
        halves[0] += load_dwords(rows[k] + x);
        halves[1] += load_dwords(rows[k] + x + kStep);
        prefetch(rows[k], x + ahead);
      }
      for (int half = 0; half < 2; ++half) add(x + half * kStep, to_floats(halves[half]));
    }
  }
  along_row<kStep>(width - x, [&](int offset, auto lanes) {
    Floats total = load_first_floats(rows[0] + x + offset, lanes);
    for (int k = 1; k < count; ++k) total += load_first_floats(rows[k] + x + offset, lanes);
    add(x + offset, total);
  });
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

// Gathering is slow, so each factor of 2 is first taken out by adding neighbours, in place.
void shrink_row(float* sums, int factor, float* out, int width) {
  const Floats area = splat(static_cast<float>(factor * factor));
  for (; factor % 2 == 0; factor /= 2) {
    for (int x = 0; x < width * factor; x += 2 * kStep) {
      store(sums + x / 2, add_pairs(load(sums + x), load(sums + x + kStep)));
    }
  }
  along_row<kStep>(width, [&](int x, auto count) {
    const I32s starts = min(kLaneNumbers<I32s>, splat<I32s>(count - 1)) * factor;
    Floats total = factor == 1 ? load(sums + x) : gather(sums + x * factor, starts);
    for (int k = 1; k < factor; ++k) total += gather(sums + x * factor + k, starts);
    store_first(out + x, total / area, count);
  });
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
    for (int first = 0; first < factor; first += kRowsAtOnce) {
      const int count = std::min(kRowsAtOnce, factor - first);
      const Sample* inputs[kRowsAtOnce] = {};
      for (int k = 0; k < count; ++k) inputs[k] = row(first + k);
      add_rows(inputs, count, picture.width, count * picture.stride, first == 0, sums);
    }
    for (int k = 0; k < lead; ++k) sums[-1 - k] = sums[k];
    for (int k = 0; k < factor; ++k) sums[picture.width + k] = sums[picture.width - 1 - k];
    shrink_row(scratch, factor, out.row(y), out.width);
  }
}

template struct BoxShrink<kIsa, uint8_t>;
template struct BoxShrink<kIsa, uint16_t>;
template struct BoxShrink<kIsa, float>;

}  // namespace fg
