#include "kernels/gradients/sobel.hpp"

#include <limits>

#include "kernels/common/sum_width.hpp"
#include "kernels/gradients/gradient_sums.hpp"

namespace fg {
namespace {

struct SpreadLanes {
  Doubles sum{};
  Doubles squares{};

  void add(Floats values) {
    const Doubles low = low_doubles(values);
    const Doubles high = high_doubles(values);
    sum += low + high;
    squares += mul_add(low, low, high * high);
  }
  void add_totals(I32s sums, I32s sums_of_squares) {
    sum += low_doubles(sums) + high_doubles(sums);
    squares += low_doubles(sums_of_squares) + high_doubles(sums_of_squares);
  }
  // Each lane of `sums` covers `count` values, and they are added as distances from `origin`.
  void add_totals(const GradientSums& sums, double count, double origin) {
    const auto add_half = [&](auto half) {
      const Doubles offset = half(sums.first) - origin;
      const Doubles total = mul_add(offset, splat(count), half(sums.sum));
      sum += total;
      squares += mul_add(offset, total + half(sums.sum), half(sums.squares));
    };
    add_half([](Floats all) { return low_doubles(all); });
    add_half([](Floats all) { return high_doubles(all); });
  }
  SpreadSums total() const { return {sum_lanes(sum), sum_lanes(squares)}; }
};

// Where a column lies in a walk's row, counting lanes through all the parts.
template <class Walk>
constexpr int position_of(int column) {
  int at = 0;
  while (Walk::column(at / kLanes<float>, at % kLanes<float>) != column) ++at;
  return at;
}

// Gathers the sums behind SI and TI, tile by tile.
template <bool kWide, class Source>
class Information {
 public:
  Information(Source picture, Source previous) : picture_(picture), previous_(previous) {
    // Summing distances from one of the magnitudes gives a linear ramp a deviation of exactly 0.
    Walk corner(now_.read(picture, 0, 0, 3, true), 0);
    corner.next();
    constexpr int kAt = position_of<Walk>(1);
    origin_ = sqrt(splat(corner.next().parts[kAt / kLanes<float>][kAt % kLanes<float>]));
  }

  InformationSums sum(Span rows) {
    const int width = picture_.plane.width;
    for (int top = rows.first; top < rows.end; top += kTileRows) {
      for (int left = 0, end = 0; left < width; left = end) {
        end = std::min(left + Tile<Value>::kColumns, width);
        if constexpr (std::is_integral_v<Value>) end = Tile<Value>::end_in_place(left, end, width);
        add_tile(left, top, end - left);
      }
    }
    return {gradient_.total(), change_.total()};
  }

 private:
  using Value = typename Source::Value;
  using Walk = SobelWalk<kWide, Value>;
  using Rows = Plane<const Value>;

  void add_tile(int left, int top, int columns) {
    const auto picture = picture_.plane;
    const auto previous = previous_.plane ? previous_.plane : picture;
    const Rows now = now_.read(picture_, left, top, columns, true);
    const Rows before = previous_.plane ? before_.read(previous_, left, top, columns, false) : now;
    const Span inner_rows{1 - top, picture.height - 1 - top};
    const double origin = origin_[0];
    SpreadLanes gradient;
    SpreadLanes change;
    for (int x = 0; x < columns; x += Walk::kColumns) {
      prefetch_rows<kTileRows, Walk::kColumns>(picture, left + x, top + kTileRows + 1);
      prefetch_rows<kTileRows, Walk::kColumns>(previous, left + x, top + kTileRows);
      const Span inner_columns{1 - left - x, picture.width - 1 - left - x};
      if (top == 0 || inner_rows.end < kTileRows || left + x == 0 || inner_columns.end < Walk::kColumns) {
        add_edge_gradients(now, x, inner_columns, inner_rows);
        add_changes(now, before, {x, std::min(columns, x + Walk::kColumns)},
                    std::min(kTileRows, picture.height - top));
        continue;
      }
      GradientSums pairs[Walk::kPairs];
      RowPairs rows(now, before, x);
      if constexpr (kWide) {
        sum_gradients(Walk(now, x), pairs, [&]() __attribute__((always_inline)) {
          const auto [a, b] = rows.next();
          change.add(load_floats(a) - load_floats(b));
          change.add(load_floats(a + kLanes<float>) - load_floats(b + kLanes<float>));
        });
      } else {
        PairSums<Value> sums;
        sum_gradients(Walk(now, x), pairs, [&]() __attribute__((always_inline)) {
          const auto [a, b] = rows.next();
          sums.add(load(a), load(b));
        });
        change.add_totals(as<I32s>(sums.a() - sums.b()), as<I32s>(sums.errors()));
      }
      if constexpr (Walk::kPairs == 2) {
        const GradientSums both{even_lanes_in_blocks(pairs[0].first, pairs[1].first),
                                add_pairs_in_blocks(pairs[0].sum, pairs[1].sum),
                                add_pairs_in_blocks(pairs[0].squares, pairs[1].squares)};
        gradient.add_totals(both, 4 * kTileRows, origin);
      } else {
        gradient.add_totals(pairs[0], 2 * kTileRows, origin);
      }
    }
    gradient_ = {gradient_.sum + gradient.sum, gradient_.squares + gradient.squares};
    change_ = {change_.sum + change.sum, change_.squares + change.squares};
  }

