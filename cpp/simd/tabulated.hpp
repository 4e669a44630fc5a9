// Any smooth function of a positive float, from a table of polynomials.
#pragma once

#include <array>
#include <cmath>
#include <numbers>

#include "simd/arithmetic.hpp"

namespace fg::inline FRAMEGAUGE_COPY {

// It covers 32 octaves, in pieces that a float's leading bits number. So it suits functions that behave like
// a logarithm or a low power, for which it is right to 7e-7 of the change over an octave, plus the
// rounding of the result. The function may have a kink at a power of two, where the table is exact.
//
// 512-bit vectors choose among 32 pieces in one step, and so have long pieces of a high degree. Narrower ones
// load each lane's factors from memory, and so have short cubic pieces.
class TabulatedFunction {
 public:
  static constexpr int kOctaves = 32;

  // For arguments from 2^lowest up to, but without, 2^(lowest + 32).
  TabulatedFunction(double (*function)(double), int lowest) {
    for (int exponent = lowest; exponent < lowest + kOctaves; ++exponent) {
      for (int part = 0; part < kParts; ++part) {
        const auto factors =
            interpolate([&](double t) { return function(std::ldexp(1 + (part + t) / kParts, exponent)); });
        const int piece = (exponent + 127) % kOctaves * kParts + part;
        for (int k = 0; k <= kDegree; ++k) {
          if constexpr (kInRegisters)
            factors_[k * kOctaves + piece] = static_cast<float>(factors[k]);
          else
            factors_[piece * 4 + k] = static_cast<float>(std::ldexp(factors[k], -kBitsInPiece * k));
        }
      }
    }
  }

  // Any other argument is safe, but its result means nothing. Each step waits for the one before, so it
  // takes several vectors, whose steps take turns.
  template <std::size_t kCount>
  [[gnu::always_inline]] std::array<Floats, kCount> operator()(
      const std::array<Floats, kCount>& values) const {
    std::array<Floats, kCount> sums{};
    const auto within = [&](int n) { return as<I32s>(values[n]) & ((1 << kBitsInPiece) - 1); };
    if constexpr (kInRegisters) {
#pragma GCC unroll 8
      for (int k = kDegree; k >= 0; --k) {
#pragma GCC unroll 4
        for (int n = 0; n < static_cast<int>(kCount); ++n) {
          const Floats t = as<Floats>(within(n) | as<I32s>(splat(1.0F))) - 1.0F;
          const Floats factor = chosen(factors_ + k * kOctaves, as<I32s>(values[n]) >> kBitsInPiece);
          sums[n] = k == kDegree ? factor : mul_add(sums[n], t, factor);
        }
      }
    } else {
      int32_t starts[kCount][kLanes<float>];
#pragma GCC unroll 4
      for (int n = 0; n < static_cast<int>(kCount); ++n) {
        store(starts[n], as<I32s>(values[n]) >> (kBitsInPiece - 2) & (kOctaves * kParts - 1) * 4);
      }
      asm(""
          : "+m"(starts));  // Left alone, the compiler takes the lanes out with shuffles, which are scarcer.
#pragma GCC unroll 4
      for (int n = 0; n < static_cast<int>(kCount); ++n) {
        const Floats t = to_floats(within(n));
        const auto cubic = loaded(starts[n]);
        sums[n] = mul_add(mul_add(mul_add(cubic[3], t, cubic[2]), t, cubic[1]), t, cubic[0]);
      }
    }
    return sums;
  }

 private:
  static constexpr bool kInRegisters = 2 * kLanes<float> == kOctaves;
  static constexpr int kDegree = kInRegisters ? 7 : 3;
  static constexpr int kBitsInPiece = kInRegisters ? 23 : 19;
  static constexpr int kParts = 1 << (23 - kBitsInPiece);

  // The polynomial from 0 to 1 through Chebyshev's extreme points. They include both ends, so pieces join.
  template <class Function>
  static std::array<double, kDegree + 1> interpolate(Function function) {
    std::array<double, kDegree + 1> points{};
    std::array<double, kDegree + 1> factors{};
    for (int k = 0; k <= kDegree; ++k) {
      points[k] = (1 - std::cos(std::numbers::pi * k / kDegree)) / 2;
      factors[k] = function(points[k]);
    }
    // Newton's divided differences, and then his form multiplied out.
    for (int order = 1; order <= kDegree; ++order) {
      for (int k = kDegree; k >= order; --k) {
        factors[k] = (factors[k] - factors[k - 1]) / (points[k] - points[k - order]);
      }
    }
    for (int point = kDegree - 1; point >= 0; --point) {
      for (int k = point; k < kDegree; ++k) factors[k] -= points[point] * factors[k + 1];
    }
    return factors;
  }

  // table[index % 32] in each lane.
  [[gnu::always_inline]] static Floats chosen(const float* table, I32s indices) {
#if FRAMEGAUGE_BITS == 512
    return _mm512_permutex2var_ps(load(table), raw(indices), load(table + kLanes<float>));
#else
    return gather(table, indices & (kOctaves - 1));
#endif
  }

  // Lane k of the result's vector n is factors_[starts[k] + n]. Whole blocks cost less to load than gathers.
  [[gnu::always_inline]] std::array<Floats, 4> loaded(const int32_t* starts) const {
    const auto blocks = [&](int k) __attribute__((always_inline)) -> Floats {
#if FRAMEGAUGE_BITS == 256
      return _mm256_set_m128(load_as<__m128>(factors_ + starts[k + 4]),
                             load_as<__m128>(factors_ + starts[k]));
#else
      return load(factors_ + starts[k]);
#endif
    };
    const Floats rows[4] = {blocks(0), blocks(1), blocks(2), blocks(3)};
    const auto low_pairs = [](Floats a, Floats b) {
      return shuffle_in_blocks(a, b, [](int k) { return k + k / 2 * 2; });
    };
    const auto high_pairs = [](Floats a, Floats b) {
      return shuffle_in_blocks(a, b, [](int k) { return k + k / 2 * 2 + 2; });
    };
    const Floats low[2] = {low_pairs(rows[0], rows[1]), low_pairs(rows[2], rows[3])};
    const Floats high[2] = {high_pairs(rows[0], rows[1]), high_pairs(rows[2], rows[3])};
    return {even_lanes_in_blocks(low[0], low[1]), odd_lanes_in_blocks(low[0], low[1]),
            even_lanes_in_blocks(high[0], high[1]), odd_lanes_in_blocks(high[0], high[1])};
  }

  alignas(64) float factors_[kOctaves * kParts * (kDegree + 1)];
};

}  // namespace fg::inline FRAMEGAUGE_COPY
