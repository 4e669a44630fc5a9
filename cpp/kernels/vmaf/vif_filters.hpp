// VIF's filters: down the columns of slabs, and then along the rows.
//
// The means are rounded between the two passes, and a mean that rounds the other way changes a faint
// variance a great deal. So they go down the columns in exact integers. The samples are centred on mid-grey
// to keep floats precise; that would hide the share of the rounding error which the definition multiplies by
// mid-grey, so the products get that share added back.
#pragma once

#include "kernels/vmaf/float_window.hpp"
#include "kernels/vmaf/vif_slabs.hpp"
#include "simd/unrolling.hpp"

namespace fg::inline FRAMEGAUGE_COPY::vmaf {

// The even lanes of `even` and the odd lanes of `odd`.
inline I16s blend_alternate(I16s even, I16s odd) {
  if constexpr (kBlocks == 1)
    return as<I16s>((as<U32s>(even) & 0xFFFF) | (as<U32s>(odd) & 0xFFFF0000));
  else
    return shuffle(even, odd, [](int lane) { return lane + lane % 2 * kLanes<int16_t>; });
}

// The filter, on words that are paired by position: pair(p) has the positions 2p and 2p + 1.
template <class Window, int kCentre, class Pair>
[[gnu::always_inline]] inline I32s filter_pairs(Pair&& pair) {
  // The narrowest window's middle tap does not fit a signed word, but all its taps are even.
  constexpr int kShift = Window::tap(0) > INT16_MAX ? 1 : 0;
  constexpr int kFirst = (kCentre - Window::kReach) / 2;
  I32s sum{};
  unrolled<(kCentre + Window::kReach) / 2 - kFirst + 1>([&]<int k>() __attribute__((always_inline)) {
    constexpr int kOffset = 2 * (kFirst + k) - kCentre;
    sum += multiply_pairs(pair(kFirst + k),
                          splat_pair(Window::tap(kOffset) >> kShift, Window::tap(kOffset + 1) >> kShift));
  });
  return sum << kShift;
}

// One statistic of a group's rows, between its two passes. Each phase keeps the end of the group before.
struct HalfFiltered {
  static constexpr int kKept = 2 * kLongestReach / kPhases;
  Floats values[kSlabRows][kPhases][2];

  [[gnu::always_inline]] void put(int row, int phase, Floats next) {
    Floats* slot = values[row][phase];
    slot[0] = slot[1];
    slot[1] = next;
  }

  // Every fourth column, from the one at `column`. The group's first window starts at column 0.
  [[gnu::always_inline]] Floats at(int row, int column) const {
    return load(reinterpret_cast<const float*>(values[row][column % kPhases] + 1) - kKept + column / kPhases);
  }
};

// The slabs that one sweep of eight rows reads, from the top.
template <int kSlabs>
struct SlabWindow {
  const SlabGroup* slabs[kSlabs];

  [[gnu::always_inline]] I16s pair(int group, int phase, int index) const {
    return slabs[index / 4][group].pairs[phase][index % 4];
  }
};

// What a sweep of eight rows has in common for every kind of sample.
template <int kScaleNumber, int kSampleBits>
struct Sweep {
  static constexpr int kScale = kScaleNumber;
  using Window = VmafWindow<kScale>;
  static constexpr int kRowsAbove = kScale == 0 ? 8 : 4;
  static constexpr int kSlabs = 1 + 2 * kRowsAbove / kSlabRows;
  static constexpr int kPairs = kSlabs * kSlabRows / 2;
  // The bits of a filtered sample that lie below 1/256 of a level.
  static constexpr int kExtraBits = kSampleBits;

  static I32s rounded(I32s sum) { return (sum + (1 << (kExtraBits - 1))) & -(1 << kExtraBits); }

  // The second pass, for the four phases. The results are in levels, or in their squares.
  [[gnu::always_inline]] static void along_row(const HalfFiltered& from, int row, Floats (&to)[kPhases]) {
    constexpr float kToLevels = 1.0F / (1 << 24) / (1 << kExtraBits);
#pragma GCC unroll 4
    for (int phase = 0; phase < kPhases; ++phase) {
      to[phase] = filter_floats<Window>(kToLevels, [&](int offset) __attribute__((always_inline)) {
        return from.at(row, kLongestReach + phase + offset);
      });
    }
  }
};

// The first pass for samples of 16 bits.
template <int kScale>
struct WordSweep : Sweep<kScale, 16> {
  using Base = Sweep<kScale, 16>;
  using Window = typename Base::Window;

  // What the products need of one picture's vector of columns.
  struct Columns {
    Floats samples[2 * Base::kPairs];
    Floats rounding_errors[kSlabRows];
  };

  [[gnu::noinline]] static void filter_means(const SlabWindow<Base::kSlabs>& from, int group, int phase,
                                             Columns& __restrict columns, HalfFiltered& __restrict means) {
    I16s pairs[Base::kPairs];
#pragma GCC unroll 12
    for (int k = 0; k < Base::kPairs; ++k) {
      pairs[k] = from.pair(group, phase, k);
      columns.samples[2 * k] = to_floats(as<I32s>(as<U32s>(pairs[k]) << 16));
      columns.samples[2 * k + 1] = to_floats(as<I32s>(as<U32s>(pairs[k]) & 0xFFFF0000));
    }
    unrolled<kSlabRows>([&]<int kRow>() __attribute__((always_inline)) {
      const I32s sum = filter_pairs<Window, Base::kRowsAbove + kRow>([&](int k) { return pairs[k]; });
      means.put(kRow, phase, to_floats(Base::rounded(sum)));
      columns.rounding_errors[kRow] = to_floats(sum - Base::rounded(sum));
    });
  }

