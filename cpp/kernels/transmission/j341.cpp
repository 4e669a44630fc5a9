#include "kernels/transmission/j341.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "kernels/simd.hpp"

namespace fg {
namespace {

// What rounds a sum that has been multiplied by 4.
int half_step(int shift) { return static_cast<int>(1U << static_cast<unsigned>(2 - shift)) / 2; }

// 16 outputs from 32 samples of two rows.
Ints reduced(const uint8_t* upper, const uint8_t* lower, int shift) {
  const Ints ones = _mm256_set1_epi8(1);
  const Ints sums = _mm256_add_epi16(_mm256_maddubs_epi16(load_ints(upper), ones),
                                     _mm256_maddubs_epi16(load_ints(lower), ones));
  const Ints rounded =
      _mm256_add_epi16(_mm256_slli_epi16(sums, 2), _mm256_set1_epi16(static_cast<int16_t>(half_step(shift))));
  return _mm256_srl_epi16(rounded, _mm_cvtsi32_si128(2 - shift));
}

Ints reduced(const uint16_t* upper, const uint16_t* lower, int shift) {
  const auto pair_sums = [](const uint16_t* from) {
    const Ints words = load_ints(from);
    return _mm256_add_epi32(_mm256_and_si256(words, _mm256_set1_epi32(0xFFFF)), _mm256_srli_epi32(words, 16));
  };
  const auto eight = [&](int x) {
    const Ints sums = _mm256_add_epi32(pair_sums(upper + x), pair_sums(lower + x));
    const Ints rounded = _mm256_add_epi32(_mm256_slli_epi32(sums, 2), _mm256_set1_epi32(half_step(shift)));
    return _mm256_srl_epi32(rounded, _mm_cvtsi32_si128(2 - shift));
  };
  return _mm256_permute4x64_epi64(_mm256_packus_epi32(eight(0), eight(16)), 0xD8);
}

// Sums of samples and of their products: in 32-bit lanes, moved to 64 bits before they can overflow.
class MomentSums {
 public:
  void add(Ints a, Ints b) {
    const Ints ones = _mm256_set1_epi16(1);
    const Ints terms[kCount] = {_mm256_madd_epi16(a, ones), _mm256_madd_epi16(b, ones),
                                _mm256_madd_epi16(a, a), _mm256_madd_epi16(b, b), _mm256_madd_epi16(a, b)};
    for (int k = 0; k < kCount; ++k) narrow_[k] = _mm256_add_epi32(narrow_[k], terms[k]);
    if (++held_ == 7) widen();
  }

  PairMoments totals() {
    widen();
    return {sum_u64_lanes(wide_[0]), sum_u64_lanes(wide_[1]), sum_u64_lanes(wide_[2]),
            sum_u64_lanes(wide_[3]), sum_u64_lanes(wide_[4])};
  }

 private:
  static constexpr int kCount = 5;

  void widen() {
    for (int k = 0; k < kCount; ++k) {
      wide_[k] = add_u32_to_u64(wide_[k], narrow_[k]);
      narrow_[k] = _mm256_setzero_si256();
    }
    held_ = 0;
  }

  Ints narrow_[kCount] = {};
  Ints wide_[kCount] = {};
  int held_ = 0;
};

// A sum of logarithms, kept as a product: a mantissa and an exponent in each lane. Unlike LogSum it
// takes eight floats at a time, and keeps the even lanes apart from the odd.
class LaneLogSum {
 public:
  // The factor is from 1 to 2^100.
  void add(Floats factor) {
    const Ints bits = _mm256_castps_si256(mantissa_ * factor);
    const Ints one = _mm256_castps_si256(splat(1.0F));
    exponent_ = _mm256_add_epi32(exponent_, _mm256_srli_epi32(_mm256_sub_epi32(bits, one), 23));
    mantissa_ =
        _mm256_castsi256_ps(_mm256_or_si256(_mm256_and_si256(bits, _mm256_set1_epi32(0x7FFFFF)), one));
  }

