#include "kernels/scaling/resample.hpp"

#include "simd/simd.hpp"

namespace fg {
namespace {

constexpr int kOutputs = kLanes<int32_t>;
constexpr int kWords = kLanes<int16_t>;
constexpr int kMostWindows = 4;
// A count of pairs or windows that is not known until the kernel runs.
constexpr int kAny = 0;

#ifdef __aarch64__
constexpr bool kPermutesQuickly = true;
#else
constexpr bool kPermutesQuickly = kBlocks > 1;
#endif

int neighbours_room(int input_width, const ResamplingAxis& across) {
  return round_up(input_width + 2 * across.pair_count, kMostFloats) + (kMostWindows + 2) * kMostFloats;
}

// Entry x holds samples x and x + 1, so that one lane fetches both taps of a pair.
template <class Sample>
void pair_neighbours(const Sample* row, std::ptrdiff_t stride, int width, int32_t* neighbours) {
  const auto pair_up = [=](int x, I16s first, I16s second) {
    prefetch(row + x, 2 * stride);
    store(neighbours + x, as<I32s>(interleave_low(first, second)));
    store(neighbours + x + kOutputs, as<I32s>(interleave_high(first, second)));
  };
  int x = 0;
  for (; x + kWords < width; x += kWords) pair_up(x, load_words(row + x), load_words(row + x + 1));
  pair_up(x, load_first_words(row + x, width - x), load_first_words(row + x + 1, width - x - 1));
}

// from[offsets[k]] in lane k. The offsets are within kWindows vectors.
template <int kWindows>
[[gnu::always_inline]] inline I16s fetch(const int32_t* from, I32s offsets) {
  if constexpr (kWindows == kAny) {
    return as<I16s>(gather(reinterpret_cast<const float*>(from), offsets));
  } else {
    const I32s lanes = kWindows == 1 ? offsets : offsets & (kOutputs - 1);
    I32s found = as<I32s>(permute(as<Floats>(load(from)), lanes));
#pragma GCC unroll 4
    for (int first = kOutputs; first < kWindows * kOutputs; first += kOutputs) {
      found = offsets >= first ? as<I32s>(permute(as<Floats>(load(from + first)), lanes)) : found;
    }
    return as<I16s>(found);
  }
}

template <int kWindows, int kPairs>
void filter_across(const int32_t* neighbours, const ResamplingAxis axis, int width, int shift, int16_t* to) {
  const int pair_count = kPairs == kAny ? axis.pair_count : kPairs;
  for (int x = 0; x < width; x += kWords) {
    I32s sums[2] = {};
#pragma GCC unroll 2
    for (int half = 0; half < 2; ++half) {
      const int at = x + half * kOutputs;
      const I32s offsets = load(axis.starts + at) - axis.starts[at];
      const int32_t* from = neighbours + axis.starts[at];
      for (int pair = 0; pair < pair_count; ++pair) {
        sums[half] += multiply_pairs(fetch<kWindows>(from + 2 * pair, offsets), load(axis.pair_at(pair, at)));
      }
    }
    store(to + x, narrow_to_signed_words(sums[0] >> shift, sums[1] >> shift));
  }
}

auto choose_filter_across(const ResamplingAxis& axis, int width) {
  int reach = 0;
  for (int x = 0; x < round_up(width, kWords); x += kOutputs) {
    reach = std::max(reach, axis.starts[x + kOutputs - 1] - axis.starts[x]);
  }
  const int windows = reach / kOutputs + 1;
  if (!kPermutesQuickly || windows > kMostWindows) return filter_across<kAny, kAny>;
  if (windows == 1) return axis.pair_count == 2 ? filter_across<1, 2> : filter_across<1, kAny>;
  return windows == 2 ? filter_across<2, kAny> : filter_across<kMostWindows, kAny>;
}

// The rows that have been filtered across, of which the latest are kept.
struct Ring {
  int16_t* memory;
  std::size_t stride;
  int size;