  // `columns` and `rows` are those of the picture's interior, counted from the walk's start.
  [[gnu::noinline]] void add_edge_gradients(Rows tile, int x, Span columns, Span rows) {
    Walk walk(tile, x);
    SpreadLanes lanes = gradient_;
    const int end = std::min(kTileRows, rows.end);
#pragma GCC unroll 1
    for (int y = 0; y < end; ++y) {
      const auto values = walk.next();
      if (y < rows.first) continue;
#pragma GCC unroll 4
      for (int part = 0; part < 2 * Walk::kPairs; ++part) {
        const I32s at =
            make_lanes<I32s>([](int lane) { return Walk::column(0, lane); }) + Walk::column(part, 0);
        lanes.add(keep((at >= columns.first) & (at < columns.end), sqrt(values.parts[part]) - origin_));
      }
    }
    gradient_ = lanes;
  }

  [[gnu::noinline]] void add_changes(Rows now, Rows before, Span columns, int rows) {
    SpreadLanes lanes = change_;
    if constexpr (kWide) {
      for (int x = columns.first; x < columns.end; x += kLanes<float>) {
#pragma GCC unroll 1
        for (int y = 0; y < rows; ++y)
          lanes.add(keep(first_lanes(columns.end - x),
                         load_floats(now.row(y) + x) - load_floats(before.row(y) + x)));
      }
    } else {
      const auto inside = first_lanes<Vector<Value>>(columns.size());
      PairSums<Value> sums;
#pragma GCC unroll 1
      for (int y = 0; y < rows; ++y)
        sums.add(keep(inside, load(now.row(y) + columns.first)),
                 keep(inside, load(before.row(y) + columns.first)));
      lanes.add_totals(as<I32s>(sums.a() - sums.b()), as<I32s>(sums.errors()));
    }
    change_ = lanes;
  }

  Tile<Value> now_;
  Tile<Value> before_;
  Floats origin_;
  SpreadLanes gradient_;
  SpreadLanes change_;
  Source picture_;
  Source previous_;
};

// The half of a row of two parts that starts at column kFirst.
template <class Walk, int kFirst>
Floats in_column_order(const WalkRow<2>& row) {
  return shuffle(row.parts[0], row.parts[1], [](int lane) { return position_of<Walk>(kFirst + lane); });
}

template <bool kWide, class Sample>
void write_magnitudes(Plane<const Sample> picture, Span rows, Plane<float> out) {
  using Walk = SobelWalk<kWide, uint16_t>;
  constexpr int kHalf = kLanes<float>;
  Tile<uint16_t> tile;
  for (int top = rows.first; top < rows.end; top += kTileRows) {
    const int bottom = std::min(rows.end, top + kTileRows);
    for (int left = 0; left < picture.width; left += Tile<uint16_t>::kColumns) {
      const int columns = std::min(Tile<uint16_t>::kColumns, picture.width - left);
      const auto samples = tile.read(Widened<Sample>{picture}, left, top, columns, true);
      for (int x = 0; x < columns; x += Walk::kColumns) {
        Walk walk(samples, x);
#pragma GCC unroll 1
        for (int y = top; y < bottom; ++y) {
          const auto halves = walk.next();
          float* to = out.row(y) + left + x;
          store_first(to, sqrt(2.0F * in_column_order<Walk, 0>(halves)), columns - x);
          if (x + kHalf < columns)
            store_first(to + kHalf, sqrt(2.0F * in_column_order<Walk, kHalf>(halves)), columns - x - kHalf);
        }
      }
    }
  }
}

double deviation(SpreadSums sums, double count) {
  const double mean = sums.sum / count;
  return sqrt(splat(std::max(0.0, sums.squares / count - mean * mean)))[0];
}

}  // namespace

template <Isa isa, class Sample>
void Sobel<isa, Sample>::magnitudes(Plane<const Sample> picture, int bit_depth, Span rows, Plane<float> out) {
  with_sum_width<Sample>(bit_depth, [&]<bool kWide>() { write_magnitudes<kWide>(picture, rows, out); });
}

template <Isa isa, class Sample>
InformationSums Sobel<isa, Sample>::information(const InformationInputs<Sample>& in, Span rows) {
  if (in.table)
    return Information<true, LookedUp<Sample>>({in.picture, in.table}, {in.previous, in.table}).sum(rows);
  return with_sum_width<Sample>(in.bit_depth, [&]<bool kWide>() {
    return Information<kWide, Unchanged<Sample>>({in.picture}, {in.previous}).sum(rows);
  });
}

template <Isa isa, class Sample>
std::pair<double, double> Sobel<isa, Sample>::si_ti(const InformationInputs<Sample>& in,
                                                    const InformationSums& sums) {
  const double width = in.picture.width;
  const double height = in.picture.height;
  return {kMagnitudeScale * deviation(sums.gradient, (width - 2) * (height - 2)),
          in.previous ? deviation(sums.change, width * height) : std::numeric_limits<double>::quiet_NaN()};
}

template struct Sobel<kIsa, uint8_t>;
template struct Sobel<kIsa, uint16_t>;

}  // namespace fg