  // Over the even or the odd lanes.
  double total(int parity) const {
    float mantissas[8];
    uint32_t exponents[8];
    store(mantissas, mantissa_);
    store_ints(exponents, exponent_);
    double product = 1;
    double exponent = 0;
    for (int lane = parity; lane < 8; lane += 2) {
      product *= mantissas[lane];
      exponent += exponents[lane];
    }
    return std::log(product) + exponent * std::numbers::ln2;
  }

 private:
  Floats mantissa_ = splat(1.0F);
  Ints exponent_ = _mm256_setzero_si256();
};

void add_steps(LaneLogSum& sum, const uint16_t* from, const uint16_t* to, int count, float scale,
               float dead_zone) {
  const auto factor = [&](const uint16_t* a, const uint16_t* b) {
    const Floats step = abs(to_floats(_mm256_sub_epi32(load_dwords(a), load_dwords(b))));
    return max(mul_add(step, splat(scale), splat(1 - dead_zone)), splat(1.0F));
  };
  int x = 0;
  for (; x + 32 <= count; x += 32) {
    const auto at = [&](int offset) { return factor(from + x + offset, to + x + offset); };
    sum.add((at(0) * at(8)) * (at(16) * at(24)));
  }
  for (; x + 8 <= count; x += 8) sum.add(factor(from + x, to + x));
  if (x < count) {
    using Tail = ZeroPadded<uint16_t, 8>;
    sum.add(factor(Tail(from + x, count - x).values, Tail(to + x, count - x).values));
  }
}

}  // namespace

template <Isa isa, class Sample>
void QuadSums<isa, Sample>::reduce(Plane<const Sample> from, Plane<uint16_t> to, int shift) {
  for (int y = 0; y < to.height; ++y) {
    const Sample* upper = from.row(2 * y);
    const Sample* lower = from.row(2 * y + 1);
    if (to.width < 16) {
      using Row = ZeroPadded<Sample, 32>;
      const Ints sums = reduced(Row(upper, 2 * to.width).values, Row(lower, 2 * to.width).values, shift);
      std::memcpy(to.row(y), &sums, to.width * sizeof(uint16_t));
      continue;
    }
    for (int next = 0; next < to.width; next += 16) {
      const int x = std::min(next, to.width - 16);
      store_ints(to.row(y) + x, reduced(upper + 2 * x, lower + 2 * x, shift));
    }
  }
}

template <Isa isa>
PairMoments ReducedPicture<isa>::moments(Plane<const uint16_t> a, Plane<const uint16_t> b) {
  const int whole = a.width / 16 * 16;
  const int rest = a.width - whole;
  MomentSums sums;
  for (int y = 0; y < a.height; ++y) {
    for (int x = 0; x < whole; x += 16) sums.add(load_ints(a.row(y) + x), load_ints(b.row(y) + x));
    if (rest > 0) {
      using Tail = ZeroPadded<uint16_t, 16>;
      sums.add(load_ints(Tail(a.row(y) + whole, rest).values),
               load_ints(Tail(b.row(y) + whole, rest).values));
    }
  }
  return sums.totals();
}

template <Isa isa>
EdgeProfileSums ReducedPicture<isa>::edges(Plane<const uint16_t> plane, Span rows, float scale,
                                           float dead_zone) {
  LaneLogSum across;
  LaneLogSum down[2];
  for (int y = rows.first; y < rows.end; ++y) {
    const uint16_t* row = plane.row(y);
    add_steps(across, row, row + 1, plane.width - 1, scale, dead_zone);
    if (y + 1 < plane.height) add_steps(down[y % 2], row, plane.row(y + 1), plane.width, scale, dead_zone);
  }
  return {{across.total(0), across.total(1)},
          {down[0].total(0) + down[0].total(1), down[1].total(0) + down[1].total(1)}};
}

template struct QuadSums<kIsa, uint8_t>;
template struct QuadSums<kIsa, uint16_t>;
template struct ReducedPicture<kIsa>;

}  // namespace fg
