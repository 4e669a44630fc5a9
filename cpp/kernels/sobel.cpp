#include "kernels/sobel.hpp"

#include "kernels/pieces/lane_width.hpp"
#include "kernels/pieces/sobel.hpp"

namespace fg {
namespace {

struct SpreadLanes {
  Doubles sum{};
  Doubles squares{};

  void add(Floats a, Floats b) {
    const Doubles parts[4] = {low_doubles(a), high_doubles(a), low_doubles(b), high_doubles(b)};
    sum = sum + ((parts[0] + parts[1]) + (parts[2] + parts[3]));
    squares = squares + (mul_add(parts[0], parts[0], parts[1] * parts[1]) +
                         mul_add(parts[2], parts[2], parts[3] * parts[3]));
  }
  void add_totals(Ints sums, Ints sums_of_squares) {
    sum = sum + widened(sums);
    squares = squares + widened(sums_of_squares);
  }
  SpreadSums total() const { return {sum_lanes(sum), sum_lanes(squares)}; }

 private:
  static Doubles widened(Ints value) {
    return _mm256_cvtepi32_pd(_mm256_castsi256_si128(value)) +
           _mm256_cvtepi32_pd(_mm256_extracti128_si256(value, 1));
  }
};

// All bits set in the lanes whose `offsets`, added to x, lie in `wanted`.
Floats lanes_within(Ints offsets, int x, Span wanted) {
  return _mm256_castsi256_ps(
      _mm256_and_si256(_mm256_cmpgt_epi32(offsets, _mm256_set1_epi32(wanted.first - x - 1)),
                       _mm256_cmpgt_epi32(_mm256_set1_epi32(wanted.end - x), offsets)));
}

// `columns` and `rows` are those of the picture's interior, counted from the tile's corner.
template <bool kWide, class Value>
void add_gradients(const Tile<Value>& tile, Span columns, Span rows, float origin, SpreadLanes& total) {
  SpreadLanes lanes;
  for (int x = 0; x < std::min(columns.end, kTileColumns); x += 16) {
    const Floats outer = lanes_within(_mm256_setr_epi32(0, 1, 2, 3, 8, 9, 10, 11), x, columns);
    const Floats inner = lanes_within(_mm256_setr_epi32(4, 5, 6, 7, 12, 13, 14, 15), x, columns);
    for_each_sobel_row<kWide>(tile, x, [&](int y, Magnitudes magnitudes) {
      if (y < rows.first || y >= rows.end) return;
      lanes.add(keep(outer, magnitudes.outer - splat(origin)), keep(inner, magnitudes.inner - splat(origin)));
    });
  }
  total = {total.sum + lanes.sum, total.squares + lanes.squares};
}

template <bool kWide, class Value>
void add_changes(const Tile<Value>& now, const Tile<Value>& before, int columns, int rows,
                 SpreadLanes& total) {
  SpreadLanes lanes = total;
  for (int x = 0; x < columns; x += 16) {
    if constexpr (kWide) {
      for (int y = 0; y < rows; ++y) {
        const auto change = [&](int at) {
          return keep(first_lanes(columns - at),
                      load_floats(now.row(y) + at) - load_floats(before.row(y) + at));
        };
        lanes.add(change(x), change(x + 8));
      }
    } else {
      const Ints present =
          _mm256_cmpgt_epi16(_mm256_set1_epi16(static_cast<int16_t>(columns - x)),
                             _mm256_setr_epi16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15));
      Ints sums = _mm256_setzero_si256();
      Ints squares = sums;
      for (int y = 0; y < rows; ++y) {
        const Ints change = _mm256_and_si256(
            present, _mm256_sub_epi16(load_ints(now.row(y) + x), load_ints(before.row(y) + x)));
        sums = _mm256_add_epi16(sums, change);
        squares = _mm256_add_epi32(squares, _mm256_madd_epi16(change, change));
      }
      lanes.add_totals(_mm256_madd_epi16(sums, _mm256_set1_epi16(1)), squares);
    }
  }
  total = lanes;
}

template <bool kWide, class Source>
InformationSums sum_information(Source picture, Source previous, float origin, Span rows) {
  const int width = picture.plane.width;
  const int height = picture.plane.height;
  Tile<typename Source::Value> now;
  Tile<typename Source::Value> before;
  SpreadLanes gradient;
  SpreadLanes change;
  for (int top = rows.first; top < rows.end; top += kTileRows) {
    for (int left = 0; left < width; left += kTileColumns) {
      const int columns = std::min(kTileColumns, width - left);
      now.template fill<true>(picture, left, top, columns);
      add_gradients<kWide>(now, {1 - left, width - 1 - left}, {1 - top, height - 1 - top}, origin, gradient);
      if (!previous.plane) continue;
      before.template fill<false>(previous, left, top, columns);
      add_changes<kWide>(now, before, columns, std::min(kTileRows, height - top), change);
    }
  }
  return {gradient.total(), change.total()};
}

template <bool kWide, class Sample>
void write_magnitudes(Plane<const Sample> picture, Span rows, Plane<float> out) {
  Tile<uint16_t> tile;
  for (int top = rows.first; top < rows.end; top += kTileRows) {
    for (int left = 0; left < picture.width; left += kTileColumns) {
      const int columns = std::min(kTileColumns, picture.width - left);
      tile.fill<true>(Samples<Sample>{picture}, left, top, columns);
      for (int x = 0; x < columns; x += 16) {
        for_each_sobel_row<kWide>(tile, x, [&](int y, Magnitudes magnitudes) {
          if (top + y >= rows.end) return;
          float* to = out.row(top + y) + left + x;
          store_first(to, magnitudes.left(), columns - x);
          if (x + 8 < columns) store_first(to + 8, magnitudes.right(), columns - x - 8);
        });
      }
    }
  }
}

}  // namespace

template <Isa isa, class Sample>
void Sobel<isa, Sample>::magnitudes(Plane<const Sample> picture, int bit_depth, Span rows, Plane<float> out) {
  with_lane_width<Sample>(bit_depth, [&]<bool kWide>() { write_magnitudes<kWide>(picture, rows, out); });
}

template <Isa isa, class Sample>
InformationSums Sobel<isa, Sample>::information(const InformationInputs<Sample>& in, Span rows) {
  if (in.table) {
    using Source = LookedUp<Sample>;
    return sum_information<true>(Source{in.picture, in.table}, Source{in.previous, in.table},
                                 in.gradient_origin, rows);
  }
  return with_lane_width<Sample>(in.bit_depth, [&]<bool kWide>() {
    using Source = Samples<Sample>;
    return sum_information<kWide>(Source{in.picture}, Source{in.previous}, in.gradient_origin, rows);
  });
}

template struct Sobel<kIsa, uint8_t>;
template struct Sobel<kIsa, uint16_t>;

}  // namespace fg
