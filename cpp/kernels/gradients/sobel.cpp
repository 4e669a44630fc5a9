#include "kernels/gradients/sobel.hpp"

#include "kernels/common/prefetch.hpp"
#include "kernels/common/sobel_walk.hpp"
#include "kernels/common/sum_width.hpp"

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

// Of the differences between two tiles of integers, over sixteen or thirty-two columns.
struct ChangeSums {
  Ints sum{};
  Ints squares{};

  template <class Value>
  [[gnu::always_inline]] void add(const Value* now, const Value* before) {
    if constexpr (sizeof(Value) == 1) {
      const Ints first_less_second = _mm256_set1_epi16(-0xFF);
      add(_mm256_maddubs_epi16(_mm256_unpacklo_epi8(load_ints(now), load_ints(before)), first_less_second));
      add(_mm256_maddubs_epi16(_mm256_unpackhi_epi8(load_ints(now), load_ints(before)), first_less_second));
    } else {
      add(_mm256_sub_epi16(load_ints(now), load_ints(before)));
    }
  }
  [[gnu::always_inline]] void add(Ints change) {
    sum = _mm256_add_epi16(sum, change);
    squares = _mm256_add_epi32(squares, _mm256_madd_epi16(change, change));
  }
};

// For columns that lie wholly in the picture's interior.
template <class Walk, class Also>
[[gnu::always_inline]] inline void add_gradients(Walk walk, double origin, SpreadLanes& lanes, Also&& also) {
  GradientSums pairs[Walk::kColumns / 16];
  sum_gradients(walk, pairs, also);
  for (const GradientSums& sums : pairs) {
    const auto add = [&](auto widen) {
      const Doubles offset = widen(sums.first) - splat(origin);
      const Doubles total = mul_add(offset, splat(2.0 * kTileRows), widen(sums.sum));
      lanes.sum = lanes.sum + total;
      lanes.squares = lanes.squares + mul_add(offset, total + widen(sums.sum), widen(sums.squares));
    };
    add(low_doubles);
    add(high_doubles);
  }
}

// `columns` and `rows` are those of the picture's interior, counted from the walk's start.
template <class Walk>
[[gnu::noinline]] SpreadLanes with_edge_gradients(Walk walk, Span columns, Span rows, float origin,
                                                  SpreadLanes lanes) {
  for (int y = 0; y < std::min(kTileRows, rows.end); ++y) {
    const auto values = walk.next();
    if (y < rows.first) continue;
    const auto inside = [&](int k) {
      const Ints offsets = load_ints(Walk::kOffsets[k]);
      const Ints mask = _mm256_andnot_si256(_mm256_cmpgt_epi32(_mm256_set1_epi32(columns.first), offsets),
                                            _mm256_cmpgt_epi32(_mm256_set1_epi32(columns.end), offsets));
      return keep(_mm256_castsi256_ps(mask), sqrt(values.parts[k]) - splat(origin));
    };
    for (int k = 0; k < Walk::kColumns / 8; k += 2) lanes.add(inside(k), inside(k + 1));
  }
  return lanes;
}

template <class Value>
void add_changes(const Tile<Value>& now, const Tile<Value>& before, Span columns, int rows,
                 SpreadLanes& total) {
  SpreadLanes lanes = total;
  for (int x = columns.first; x < columns.end; x += 16) {
    for (int y = 0; y < rows; ++y) {
      const auto change = [&](int at) {
        return keep(first_lanes(columns.end - at),
                    load_floats(now.row(y) + at) - load_floats(before.row(y) + at));
      };
      lanes.add(change(x), change(x + 8));
    }
  }
  total = lanes;
}

