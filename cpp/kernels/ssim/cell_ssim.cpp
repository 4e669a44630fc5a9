#include "kernels/ssim/cell_ssim.hpp"

#include <algorithm>
#include <cmath>

#include "kernels/common/sum_width.hpp"
#include "kernels/ssim/moments.hpp"

namespace fg {
namespace {

// The moments of 8-bit cells, in half the room: a window's terms fit 32 bits.
struct ByteMoments {
  I32s sums;  // of a in the low word, and of b in the high one
  I32s products;
  I32s errors;

  template <class Change, class... Others>
  [[gnu::always_inline]] static ByteMoments each(Change change, const Others&... m) {
    return {change(m.sums...), change(m.products...), change(m.errors...)};
  }
};

[[gnu::always_inline]] inline ByteMoments cells_of(const BoxSums<false, uint8_t>& sums) {
  return {as<I32s>(sums.a() | sums.b() << 16), as<I32s>(sums.products()), as<I32s>(sums.errors())};
}
template <bool kWide>
[[gnu::always_inline]] inline Moments cells_of(const BoxSums<kWide, uint16_t>& sums) {
  return sums.moments();
}

// Lanes that add up to the windows' 1 - SSIM. A window of zeros adds nothing.
[[gnu::always_inline]] inline Doubles losses_of(const Moments& m, Stabilisers c) {
  return 1.0 - ssim_of_64(m, c);
}
[[gnu::always_inline]] inline Doubles losses_of(const ByteMoments& m, Stabilisers c) {
  const I16s sums = as<I16s>(m.sums);
  const I32s energy = multiply_pairs(sums, sums);
  const I32s cross = multiply_pairs(sums, shuffle(sums, sums, [](int lane) { return lane ^ 1; }));
  const I32s products = (m.products << 7) + static_cast<int>(c.variance);
  const I32s above[2] = {cross + static_cast<int>(c.mean), products - cross};
  const I32s below[2] = {energy + static_cast<int>(c.mean), products + (m.errors << 6) - energy};
  const auto ssim = [&](auto half) {
    return half(above[0]) * half(above[1]) / (half(below[0]) * half(below[1]));
  };
  return 2.0 -
         (ssim([](I32s all) { return low_doubles(all); }) + ssim([](I32s all) { return high_doubles(all); }));
}

// Goes down the rows of cells. Each cell is the lower right one of a window, but for the first of a row.
template <bool kWide, class Sample>
class WindowRows {
 public:
  using Cells = decltype(cells_of(BoxSums<kWide, Sample>()));

  WindowRows(Plane<const Sample> a, Plane<const Sample> b, Stabilisers constants, Cells* above)
      : a_(a), b_(b), constants_(constants), above_(above) {
    std::fill_n(above, ceil_div(a.width, kColumns), Cells{});
  }

  // Of the windows that end in the cells from row `y`.
  [[gnu::noinline]] Doubles losses(int y) const {
    const auto a = a_.rows(y, y + 4);
    const auto b = b_.rows(y, y + 4);
    const Stabilisers constants = constants_;
    const int width = a.width / 4 * 4;
    Cells* above = above_;
    Cells left{};
    const auto windows_of = [&](const Cells& cells) __attribute__((always_inline)) {
      const Cells tall = Cells::each([](auto upper, auto lower) { return upper + lower; }, *above, cells);
      const Cells windows =
          Cells::each([](auto l, auto r) { return slide<kCells - 1>(l, r) + r; }, left, tall);
      *above++ = cells;
      left = tall;
      return windows;
    };
    Doubles losses{};
    const auto add_edge = [&](int x) __attribute__((always_inline)) {
      const auto keep_whole = [&]<class V>(V lanes) {
        return keep(first_lanes<V>((width - x) / 4) & ~first_lanes<V>(x == 0 ? 1 : 0), lanes);
      };
      losses += losses_of(Cells::each(keep_whole, windows_of(edge_cells(a, b, x))), constants);
    };
    add_edge(0);
    int x = kColumns;
    for (; x + kColumns <= width; x += kColumns) {
      prefetch_rows<4, kColumns>(a, x, 4);
      prefetch_rows<4, kColumns>(b, x, 4);
      losses += losses_of(windows_of(cells_of(sum_boxes<kWide, 4>(a, b, x))), constants);
    }
    if (x < width) add_edge(x);
    return losses;
  }

 private:
  static constexpr int kColumns = kLanes<Sample>;
  static constexpr int kCells = kColumns / 4;

  [[gnu::noinline]] static Cells edge_cells(Plane<const Sample> a, Plane<const Sample> b, int x) {
    prefetch_rows<4, kColumns>(a, x, 4);
    prefetch_rows<4, kColumns>(b, x, 4);
    BoxSums<kWide, Sample> sums;
#pragma GCC unroll 1
    for (int y = 0; y < 4; ++y)
      sums.add(load_first(a.row(y) + x, a.width - x), load_first(b.row(y) + x, a.width - x));
    return cells_of(sums);
  }

  Plane<const Sample> a_;
  Plane<const Sample> b_;
  Stabilisers constants_;
  Cells* above_;
};

}  // namespace

template <Isa isa, class Sample>
int CellSsim<isa, Sample>::scratch_size(int width) {
  return ceil_div(width, kLanes<Sample>) * static_cast<int>(sizeof(Moments) / sizeof(double));
}

template <Isa isa, class Sample>
double CellSsim<isa, Sample>::sum(Plane<const Sample> a, Plane<const Sample> b, int bit_depth,
                                  Span window_rows, double* scratch) {
  const double peak = (1 << bit_depth) - 1;
  // FFmpeg rounds both, and its first is 64 times smaller than Wang's.
  const Stabilisers constants{std::floor(0.01 * 0.01 * peak * peak * 64 + 0.5),
                              std::floor(0.03 * 0.03 * peak * peak * 64 * 63 + 0.5)};
  Doubles losses{};
  with_sum_width<Sample>(bit_depth, [&]<bool kWide>() {
    using Rows = WindowRows<kWide, Sample>;
    const Rows rows(a, b, constants, reinterpret_cast<typename Rows::Cells*>(scratch));
    rows.losses(4 * window_rows.first);  // only to have the cells above the first windows
    for (int row = window_rows.first; row < window_rows.end; ++row) losses += rows.losses(4 * row + 4);
  });
  const int windows = a.width / 4 - 1;
  return 1.0 * windows * window_rows.size() - sum_lanes(losses);
}

template struct CellSsim<kIsa, uint8_t>;
template struct CellSsim<kIsa, uint16_t>;

}  // namespace fg
