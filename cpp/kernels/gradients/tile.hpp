// A tile is eight rows of a picture with a one-sample border. It is copied where it has to be, so that the
// code that reads it needs no special case for the picture's edges or the end of a borrowed row.
#pragma once

#include <algorithm>
#include <cstdlib>
#include <utility>

#include "runtime/plane.hpp"
#include "simd/simd.hpp"

namespace fg::inline FRAMEGAUGE_COPY {

constexpr int kTileRows = 8;

// Sources of a tile's values. Each gives one value with `at`, and writes kRun of them with `copy`.

template <class Sample>
struct Unchanged {
  using Value = Sample;
  static constexpr int kRun = kLanes<Sample>;
  Plane<const Sample> plane;

  Value at(int x, int y) const { return plane.row(y)[x]; }
  void copy(int x, int y, Value* to) const { store(to, load(plane.row(y) + x)); }
};

template <class Sample>
struct Widened {
  using Value = uint16_t;
  static constexpr int kRun = kLanes<uint16_t>;
  Plane<const Sample> plane;

  Value at(int x, int y) const { return plane.row(y)[x]; }
  void copy(int x, int y, Value* to) const { store(to, as<U16s>(load_words(plane.row(y) + x))); }
};

template <class Sample>
struct AbsoluteDifferences {
  using Value = Sample;
  static constexpr int kRun = kLanes<Sample>;
  Plane<const Sample> plane;
  Plane<const Sample> other;

  Value at(int x, int y) const { return static_cast<Value>(std::abs(plane.row(y)[x] - other.row(y)[x])); }
  void copy(int x, int y, Value* to) const {
    store(to, distance(load(plane.row(y) + x), load(other.row(y) + x)));
  }
};

template <class Sample>
struct LookedUp {
  using Value = float;
  static constexpr int kRun = kLanes<float>;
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

// Goes down a column of two tiles.
template <class Value>
class RowPairs {
 public:
  RowPairs(Plane<const Value> a, Plane<const Value> b, int x)
      : a_(a.data + x), b_(b.data + x), a_stride_(a.stride), b_stride_(b.stride) {}

  [[gnu::always_inline]] std::pair<const Value*, const Value*> next() {
    return {std::exchange(a_, a_ + a_stride_), std::exchange(b_, b_ + b_stride_)};
  }

 private:
  const Value* a_;
  const Value* b_;
  std::ptrdiff_t a_stride_;
  std::ptrdiff_t b_stride_;
};

template <class Value>
class Tile {
 public:
  static constexpr int kColumns = 1024 / sizeof(Value);

  // Where a tile from `left` should end, at `end` or before, so that little of the picture is copied: the
  // first and the last vector of a row get tiles of their own.
  static int end_in_place(int left, int end, int width) {
    const int last = (width - 1) / kLanes<Value> * kLanes<Value>;
    return std::min(end, left == 0 ? kLanes<Value> : left < last ? last : end);
  }

  // `columns` columns from (left, top). With a border, rows -1 to 8 and columns -1 to `columns` may be
  // read; beyond the picture, its edge is repeated. What lies further right, up to a whole vector and its
  // border, may be read but means nothing. The view holds until the next call.
  template <class Source>
  [[gnu::always_inline]] Plane<const Value> read(const Source& source, int left, int top, int columns,
                                                 bool with_border) {
    const int border = with_border ? 1 : 0;
    if constexpr (std::is_same_v<Source, Unchanged<Value>>) {
      if (std::min(left, top) >= border && top + kTileRows + border <= source.plane.height &&
          left + round_up(columns, kLanes<Value>) + border <= source.plane.width) {
        return source.plane.crop(left, top, columns, kTileRows);
      }
    }
    fill(source, left, top, columns, border);
    return {row(0), columns, kTileRows, kStride};
  }

 private:
  static constexpr int kMargin = kCacheLineBytes / sizeof(Value);
  static constexpr int kStride = kMargin + kColumns + kMargin;

  Value* row(int y) { return values_ + (y + 1) * kStride + kMargin; }

  template <class Source>
  [[gnu::noinline]] void fill(const Source source, int left, int top, int columns, int border) {
    const int width = source.plane.width;
    const int whole = columns / Source::kRun * Source::kRun;
    for (int r = -border; r < kTileRows + border; ++r) {
      const int y = std::clamp(top + r, 0, source.plane.height - 1);
      Value* to = row(r);
#pragma GCC unroll 4
      for (int x = 0; x < whole; x += Source::kRun) source.copy(left + x, y, to + x);
      if (whole < columns) finish_row(source, left, y, {whole, columns}, to);
      if (border) {
        to[-1] = source.at(std::max(left - 1, 0), y);
        to[columns] = source.at(std::min(left + columns, width - 1), y);
      }
    }
  }

  // The last run overlaps the one before it, or lies partly in the margin.
  template <class Source>
  static void finish_row(const Source& source, int left, int y, Span rest, Value* to) {
    const int last_run = rest.end - Source::kRun;
    if (left + last_run >= 0) return source.copy(left + last_run, y, to + last_run);
#pragma GCC unroll 1
    for (int x = rest.first; x < rest.end; ++x) to[x] = source.at(left + x, y);
  }

  alignas(kCacheLineBytes) Value values_[(kTileRows + 2) * kStride] = {};
};

}  // namespace fg::inline FRAMEGAUGE_COPY
