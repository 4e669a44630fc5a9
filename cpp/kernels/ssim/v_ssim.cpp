#include "kernels/ssim/v_ssim.hpp"

#include <algorithm>

#include "kernels/common/sum_width.hpp"
#include "kernels/ssim/moments.hpp"

namespace fg {
namespace {

constexpr double kLumaShare = 0.8;
constexpr double kChromaShare = 0.1;

// A window's weight rises from 0 to 1 between these mean lumas, on the 8-bit scale.
constexpr double kDark = 40;
constexpr double kLit = 50;

// kBoxes windows side by side, each `columns` (4 or 8) by `rows` samples.
template <bool kWide, class Sample>
[[gnu::always_inline]] inline Moments box_moments(Plane<const Sample> a, Plane<const Sample> b, int columns,
                                                  int rows) {
  const auto sum = [&]<class Value>(BoxSums<kWide, Value> sums, auto read) __attribute__((always_inline)) {
    for (int y = 0; y < rows; ++y) sums.add(read(a.row(y)), read(b.row(y)));
    return sums.moments();
  };
  const auto words_from = [&](int x) __attribute__((always_inline)) {
    return sum(BoxSums<kWide, uint16_t>(), [x](const Sample* row) { return as<U16s>(load_words(row + x)); });
  };
  if (columns == 4) return words_from(0);
  if constexpr (sizeof(Sample) == 1) {
    return sum(BoxSums<kWide, uint8_t>(), [](const Sample* row) { return load_once(row); });
  } else {
    return join_neighbours(words_from(0), words_from(kLanes<uint16_t>));
  }
}

// Copies the start of `plane` to `to`, with each sample 1 << shift times, and zeros after them.
template <class Sample>
[[gnu::noinline]] Plane<const Sample> padded(Plane<const Sample> plane, int shift, Sample* to) {
  constexpr int kStride = 8 * kBoxes;
  const int columns = plane.width << shift;
  std::fill_n(to, 8 * kStride, Sample{});
  for (int y = 0; y < plane.height; ++y) {
#pragma GCC unroll 1
    for (int x = 0; x < columns; ++x) to[kStride * y + x] = plane.row(y)[x >> shift];
  }
  return {to, kStride, plane.height, kStride};
}

// Up to kBoxes windows, as if the plane were enlarged to the size of the luma by repeating its samples.
template <bool kWide, class Sample>
[[gnu::always_inline]] inline Moments window_moments(const VSsimComponent<Sample>& component, int column,
                                                     int row, int count, int columns, int rows) {
  Plane<const Sample> a = component.reference.crop(column * columns, row * rows, count * columns, rows);
  Plane<const Sample> b = component.distorted.crop(column * columns, row * rows, count * columns, rows);
  if (column * columns * sizeof(Sample) % kCacheLineBytes == 0) {
    for (int y = rows; y < 2 * rows; ++y) {
      for (int x = 0; x < columns * kBoxes; x += kCacheLineBytes / sizeof(Sample)) {
        prefetch(a.data, y * a.stride + x);
        prefetch(b.data, y * b.stride + x);
      }
    }
  }
  Sample copies[2][8 * 8 * kBoxes];
  if (count < kBoxes || columns == 2) {
    // The end of a row is padded, and a window too narrow for a box has its samples doubled.
    const int shift = columns == 2 ? 1 : 0;
    columns <<= shift;
    a = padded(a, shift, copies[0]);
    b = padded(b, shift, copies[1]);
  }
  const double repeats = 64.0 / (columns * rows);
  return Moments::each([&](Doubles sums) { return sums * repeats; }, box_moments<kWide>(a, b, columns, rows));
}

// The usual shapes get copies of the code in which every size is a constant.
template <bool kWide, class Sample>
[[gnu::always_inline]] inline Moments window_moments(const VSsimComponent<Sample>& component, int column,
                                                     int row, int count) {
  const int columns = component.window_columns;
  const int rows = component.window_rows;
  if (!kWide && count == kBoxes && columns == rows) {
    if (rows == 8) return window_moments<kWide>(component, column, row, kBoxes, 8, 8);
    if (rows == 4) return window_moments<kWide>(component, column, row, kBoxes, 4, 4);
  }
  return window_moments<kWide>(component, column, row, count, columns, rows);
}

}  // namespace

template <Isa isa, class Sample>
VSsimSums VSsimWindows<isa, Sample>::sum(std::span<const VSsimComponent<Sample>> components, int bit_depth,
                                         Span rows) {
  const Stabilisers constants = Stabilisers::for_depth(bit_depth);
  const double level = 64 << (bit_depth - 8);  // what one 8-bit level adds to a window's sum
  const double luma_share = components.size() == 1 ? 1 : kLumaShare;
  const int columns = components[0].reference.width / 8;

  Doubles scores{};
  Doubles weights{};
  Doubles weighted_scores{};
  with_sum_width<Sample>(bit_depth, [&]<bool kWide>() {
    for (int row = rows.first; row < rows.end; ++row) {
      for (int column = 0; column < columns; column += kBoxes) {
        const int count = std::min(kBoxes, columns - column);
        Doubles score{};
        Doubles weight{};
        for (const auto& component : components) {
          const bool is_luma = &component == components.data();
          const Moments moments = window_moments<kWide>(component, column, row, count);
          score += (is_luma ? luma_share : kChromaShare) * ssim_of_64(moments, constants);
          if (is_luma)
            weight = clamp((moments.a - kDark * level) / ((kLit - kDark) * level), splat(0.0), splat(1.0));
        }
        // Padding is black, so it has no weight.
        scores += keep(first_lanes<Doubles>(count), score);
        weights += weight;
        weighted_scores += weight * score;
      }
    }
  });
  return {sum_lanes(scores), sum_lanes(weights), sum_lanes(weighted_scores)};
}

template struct VSsimWindows<kIsa, uint8_t>;
template struct VSsimWindows<kIsa, uint16_t>;

}  // namespace fg
