#include "kernels/vqm/contrast_motion.hpp"

#include <algorithm>

#include "kernels/simd.hpp"

namespace fg {
namespace {

// The sum and the sum of squares of the blocks in one vector of columns, given its four rows.
template <class Sample>
struct Moments;

template <>
struct Moments<uint8_t> {
  Ints pairs = _mm256_setzero_si256();
  Ints squares = _mm256_setzero_si256();

  static Ints distance(Ints a, Ints b) {
    return _mm256_sub_epi8(_mm256_max_epu8(a, b), _mm256_min_epu8(a, b));
  }

  void add_row(Ints samples) {
    const Ints even = _mm256_and_si256(samples, _mm256_set1_epi16(0xFF));
    const Ints odd = _mm256_srli_epi16(samples, 8);
    pairs = _mm256_add_epi16(pairs, _mm256_add_epi16(even, odd));
    squares = _mm256_add_epi32(squares,
                               _mm256_add_epi32(_mm256_madd_epi16(even, even), _mm256_madd_epi16(odd, odd)));
  }

  void add_to(uint32_t* totals) const {
    store_ints(totals, _mm256_add_epi32(load_ints(totals), _mm256_madd_epi16(pairs, _mm256_set1_epi16(1))));
    store_ints(totals + 8, _mm256_add_epi32(load_ints(totals + 8), squares));
  }
};

template <>
struct Moments<uint16_t> {
  Ints pairs = _mm256_setzero_si256();
  Ints centred_squares = _mm256_setzero_si256();

  static Ints distance(Ints a, Ints b) {
    return _mm256_sub_epi16(_mm256_max_epu16(a, b), _mm256_min_epu16(a, b));
  }

  // The multiplication is signed, so it takes the samples less 2^15.
  void add_row(Ints samples) {
    const Ints centred = _mm256_xor_si256(samples, _mm256_set1_epi16(INT16_MIN));
    const Ints even = _mm256_and_si256(samples, _mm256_set1_epi32(0xFFFF));
    pairs = _mm256_add_epi32(pairs, _mm256_add_epi32(even, _mm256_srli_epi32(samples, 16)));
    // Two squares of -2^15 overflow a signed lane. Such a sum is right when read as unsigned.
    centred_squares = add_u32_to_u64(centred_squares, _mm256_madd_epi16(centred, centred));
  }

  void add_to(uint64_t* totals) const {
    const Ints sums = add_u32_to_u64(_mm256_setzero_si256(), pairs);
    // Over 16 samples, the sum of x^2 is that of (x - 2^15)^2 + 2^16 x, less 2^34.
    const Ints squares = _mm256_sub_epi64(_mm256_add_epi64(centred_squares, _mm256_slli_epi64(sums, 16)),
                                          _mm256_set1_epi64x(int64_t{1} << 34));
    store_ints(totals, _mm256_add_epi64(load_ints(totals), sums));
    store_ints(totals + 4, _mm256_add_epi64(load_ints(totals + 4), squares));
  }
};

Doubles four_totals(const uint32_t* from) { return _mm256_cvtepi32_pd(load_half(from)); }

// A whole number below 2^52 is the fraction of a double whose exponent is 52.
Doubles four_totals(const uint64_t* from) {
  const Doubles offset = splat(0x1p52);
  return _mm256_or_pd(_mm256_castsi256_pd(load_ints(from)), offset) - offset;
}

}  // namespace

template <Isa isa, class Sample>
void ContrastMotion<isa, Sample>::add(Plane<const Sample> luma, Plane<const Sample> previous,
                                      Plane<Total> totals) {
  constexpr int kStep = sizeof(Ints) / sizeof(Sample);
  for (int row = 0; row < totals.height; ++row) {
    const auto add_blocks = [&](int x, const auto& read) {
      Moments<Sample> levels;
      Moments<Sample> changes;
      for (int k = 0; k < kContrastBlock; ++k) {
        const int y = row * kContrastBlock + k;
        const Ints now = read(luma.row(y) + x);
        levels.add_row(now);
        changes.add_row(Moments<Sample>::distance(now, read(previous.row(y) + x)));
      }
      levels.add_to(totals.row(row) + x);
      changes.add_to(totals.row(row) + x + kStep / 2);
    };
    int x = 0;
    for (; x + kStep <= luma.width; x += kStep) add_blocks(x, load_ints);
    if (x < luma.width) {
      add_blocks(x, [&](const Sample* from) {
        return load_ints(ZeroPadded<Sample, kStep>(from, luma.width - x).values);
      });
    }
  }
}

template <Isa isa, class Sample>
void ContrastMotion<isa, Sample>::finish(Plane<Total> totals, Counts counts, double floor,
                                         Plane<double> products) {
  constexpr int kLanes = sizeof(Ints) / sizeof(Total);
  const auto variance = [&](const Total* sums, int frames) {
    const Doubles share = splat(1.0 / (frames * kContrastBlock * kContrastBlock));
    const Doubles mean = four_totals(sums) * share;
    return _mm256_max_pd(four_totals(sums + kLanes) * share - mean * mean, splat(floor * floor));
  };
  for (int row = 0; row < products.height; ++row) {
    for (int x = 0; x < products.width; x += 4) {
      const Total* sums = totals.row(row) + x / kLanes * kLanes * 4 + x % kLanes;
      const Doubles product =
          _mm256_sqrt_pd(variance(sums, counts.frames) * variance(sums + 2 * kLanes, counts.changes));
      if (x + 4 <= products.width) {
        store(products.row(row) + x, product);
      } else {
        std::memcpy(products.row(row) + x, &product, (products.width - x) * sizeof(double));
      }
    }
    std::fill_n(totals.row(row), totals.width, 0);
  }
}

template struct ContrastMotion<kIsa, uint8_t>;
template struct ContrastMotion<kIsa, uint16_t>;

}  // namespace fg