  [[gnu::noinline]] static void filter_products(const Columns& a, const Columns& b, int phase,
                                                HalfFiltered& __restrict to) {
    Floats products[2 * Base::kPairs];
#pragma GCC unroll 24
    for (int y = 0; y < 2 * Base::kPairs; ++y) products[y] = a.samples[y] * b.samples[y];
#pragma GCC unroll 8
    for (int row = 0; row < kSlabRows; ++row) {
      // The samples stand in the high halves of their lanes, so the products are 2^32 too large.
      const Floats sum =
          filter_floats<Window>(0x1p-40F, [&](int k) { return products[Base::kRowsAbove + row + k]; });
      to.put(row, phase, mul_add(a.rounding_errors[row] + b.rounding_errors[row], splat(128.0F), sum));
    }
  }
};

// The first pass for 8-bit samples at the finest scale, which is most of the work. Their products fit words,
// and so does the sum of two negated ones, so samples that share a tap are added first.
struct ByteSweep : Sweep<0, 8> {
  struct Columns {
    I16s samples[kPairs];
    I16s negated[kPairs];
    I32s rounding_errors[kSlabRows];  // times mid-grey
  };

  template <class Put>
  [[gnu::always_inline]] static void filter(const I16s (&pairs)[kPairs], Put&& put) {
    // Rows 2k and 2k - 1, in that order.
    const auto upward = [&](int k) __attribute__((always_inline)) {
      return blend_alternate(pairs[k], pairs[k - 1]);
    };
#pragma GCC unroll 4
    for (int row = 0; row < kSlabRows; row += 2) {
      const int middle = (kRowsAbove + row) / 2;
      I32s even = multiply_pairs(pairs[middle], splat_pair(Window::tap(0), 0));
      I32s odd = multiply_pairs(pairs[middle], splat_pair(0, Window::tap(0)));
#pragma GCC unroll 4
      for (int k = 1; k <= Window::kReach / 2; ++k) {
        const int near = Window::tap(2 * k - 1);
        const int far = Window::tap(2 * k);
        even += multiply_pairs(pairs[middle - k] + upward(middle + k), splat_pair(far, near));
        odd += multiply_pairs(pairs[middle + k] + upward(middle + 1 - k), splat_pair(near, far));
      }
      put(row, even);
      put(row + 1, odd);
    }
  }

  [[gnu::always_inline]] static void filter_means(const SlabWindow<kSlabs>& from, int group, int phase,
                                                  Columns& __restrict columns,
                                                  HalfFiltered& __restrict means) {
    I16s pairs[kPairs];
#pragma GCC unroll 12
    for (int k = 0; k < kPairs; ++k) {
      pairs[k] = from.pair(group, phase, k);
      columns.samples[k] = pairs[k];
      columns.negated[k] = -pairs[k];
    }
    filter(pairs, [&](int row, I32s sum) __attribute__((always_inline)) {
      means.put(row, phase, to_floats(rounded(sum)));
      columns.rounding_errors[row] = (sum - rounded(sum)) << 7;
    });
  }

  [[gnu::always_inline]] static void filter_products(const Columns& a, const Columns& b, int phase,
                                                     HalfFiltered& __restrict to) {
    I16s negated[kPairs];
#pragma GCC unroll 12
    for (int k = 0; k < kPairs; ++k) negated[k] = a.samples[k] * b.negated[k];
    filter(negated, [&](int row, I32s sum) __attribute__((always_inline)) {
      to.put(row, phase, to_floats(a.rounding_errors[row] + b.rounding_errors[row] - sum));
    });
  }
};

// Filters a sweep with the next scale's window, and keeps its even rows and columns, from row `top` of `to`.
// `scratch` holds eight vectors for each group, and for one more.
template <class Pass>
void halve(const SlabWindow<Pass::kSlabs>& from, int groups, Plane<uint16_t> to, int top, I16s* scratch) {
  using Window = VmafWindow<Pass::kScale + 1>;
  // A row is two lists of pairs: the columns 4k and 4k + 1, and then 4k + 2 and 4k + 3.
  const auto list = [&](int row, int half) { return scratch + (2 * row + half) * (groups + 1); };
  const auto rounded = [](I32s sum, int bits) { return as<U32s>(sum + (1 << (bits - 1))) << (16 - bits); };
  for (int group = 0; group < groups; ++group) {
    for (int half = 0; half < 2; ++half) {
      unrolled<kSlabRows / 2>([&]<int kRow>() __attribute__((always_inline)) {
        const auto down = [&](int phase) __attribute__((always_inline)) {
          return rounded(filter_pairs<Window, Pass::kRowsAbove + 2 * kRow>(
                             [&](int k) { return from.pair(group, phase, k); }),
                         Pass::kExtraBits);
        };
        list(kRow, half)[group] = join_high_words(down(2 * half), down(2 * half + 1));
      });
    }
  }
  for (int row = 0; row < std::min(kSlabRows / 2, to.height - top); ++row) {
    for (int x = 0; x < to.width; x += kLanes<uint16_t>) {
      // From four columns before the first centre.
      const auto pair = [&](int k) {
        return load(reinterpret_cast<const int16_t*>(list(row, k % 2)) + x + k / 2 * 2 -
                    (first_column(0) + 4) / 2);
      };
      const I16s words = join_high_words(rounded(filter_pairs<Window, 4>(pair), 16),
                                         rounded(filter_pairs<Window, 6>(pair), 16));
      store_first(to.row(top + row) + x, as<U16s>(words) ^ 0x8000, to.width - x);
    }
  }
}

}  // namespace fg::inline FRAMEGAUGE_COPY::vmaf
