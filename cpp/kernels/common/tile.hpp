// A tile is eight rows of a picture, copied with a one-sample border, so that the code that reads
// it needs no special case for the picture's edges or the end of a borrowed row.
#pragma once

#include <algorithm>
#include <cstdlib>

#include "kernels/simd.hpp"
#include "runtime/plane.hpp"

namespace fg::inline FRAMEGAUGE_COPY {

constexpr int kTileRows = 8;

// Sources of a tile's values. Each gives one value with `at`, and writes kRun of them with `copy`.

template <class Sample>
struct Unchanged {
  using Value = Sample;
  static constexpr int kRun = 32 / sizeof(Sample);
  Plane<const Sample> plane;

  Value at(int x, int y) const { return plane.row(y)[x]; }
  void copy(int x, int y, Value* to) const { store_ints(to, load_ints(plane.row(y) + x)); }
};

template <class Sample>
struct Widened {
  using Value = uint16_t;
  static constexpr int kRun = 16;
  Plane<const Sample> plane;

  Value at(int x, int y) const { return plane.row(y)[x]; }
  void copy(int x, int y, Value* to) const { store_ints(to, load_words(plane.row(y) + x)); }
};

template <class Sample>
struct AbsoluteDifferences {
  using Value = Sample;
  static constexpr int kRun = 32 / sizeof(Sample);
  Plane<const Sample> plane;
  Plane<const Sample> other;

  Value at(int x, int y) const { return static_cast<Value>(std::abs(plane.row(y)[x] - other.row(y)[x])); }
  void copy(int x, int y, Value* to) const {
    const Ints a = load_ints(plane.row(y) + x);
    const Ints b = load_ints(other.row(y) + x);
    if constexpr (sizeof(Sample) == 1) {
      store_ints(to, _mm256_or_si256(_mm256_subs_epu8(a, b), _mm256_subs_epu8(b, a)));
    } else {
      store_ints(to, _mm256_or_si256(_mm256_subs_epu16(a, b), _mm256_subs_epu16(b, a)));
    }
  }
};

template <class Sample>
struct LookedUp {
  using Value = float;
  static constexpr int kRun = 16;
  Plane<const Sample> plane;
  const float* table;  // an entry for every value of Sample

  Value at(int x, int y) const { return table[plane.row(y)[x]]; }
  // Plain loads are quicker than a gather.
  void copy(int x, int y, Value* to) const {
    const Sample* from = plane.row(y) + x;
#pragma GCC unroll 16
    for (int k = 0; k < kRun; ++k) to[k] = table[from[k]];
  }
};

template <class Value>
class Tile {
 public:
  static constexpr int kColumns = 1024 / sizeof(Value);
  static constexpr int kStride = kColumns + 64;

  // Rows -1 to 8, and columns -1 to `columns`, may be read; what lies further right is left over.
  const Value* row(int y) const { return values_ + (y + 1) * kStride + 32; }

  // Copies `columns` columns from (left, top), and perhaps their border. Beyond the picture, its edge
  // is repeated.
  template <class Source>
  [[gnu::noinline]] void fill(const Source source, int left, int top, int columns, bool border) {
    const int width = source.plane.width;
    const int whole = columns / Source::kRun * Source::kRun;
    for (int r = border ? -1 : 0; r < kTileRows + (border ? 1 : 0); ++r) {
      const int y = std::clamp(top + r, 0, source.plane.height - 1);
      Value* to = const_cast<Value*>(row(r));
#pragma GCC unroll 4
      for (int x = 0; x < whole; x += Source::kRun) source.copy(left + x, y, to + x);
      if (whole < columns) finish_row(source, left, y, {whole, columns}, to);
      if (border) {
        to[-1] = source.at(std::max(left - 1, 0), y);
        to[columns] = source.at(std::min(left + columns, width - 1), y);
      }
    }
  }

 private:
  template <class Source>
  static void finish_row(const Source& source, int left, int y, Span rest, Value* to) {
    const int last_run = rest.end - Source::kRun;
    if (left + last_run >= 0) return source.copy(left + last_run, y, to + last_run);
#pragma GCC unroll 1
    for (int x = rest.first; x < rest.end; ++x) to[x] = source.at(left + x, y);
  }

  alignas(64) Value values_[(kTileRows + 2) * kStride] = {};
};

}  // namespace fg::inline FRAMEGAUGE_COPY
