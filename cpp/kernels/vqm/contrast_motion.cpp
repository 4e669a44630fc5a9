#include "kernels/vqm/contrast_motion.hpp"

#include <algorithm>

#include "simd/simd.hpp"

namespace fg {
namespace {

// The sum and the sum of squares of the blocks in one vector of columns, given its four rows.
template <class Sample>
struct Moments;

template <>
struct Moments<uint8_t> {
  I16s pairs{};
  I32s squares{};

  void add_row(U8s samples) {
    const I16s even = widen_even(samples);
    const I16s odd = widen_odd(samples);
    pairs += even + odd;
    squares += multiply_pairs(even, even) + multiply_pairs(odd, odd);
  }

  void add_to(uint32_t* sums, uint32_t* sums_of_squares) const {
    store(sums, load(sums) + as<U32s>(multiply_pairs(pairs, splat<I16s>(1))));
    store(sums_of_squares, load(sums_of_squares) + as<U32s>(squares));
  }
};

// A sample is 256 * high + low, so its square is made of three products that fit 32-bit sums.
template <>
struct Moments<uint16_t> {
  I16s highs{};
  I16s lows{};
  I32s high_squares{};
  I32s rest_of_squares{};

  void add_row(U16s samples) {
    const I16s low = widen_even(as<U8s>(samples));
    const I16s high = widen_odd(as<U8s>(samples));
    highs += high;
    lows += low;
    high_squares += multiply_pairs(high, high);
    rest_of_squares += multiply_pairs(low, low) + (multiply_pairs(high, low) << 9);
  }

  void add_to(uint64_t* sums, uint64_t* sums_of_squares) const {
    const auto blocks = [](I32s pairs) { return widen_pairs(as<U32s>(pairs)); };
    store(sums, load(sums) +
                    blocks(multiply_pairs(highs, splat<I16s>(256)) + multiply_pairs(lows, splat<I16s>(1))));
    store(sums_of_squares, load(sums_of_squares) + (blocks(high_squares) << 16) + blocks(rest_of_squares));
  }
};

// The totals from `from + part * kLanes<double>` on. It reads the vector at `from`.
Doubles read_totals(const uint32_t* from, int part) {
  return part == 0 ? low_doubles(as<I32s>(load(from))) : high_doubles(as<I32s>(load(from)));
}

// A whole number below 2^52 is the fraction of a double whose exponent is 52.
Doubles read_totals(const uint64_t* from, int /*part*/) {
  const Doubles offset = splat(0x1p52);
  return as<Doubles>(load(from) | as<U64s>(offset)) - offset;
}

}  // namespace

template <Isa isa, class Sample>
void ContrastMotion<isa, Sample>::add(Plane<const Sample> luma, Plane<const Sample> previous,
                                      Plane<Total> totals) {
  constexpr int kStep = kLanes<Sample>;
  const std::ptrdiff_t apart = totals.width / 4;
  for (int row = 0; row < totals.height; ++row) {
    const int top = row * kContrastBlock;
    along_row<kStep>(luma.width, [&](int x, auto count) {
      Total* sums = totals.row(row) + x / kContrastBlock;
      prefetch_rows<kContrastBlock, kStep>(luma, x, top + kContrastBlock);
      prefetch_rows<kContrastBlock, kStep>(previous, x, top + kContrastBlock);
      prefetch(totals.row(row), totals.stride + x);
      Moments<Sample> levels;
      Moments<Sample> changes;
      for (int k = 0; k < kContrastBlock; ++k) {
        const auto now = load_first(luma.row(top + k) + x, count);
        levels.add_row(now);
        changes.add_row(distance(now, load_first(previous.row(top + k) + x, count)));
      }
      levels.add_to(sums, sums + apart);
      changes.add_to(sums + 2 * apart, sums + 3 * apart);
    });
  }
}

template <Isa isa, class Sample>
void ContrastMotion<isa, Sample>::finish(Plane<Total> totals, Counts counts, double floor,
                                         Plane<double> products) {
  const std::ptrdiff_t apart = totals.width / 4;
  const auto share_of = [](int frames) { return 1.0 / (frames * kContrastBlock * kContrastBlock); };
  const double frame_share = share_of(counts.frames);
  const double change_share = share_of(counts.changes);
  for (int row = 0; row < products.height; ++row) {
    for (int x = 0; x < products.width; x += kLanes<double>) {
      const int part = x % kLanes<Total> / kLanes<double>;
      const auto variance = [&](const Total* sums, double share) {
        const Doubles mean = read_totals(sums, part) * share;
        return max(read_totals(sums + apart, part) * share - mean * mean, splat(floor * floor));
      };
      const Total* sums = totals.row(row) + (x - x % kLanes<Total>);
      const Doubles product = sqrt(variance(sums, frame_share) * variance(sums + 2 * apart, change_share));
      store_first(products.row(row) + x, product, products.width - x);
    }
    std::fill_n(totals.row(row), totals.width, 0);
  }
}

template struct ContrastMotion<kIsa, uint8_t>;
template struct ContrastMotion<kIsa, uint16_t>;

}  // namespace fg
