// A tile is eight rows of a picture, copied with a one-sample border, so that the code that reads
// it needs no special case for the picture's edges, its sample type or the end of a borrowed row.
#pragma once

#include <algorithm>
#include <cstdlib>

#include "kernels/simd.hpp"
#include "runtime/plane.hpp"

namespace fg::inline FRAMEGAUGE_ISA {

constexpr int kTileRows = 8;
constexpr int kTileColumns = 256;
constexpr int kTileStride = kTileColumns + 32;

// Sources of a tile's values. Each gives one value with `at`, and writes sixteen with `copy16`.

template <class Sample>
struct Samples {
  using Value = uint16_t;
  Plane<const Sample> plane;

  Value at(int x, int y) const { return plane.row(y)[x]; }
  void copy16(int x, int y, Value* to) const { store_ints(to, load_words(plane.row(y) + x)); }
};

template <class Sample>
struct AbsoluteDifferences {
  using Value = uint16_t;
  Plane<const Sample> plane;
  Plane<const Sample> other;

  Value at(int x, int y) const { return static_cast<Value>(std::abs(plane.row(y)[x] - other.row(y)[x])); }
  void copy16(int x, int y, Value* to) const {
    const Ints a = load_words(plane.row(y) + x);
    const Ints b = load_words(other.row(y) + x);
    store_ints(to, _mm256_sub_epi16(_mm256_max_epu16(a, b), _mm256_min_epu16(a, b)));
  }
};

template <class Sample>
struct LookedUp {
  using Value = float;
  Plane<const Sample> plane;
  const float* table;  // an entry for every value of Sample

  Value at(int x, int y) const { return table[plane.row(y)[x]]; }
  void copy16(int x, int y, Value* to) const {
    const Sample* from = plane.row(y) + x;
    store(to, _mm256_i32gather_ps(table, load_dwords(from), 4));
    store(to + 8, _mm256_i32gather_ps(table, load_dwords(from + 8), 4));
  }
};

template <class Value>
class Tile {
 public:
  // Rows -1 to 8, and columns -1 to `columns`, may be read; what lies further right is left over.
  const Value* row(int y) const { return values_ + (y + 1) * kTileStride + 16; }

  // Copies `columns` columns from (left, top). Beyond the picture, its edge is repeated.
  template <bool kBorder, class Source>
  void fill(const Source source, int left, int top, int columns) {
    const int width = source.plane.width;
    const int whole = std::min(round_up(columns, 16), (width - left) / 16 * 16);
    for (int r = kBorder ? -1 : 0; r < kTileRows + (kBorder ? 1 : 0); ++r) {
      const int y = std::clamp(top + r, 0, source.plane.height - 1);
      Value* to = const_cast<Value*>(row(r));
#pragma GCC unroll 4
      for (int x = 0; x < whole; x += 16) source.copy16(left + x, y, to + x);
      if (whole < columns && width >= 16) {
        source.copy16(width - 16, y, to + (width - 16 - left));
      } else {
        for (int x = whole; x < columns; ++x) to[x] = source.at(left + x, y);
      }
      if constexpr (kBorder) {
        to[-1] = source.at(std::max(left - 1, 0), y);
        to[columns] = source.at(std::min(left + columns, width - 1), y);
      }
    }
  }

 private:
  alignas(64) Value values_[(kTileRows + 2) * kTileStride] = {};
};

}  // namespace fg::inline FRAMEGAUGE_ISA
