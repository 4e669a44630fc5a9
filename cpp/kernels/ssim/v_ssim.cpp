#include "kernels/ssim/v_ssim.hpp"

#include <algorithm>

#include "kernels/common/sum_width.hpp"
#include "kernels/ssim/moments.hpp"

namespace fg {
namespace {

// A window's weight rises from 0 to 1 between these mean lumas, on the 8-bit scale.
constexpr double kDark = 40;
constexpr double kLit = 50;

// Four windows side by side, each `columns` (4 or 8) by kRows samples.
template <bool kWide, int kRows, class Sample>
Moments four_boxes(Plane<const Sample> a, Plane<const Sample> b, int columns) {
  const Moments l = box_moments<kWide, kRows>(a.data, a.stride, b.data, b.stride);
  if (columns == 4) return l;
  return add_neighbours(l, box_moments<kWide, kRows>(a.data + 16, a.stride, b.data + 16, b.stride));
}

// Up to four windows, as if the plane were enlarged to the size of the luma by repeating its samples.
template <bool kWide, class Sample>
Moments window_moments(const VSsimComponent<Sample>& component, int column, int row, int count) {
  int columns = 8 / component.across;
  const int rows = 8 / component.down;
  Plane<const Sample> planes[2] = {component.reference, component.distorted};
  for (auto& plane : planes) plane = plane.crop(column * columns, row * rows, count * columns, rows);

  Sample copies[2][8 * 32];
  if (count < 4 || columns == 2) {
    // The end of a row is padded, and a window too narrow for a box has its samples doubled.
    const int shift = columns == 2 ? 1 : 0;
    columns <<= shift;
    for (int i = 0; i < 2; ++i) {
      std::fill_n(copies[i], 8 * 32, Sample{});
      for (int y = 0; y < rows; ++y) {
        for (int x = 0; x < count * columns; ++x) copies[i][32 * y + x] = planes[i].row(y)[x >> shift];
      }
      planes[i] = {copies[i], 32, rows, 32};
    }
  }
  const Moments m = rows == 8   ? four_boxes<kWide, 8>(planes[0], planes[1], columns)
                    : rows == 4 ? four_boxes<kWide, 4>(planes[0], planes[1], columns)
                                : four_boxes<kWide, 2>(planes[0], planes[1], columns);
  const Doubles repeats = splat(64.0 / (columns * rows));
  return {m.a * repeats, m.b * repeats, m.squares * repeats, m.products * repeats};
}

}  // namespace

template <Isa isa, class Sample>
VSsimSums VSsimWindows<isa, Sample>::sum(std::span<const VSsimComponent<Sample>> components, int bit_depth,
                                         Span rows) {
  const double peak = (1 << bit_depth) - 1;
  const double c1 = 0.01 * 0.01 * 64 * 64 * peak * peak;
  const double c2 = 0.03 * 0.03 * 64 * 63 * peak * peak;
  const double level = 64 << (bit_depth - 8);  // what one 8-bit level adds to a window's sum
  const int columns = components[0].reference.width / 8;
  constexpr double kPresent[7] = {1, 1, 1, 1, 0, 0, 0};

  Doubles scores{};
  Doubles weights{};
  Doubles weighted_scores{};
  with_sum_width<Sample>(bit_depth, [&]<bool kWide>() {
    for (int row = rows.first; row < rows.end; ++row) {
      for (int column = 0; column < columns; column += 4) {
        const int count = std::min(4, columns - column);
        Doubles score{};
        Doubles weight{};
        for (const auto& component : components) {
          const Moments moments = window_moments<kWide>(component, column, row, count);
          score = score + splat(component.share) * ssim_of_64(moments, c1, c2);
          if (&component != components.data()) continue;
          weight = (moments.a - splat(kDark * level)) / splat((kLit - kDark) * level);
          weight = _mm256_min_pd(_mm256_max_pd(weight, splat(0.0)), splat(1.0));
        }
        // Padding is black, so it has no weight.
        scores = scores + score * load(kPresent + 4 - count);
        weights = weights + weight;
        weighted_scores = weighted_scores + weight * score;
      }
    }
  });
  return {sum_lanes(scores), sum_lanes(weights), sum_lanes(weighted_scores)};
}

template struct VSsimWindows<kIsa, uint8_t>;
template struct VSsimWindows<kIsa, uint16_t>;

}  // namespace fg
