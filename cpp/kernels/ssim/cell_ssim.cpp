#include "kernels/ssim/cell_ssim.hpp"

#include <algorithm>

#include "kernels/common/sum_width.hpp"
#include "kernels/ssim/moments.hpp"

namespace fg {
namespace {

// Lanes that add up to the windows' 1 - SSIM. A window of zeros adds nothing.
[[gnu::always_inline]] inline Doubles losses_of(const Moments& m, Stabilisers c) {
  return 1.0 - ssim_of_64(m, c);
}
[[gnu::always_inline]] inline Doubles losses_of(const ByteMoments& m, Stabilisers c) {
  const auto [first, second] = ByteTerms(m).ssim(static_cast<int>(c.mean), static_cast<int>(c.variance));
  return 2.0 - (first + second);
}

// Both are exact for a row of cells of any length.
uint64_t total_of(Doubles errors) { return static_cast<uint64_t>(sum_lanes(errors)); }
uint64_t total_of(I32s errors) { return sum_lanes(widen_pairs(as<U32s>(errors))); }

// Goes down the rows of cells. Each pass along a row is a short loop, whose values all stay in registers.
// Each of the two asks for one picture's next rows, so that memory is never idle.
template <bool kWide, class Sample>
class WindowRows {
 public:
  static constexpr int kColumns = kLanes<Sample>;

  WindowRows(Plane<const Sample> a, Plane<const Sample> b, double* scratch)
      : a_(a.crop(0, 0, a.width / 4 * 4, a.height)),
        b_(b),
        above_(reinterpret_cast<Sums*>(scratch)),
        tall_(above_ + ceil_div(a_.width, kColumns)) {
    std::fill_n(above_, 2 * ceil_div(a_.width, kColumns) + 1, Sums{});
  }

  // Sums the cells from row `y`, and adds each to the one above it. Returns their squared error.
  [[gnu::noinline]] uint64_t add_cells(int y) {
    const auto a = a_.rows(y, y + 4);
    const auto b = b_.rows(y, y + 4);
    Sums* above = above_;
    Sums* tall = tall_;
    decltype(Sums::errors) errors{};
    const auto put = [&](const Sums& cells) __attribute__((always_inline)) {
      *tall++ = Sums::each([](auto upper, auto lower) { return upper + lower; }, *above, cells);
      *above++ = cells;
      errors += cells.errors;
    };
    int x = 0;
    for (; x + kColumns <= a.width; x += kColumns) {
      if (x % kInLine == 0) prefetch_rows<4, kInLine>(a, x, 4);
      put(cells_of(sum_boxes<kWide, 4>(a, b, x)));
    }
    if (x < a.width) put(last_cells(a, b, x));
    return total_of(errors);
  }

  // Of the windows in the last two rows of cells. Those from row `y` are needed next.
  [[gnu::noinline]] Doubles losses(int y, const Stabilisers constants) const {
    const int width = a_.width;
    const auto b = b_;
    const Sums* tall = tall_;
    const auto next_windows = [&]() __attribute__((always_inline)) {
      ++tall;
      return Sums::each([](auto left, auto right) { return left + slide<1>(left, right); }, tall[-1],
                        tall[0]);
    };
    Doubles losses{};
    int x = 0;
    for (; x + kColumns < width; x += kColumns) {
      if (x % kInLine == 0) prefetch_rows<4, kInLine>(b, x, y);
      losses += losses_of(next_windows(), constants);
    }
    const auto whole = [&]<class V>(V lanes) { return keep(first_lanes<V>((width - x) / 4 - 1), lanes); };
    return losses + losses_of(Sums::each(whole, next_windows()), constants);
  }

 private:
  using Sums = Cells<kWide, Sample>;
  static constexpr int kInLine = kCacheLineBytes / sizeof(Sample);

  [[gnu::noinline]] static Sums last_cells(Plane<const Sample> a, Plane<const Sample> b, int x) {
    BoxSums<kWide, Sample> sums;
#pragma GCC unroll 1
    for (int y = 0; y < 4; ++y)
      sums.add(load_first(a.row(y) + x, a.width - x), load_first(b.row(y) + x, a.width - x));
    return cells_of(sums);
  }

  Plane<const Sample> a_;
  Plane<const Sample> b_;
  Sums* above_;
  Sums* tall_;
};

}  // namespace

template <Isa isa, class Sample>
int CellSsim<isa, Sample>::scratch_size(int width) {
  return (2 * ceil_div(width, kLanes<Sample>) + 1) * static_cast<int>(sizeof(Moments) / sizeof(double));
}

template <Isa isa, class Sample>
CellSums CellSsim<isa, Sample>::sum(Plane<const Sample> a, Plane<const Sample> b, int bit_depth,
                                    Span window_rows, double* scratch) {
  const double peak = (1 << bit_depth) - 1;
  // FFmpeg rounds both, and its first is 64 times smaller than Wang's.
  const Stabilisers constants{__builtin_round(0.01 * 0.01 * peak * peak * 64),
                              __builtin_round(0.03 * 0.03 * peak * peak * 64 * 63)};
  Doubles losses{};
  uint64_t error = 0;
  with_sum_width<Sample>(bit_depth, [&]<bool kWide>() {
    WindowRows<kWide, Sample> rows(a, b, scratch);
    const uint64_t first_error = rows.add_cells(4 * window_rows.first);
    if (window_rows.first == 0) error = first_error;
    for (int row = window_rows.first; row < window_rows.end; ++row) {
      error += rows.add_cells(4 * row + 4);
      losses += rows.losses(4 * row + 8, constants);
    }
  });
  const int windows = a.width / 4 - 1;
  return {1.0 * windows * window_rows.size() - sum_lanes(losses), error};
}

template struct CellSsim<kIsa, uint8_t>;
template struct CellSsim<kIsa, uint16_t>;

}  // namespace fg
