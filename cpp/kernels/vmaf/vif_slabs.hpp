// The order in which VIF holds a picture's samples.
//
// A slab is eight rows of signed words, centred on mid-grey. Each 32-bit lane has a column's samples of two
// rows, so that multiply_pairs filters down the columns exactly. A group is four vectors, whose phase k has
// the columns k, k + 4, k + 8 ...; a filter along the row then needs few shifted loads for four results.
#pragma once

#include <cstring>

#include "kernels/common/mirrors.hpp"
#include "kernels/vmaf/windows.hpp"
#include "simd/simd.hpp"

namespace fg::inline FRAMEGAUGE_COPY::vmaf {

constexpr int kSlabRows = 8;
constexpr int kPhases = 4;
constexpr int kGroupColumns = kPhases * kLanes<float>;
constexpr int kLongestReach = VmafWindow<0>::kReach;

struct SlabGroup {
  I16s pairs[kPhases][kSlabRows / 2];
};

// Group g ends just where the windows of the first g * kGroupColumns columns end.
constexpr int first_column(int group) { return (group - 1) * kGroupColumns + kLongestReach; }
constexpr int group_count(int width) { return ceil_div(width, kGroupColumns) + 1; }

// The low words of `low` and `high` side by side in each 32-bit lane, or their high words.
inline I16s join_low_words(U32s low, U32s high) { return as<I16s>((low & 0xFFFF) | high << 16); }
inline I16s join_high_words(U32s low, U32s high) { return as<I16s>(low >> 16 | (high & 0xFFFF0000)); }

// One row of a group: the phases 0 and 2, then 1 and 3, for bytes; 0 and 1, then 2 and 3, for words.
struct TwoPhases {
  U32s first;
  U32s second;
};

inline TwoPhases load_phases(const uint8_t* from, int /*bit_depth*/) {
  return {as<U32s>(widen_even(load(from)) - 128), as<U32s>(widen_odd(load(from)) - 128)};
}

// Words are in 1/256 of an 8-bit level.
inline TwoPhases load_phases(const uint16_t* from, int bit_depth) {
  const auto centred = [&](int x) { return as<Floats>(load(from + x) << (16 - bit_depth) ^ 0x8000); };
  const Floats left = centred(0);
  const Floats right = centred(kLanes<uint16_t>);
  return {as<U32s>(even_lanes(left, right)), as<U32s>(odd_lanes(left, right))};
}

template <class Sample>
[[gnu::always_inline]] inline void fill_pairs(const Sample* upper, const Sample* lower, int bit_depth,
                                              int pair, SlabGroup& group) {
  const TwoPhases a = load_phases(upper, bit_depth);
  const TwoPhases b = load_phases(lower, bit_depth);
  constexpr bool kBytes = sizeof(Sample) == 1;
  group.pairs[0][pair] = join_low_words(a.first, b.first);
  group.pairs[kBytes ? 2 : 1][pair] = join_high_words(a.first, b.first);
  group.pairs[kBytes ? 1 : 2][pair] = join_low_words(a.second, b.second);
  group.pairs[3][pair] = join_high_words(a.second, b.second);
}

// Copies a group that crosses the picture's left or right edge, and mirrors as far as a window reaches.
template <class Sample>
void copy_with_edges(const Sample* row, int width, int left, Sample (&to)[kGroupColumns]) {
  const int first = std::max(left, 0);
  const int end = std::min(left + kGroupColumns, width);
  constexpr int kStep = kLanes<Sample>;
  for (int x = 0; x < end - first; x += kStep)
    store_first(to + first - left + x, load_first(row + first + x, end - first - x), end - first - x);
  for (int x = std::max(left, -kLongestReach); x < 0; ++x) to[x - left] = row[mirrored_about_edge(x, width)];
  for (int x = std::max(left, width); x < std::min(left + kGroupColumns, width + kLongestReach); ++x) {
    to[x - left] = row[mirrored_about_edge(x, width)];
  }
}

// The eight rows from `top`, which may lie outside the picture.
template <class Sample>
void fill_slab(Plane<const Sample> picture, int bit_depth, int top, SlabGroup* slab) {
  const Sample* rows[kSlabRows];
  for (int y = 0; y < kSlabRows; ++y) rows[y] = picture.row(mirrored_about_edge(top + y, picture.height));
  for (int group = 0; group < group_count(picture.width); ++group) {
    const int left = first_column(group);
    if (left >= 0 && left + kGroupColumns <= picture.width) {
      for (int y = 0; y < kSlabRows; y += 2)
        fill_pairs(rows[y] + left, rows[y + 1] + left, bit_depth, y / 2, slab[group]);
      continue;
    }
    Sample edge[kSlabRows][kGroupColumns] = {};
    for (int y = 0; y < kSlabRows; ++y) copy_with_edges(rows[y], picture.width, left, edge[y]);
    for (int y = 0; y < kSlabRows; y += 2) fill_pairs(edge[y], edge[y + 1], bit_depth, y / 2, slab[group]);
  }
}

}  // namespace fg::inline FRAMEGAUGE_COPY::vmaf
