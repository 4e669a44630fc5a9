// Moves between lanes, for every width. A block is 128 bits of a vector.
#pragma once

#include "simd/back_end.hpp"

namespace fg::inline FRAMEGAUGE_COPY {

constexpr int kBlocks = kVectorBytes / 16;

template <AnyVector V>
constexpr int kLanesInBlock = 16 / static_cast<int>(sizeof(Lane<V>));

template <class Source, AnyVector V, int... k>
[[gnu::always_inline]] inline V shuffle_by(V a, V b, std::integer_sequence<int, k...> /*lanes*/) {
#ifdef __clang__
  return __builtin_shufflevector(a, b, Source{}(k)...);
#else
  using Indices = decltype(a == b);
  constexpr Indices kSources{static_cast<Lane<Indices>>(Source{}(k))...};
  return __builtin_shuffle(a, b, kSources);
#endif
}

// Lane k is lane source(k) of `a` followed by `b`. `source` is a lambda that captures nothing.
template <AnyVector V, class Source>
[[gnu::always_inline]] inline V shuffle(V a, V b, Source /*source*/) {
  return shuffle_by<Source>(a, b, std::make_integer_sequence<int, kLanesOf<V>>());
}

// The same move in every block: source(k) counts through a block of `a`, and on through that of `b`.
template <AnyVector V, class Source>
[[gnu::always_inline]] inline V shuffle_in_blocks(V a, V b, Source /*source*/) {
  return shuffle(a, b, [](int lane) {
    constexpr int kSize = kLanesInBlock<V>;
    const int from = Source{}(lane % kSize);
    return lane / kSize * kSize + from % kSize + from / kSize * kLanesOf<V>;
  });
}

// The lanes of `a` from lane kCount on, then the first lanes of `b`.
template <int kCount, AnyVector V>
[[gnu::always_inline]] inline V slide(V a, V b) {
  if constexpr (kCount == 0) {
    return a;
  } else if constexpr (kCount == kLanesOf<V>) {
    return b;
  } else {
    return as<V>(slide_bytes<kCount* static_cast<int>(sizeof(Lane<V>))>(as<U8s>(a), as<U8s>(b)));
  }
}

// a0 b0 a1 b1 ..., from the first or the second half of each block.
template <AnyVector V>
[[gnu::always_inline]] inline V interleave_low_in_blocks(V a, V b) {
  return shuffle_in_blocks(a, b, [](int lane) { return lane / 2 + lane % 2 * kLanesInBlock<V>; });
}
template <AnyVector V>
[[gnu::always_inline]] inline V interleave_high_in_blocks(V a, V b) {
  return shuffle_in_blocks(
      a, b, [](int lane) { return (lane + kLanesInBlock<V>) / 2 + lane % 2 * kLanesInBlock<V>; });
}

// a0 b0 a1 b1 ..., from the first or the second half of the vectors.
template <AnyVector V>
[[gnu::always_inline]] inline V interleave_low(V a, V b) {
  return shuffle(a, b, [](int lane) { return lane / 2 + lane % 2 * kLanesOf<V>; });
}
template <AnyVector V>
[[gnu::always_inline]] inline V interleave_high(V a, V b) {
  return shuffle(a, b, [](int lane) { return (lane + kLanesOf<V>) / 2 + lane % 2 * kLanesOf<V>; });
}

// Each block has the even or the odd lanes of a's block, then those of b's.
template <AnyVector V>
[[gnu::always_inline]] inline V even_lanes_in_blocks(V a, V b) {
  return shuffle_in_blocks(a, b, [](int lane) { return 2 * lane; });
}
template <AnyVector V>
[[gnu::always_inline]] inline V odd_lanes_in_blocks(V a, V b) {
  return shuffle_in_blocks(a, b, [](int lane) { return 2 * lane + 1; });
}

// Sorts a vector whose blocks are half from `a` and half from `b`: all of a's lanes first, then b's.
template <AnyVector V>
[[gnu::always_inline]] inline V in_order(V value) {
  const U64s halves = as<U64s>(value);
  return as<V>(shuffle(halves, halves, [](int lane) { return lane % kBlocks * 2 + lane / kBlocks; }));
}

// The lanes kFirst, kFirst + 2 ... of `a`, then those of `b`.
template <int kFirst, AnyVector V>
[[gnu::always_inline]] inline V alternate_lanes(V a, V b) {
  if constexpr (kBlocks == 2 && sizeof(Lane<V>) >= 4) {
    return in_order(kFirst == 0 ? even_lanes_in_blocks(a, b) : odd_lanes_in_blocks(a, b));
  } else {
    return shuffle(a, b, [](int lane) { return 2 * lane + kFirst; });
  }
}
template <AnyVector V>
[[gnu::always_inline]] inline V even_lanes(V a, V b) {
  return alternate_lanes<0>(a, b);
}
template <AnyVector V>
[[gnu::always_inline]] inline V odd_lanes(V a, V b) {
  return alternate_lanes<1>(a, b);
}

// The sums of neighbouring lanes: a's, then b's.
template <AnyVector V>
[[gnu::always_inline]] inline V add_pairs_in_blocks(V a, V b) {
  return even_lanes_in_blocks(a, b) + odd_lanes_in_blocks(a, b);
}
template <AnyVector V>
[[gnu::always_inline]] inline V add_pairs(V a, V b) {
  if constexpr (kBlocks == 2) return in_order(add_pairs_in_blocks(a, b));
  return even_lanes(a, b) + odd_lanes(a, b);
}

// The even or the odd blocks of `a`, then those of `b`.
template <int kFirst, AnyVector V>
[[gnu::always_inline]] inline V alternate_blocks(V a, V b) {
  return shuffle(a, b, [](int lane) { return lane + (lane / kLanesInBlock<V> + kFirst) * kLanesInBlock<V>; });
}

// Of a square of kLanes<float> vectors with 32-bit lanes. `rows` and `columns` may be the same.
template <AnyVector V>
  requires(sizeof(Lane<V>) == 4)
[[gnu::always_inline]] inline void transpose(const V* rows, V* columns) {
  constexpr int kSide = kLanesOf<V>;
  const auto low_pairs = [](V a, V b) {
    return shuffle_in_blocks(a, b, [](int k) { return k + k / 2 * 2; });
  };
  const auto high_pairs = [](V a, V b) {
    return shuffle_in_blocks(a, b, [](int k) { return k + k / 2 * 2 + 2; });
  };
  V quads[4][kBlocks];
#pragma GCC unroll 4
  for (int group = 0; group < kBlocks; ++group) {
    const V* four = rows + 4 * group;
    const V low[2] = {interleave_low_in_blocks(four[0], four[1]), interleave_low_in_blocks(four[2], four[3])};
    const V high[2] = {interleave_high_in_blocks(four[0], four[1]),
                       interleave_high_in_blocks(four[2], four[3])};
    quads[0][group] = low_pairs(low[0], low[1]);
    quads[1][group] = high_pairs(low[0], low[1]);
    quads[2][group] = low_pairs(high[0], high[1]);
    quads[3][group] = high_pairs(high[0], high[1]);
  }
#pragma GCC unroll 4
  for (int k = 0; k < 4; ++k) {
    const V* blocks = quads[k];
    if constexpr (kSide == 4) {
      columns[k] = blocks[0];
    } else if constexpr (kSide == 8) {
      columns[k] = alternate_blocks<0>(blocks[0], blocks[1]);
      columns[k + 4] = alternate_blocks<1>(blocks[0], blocks[1]);
    } else {
      const V even[2] = {alternate_blocks<0>(blocks[0], blocks[1]),
                         alternate_blocks<0>(blocks[2], blocks[3])};
      const V odd[2] = {alternate_blocks<1>(blocks[0], blocks[1]), alternate_blocks<1>(blocks[2], blocks[3])};
      columns[k] = alternate_blocks<0>(even[0], even[1]);
      columns[k + 4] = alternate_blocks<0>(odd[0], odd[1]);
      columns[k + 8] = alternate_blocks<1>(even[0], even[1]);
      columns[k + 12] = alternate_blocks<1>(odd[0], odd[1]);
    }
  }
}

}  // namespace fg::inline FRAMEGAUGE_COPY