  int16_t* row(int y) const { return memory + y % size * stride; }
};

template <int kPairs, class Sample>
void filter_down(const Ring ring, const ResamplingAxis axis, int y, int bit_depth, int width, Sample* to,
                 std::ptrdiff_t stride) {
  const int pair_count = kPairs == kAny ? axis.pair_count : kPairs;
  const int shift = 15 + kDownBits - (sizeof(Sample) == 1 ? 8 : bit_depth);
  const I32s half = splat<I32s>(1 << (shift - 1));
  const I16s peak = splat<I16s>(static_cast<int16_t>((1 << bit_depth) - 1));
  const auto row = [ring, first = axis.starts[y] % ring.size](int tap) {
    return ring.memory + (first + tap < ring.size ? first + tap : first + tap - ring.size) * ring.stride;
  };
  const auto weights_of = [axis, y](int pair) {
    return as<I16s>(splat<I32s>(load_as<int32_t>(axis.pair_at(pair, y))));
  };
  const int16_t* known_rows[2 * kPairs + 1];
  I16s known_weights[kPairs + 1];
#pragma GCC unroll 8
  for (int tap = 0; tap < 2 * kPairs; ++tap) {
    known_rows[tap] = row(tap);
    known_weights[tap / 2] = weights_of(tap / 2);
  }

  const auto words_at = [&](int x) __attribute__((always_inline)) {
    I32s low = half;
    I32s high = half;
#pragma GCC unroll 4
    for (int pair = 0; pair < pair_count; ++pair) {
      const I16s upper = load((kPairs == kAny ? row(2 * pair) : known_rows[2 * pair]) + x);
      const I16s lower = load((kPairs == kAny ? row(2 * pair + 1) : known_rows[2 * pair + 1]) + x);
      const I16s weights = kPairs == kAny ? weights_of(pair) : known_weights[pair];
      low += multiply_pairs(interleave_low_in_blocks(upper, lower), weights);
      high += multiply_pairs(interleave_high_in_blocks(upper, lower), weights);
    }
    return pack_signed_words_in_blocks(low >> shift, high >> shift);
  };
  along_row<kLanes<Sample>>(width, [&](int x, auto count) __attribute__((always_inline)) {
    prefetch(to + x, 2 * stride);
    if constexpr (sizeof(Sample) == 1) {
      store_first(to + x, narrow_to_bytes(words_at(x), words_at(x + kWords)), count);
    } else {
      store_first(to + x, as<U16s>(clamp(words_at(x), I16s{}, peak)), count);
    }
  });
}

}  // namespace

template <Isa isa, class Sample>
std::size_t Resample<isa, Sample>::scratch_size(int input_width, const ResamplingAxis& across,
                                                const ResamplingAxis& down) {
  return neighbours_room(input_width, across) + across.output_room * down.pair_count;
}

template <Isa isa, class Sample>
void Resample<isa, Sample>::rows(Plane<const Sample> in, Plane<Sample> out, Span rows, int bit_depth,
                                 const ResamplingAxis& across, const ResamplingAxis& down, int32_t* scratch) {
  const int room = neighbours_room(in.width, across);
  std::fill(scratch + in.width, scratch + room, 0);
  const Ring ring{reinterpret_cast<int16_t*>(scratch + room), across.output_room, 2 * down.pair_count};
  const int width = round_up(out.width, kLanes<Sample>);
  const auto filter_row = choose_filter_across(across, width);
  const auto filter_rows = down.pair_count == 2   ? filter_down<2, Sample>
                           : down.pair_count == 3 ? filter_down<3, Sample>
                           : down.pair_count == 4 ? filter_down<4, Sample>
                                                  : filter_down<kAny, Sample>;
  int next = 0;
  for (int y = rows.first; y < rows.end; ++y) {
    for (next = std::max(next, down.starts[y]); next < down.starts[y] + ring.size; ++next) {
      pair_neighbours(in.row(std::min(next, in.height - 1)), in.stride, in.width, scratch);
      filter_row(scratch, across, width, bit_depth + kAcrossBits - 15, ring.row(next));
    }
    filter_rows(ring, down, y, bit_depth, out.width, out.row(y), out.stride);
  }
}

template struct Resample<kIsa, uint8_t>;
template struct Resample<kIsa, uint16_t>;

}  // namespace fg