template <bool kWide, class Source>
InformationSums sum_information(Source picture, Source previous, float origin, Span rows) {
  using Value = typename Source::Value;
  using Walk = SobelWalk<kWide, Value>;
  const int width = picture.plane.width;
  const int height = picture.plane.height;
  Tile<Value> now;
  Tile<Value> before;
  SpreadLanes gradient;
  SpreadLanes change;
  for (int top = rows.first; top < rows.end; top += kTileRows) {
    const Span inner_rows{1 - top, height - 1 - top};
    for (int left = 0; left < width; left += Tile<Value>::kColumns) {
      const int columns = std::min(Tile<Value>::kColumns, width - left);
      now.fill(picture, left, top, columns, true);
      if (previous.plane) before.fill(previous, left, top, columns, false);
      for (int x = 0; x < columns; x += Walk::kColumns) {
        prefetch_rows<8, Walk::kColumns>(picture.plane, left + x, top + 9);
        if (previous.plane) prefetch_rows<8, Walk::kColumns>(previous.plane, left + x, top + 8);
        const Span inner_columns{1 - left - x, width - 1 - left - x};
        if (top == 0 || inner_rows.end < kTileRows || left + x == 0 || inner_columns.end < Walk::kColumns) {
          gradient = with_edge_gradients(Walk(now, x), inner_columns, inner_rows, origin, gradient);
        } else if constexpr (kWide) {
          add_gradients(Walk(now, x), origin, gradient, [](int) {});
        } else {
          // Without a previous picture these sums go unused.
          ChangeSums sums;
          add_gradients(Walk(now, x), origin, gradient,
                        [&](int y) { sums.add(now.row(y) + x, before.row(y) + x); });
          change.add_totals(_mm256_madd_epi16(sums.sum, _mm256_set1_epi16(1)), sums.squares);
          continue;
        }
        if (previous.plane) {
          add_changes(now, before, {x, std::min(columns, x + Walk::kColumns)},
                      std::min(kTileRows, height - top), change);
        }
      }
    }
  }
  return {gradient.total(), change.total()};
}

template <bool kWide, class Sample>
void write_magnitudes(Plane<const Sample> picture, Span rows, Plane<float> out) {
  Tile<uint16_t> tile;
  for (int top = rows.first; top < rows.end; top += kTileRows) {
    for (int left = 0; left < picture.width; left += Tile<uint16_t>::kColumns) {
      const int columns = std::min(Tile<uint16_t>::kColumns, picture.width - left);
      tile.fill(Widened<Sample>{picture}, left, top, columns, true);
      for (int x = 0; x < columns; x += 16) {
        SobelWalk<kWide, uint16_t> walk(tile, x);
        for (int y = top; y < std::min(rows.end, top + kTileRows); ++y) {
          const auto halves = walk.next();
          const Floats outer = sqrt(halves.parts[0] + halves.parts[0]);
          const Floats inner = sqrt(halves.parts[1] + halves.parts[1]);
          float* to = out.row(y) + left + x;
          store_first(to, _mm256_permute2f128_ps(outer, inner, 0x20), columns - x);
          if (x + 8 < columns)
            store_first(to + 8, _mm256_permute2f128_ps(outer, inner, 0x31), columns - x - 8);
        }
      }
    }
  }
}

}  // namespace

template <Isa isa, class Sample>
void Sobel<isa, Sample>::magnitudes(Plane<const Sample> picture, int bit_depth, Span rows, Plane<float> out) {
  with_sum_width<Sample>(bit_depth, [&]<bool kWide>() { write_magnitudes<kWide>(picture, rows, out); });
}

template <Isa isa, class Sample>
InformationSums Sobel<isa, Sample>::information(const InformationInputs<Sample>& in, Span rows) {
  if (in.table) {
    using Source = LookedUp<Sample>;
    return sum_information<true>(Source{in.picture, in.table}, Source{in.previous, in.table},
                                 in.gradient_origin, rows);
  }
  return with_sum_width<Sample>(in.bit_depth, [&]<bool kWide>() {
    using Source = Unchanged<Sample>;
    return sum_information<kWide>(Source{in.picture}, Source{in.previous}, in.gradient_origin, rows);
  });
}

template struct Sobel<kIsa, uint8_t>;
template struct Sobel<kIsa, uint16_t>;

}  // namespace fg
