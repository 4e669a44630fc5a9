// Compares each operation of the vector layer with its definition, lane by lane.
// .ci/vector-layer compiles this once for each back end.
#include <algorithm>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <limits>

#include "simd/elementary.hpp"
#include "simd/simd.hpp"
#include "simd/tabulated.hpp"

namespace fg {
namespace {

int failures = 0;

uint64_t random_bits() {
  static uint64_t state = 1;
  state = state * 6364136223846793005U + 1442695040888963407U;
  return state >> 16 ^ state << 48;
}

// Integers are often at an end of their range. Floats are quarters, so that products are exact and ties
// occur.
template <class V>
[[gnu::noinline]] V random_lanes() {
  using T = Lane<V>;
  V value{};
  for (int k = 0; k < kLanesOf<V>; ++k) {
    const uint64_t kind = random_bits() % 8;
    if constexpr (std::is_floating_point_v<T>)
      value[k] = static_cast<T>(random_bits() % 2001) / 4 - 250;
    else
      value[k] = kind == 0   ? std::numeric_limits<T>::max()
                 : kind == 1 ? std::numeric_limits<T>::min()
                             : static_cast<T>(random_bits());
  }
  return value;
}

void expect(int line, bool holds) {
  if (!holds && ++failures < 20) std::printf("line %d fails\n", line);
}

template <class V, class Expected>
void expect_lanes(int line, V found, Expected expected) {
  for (int k = 0; k < kLanesOf<V>; ++k) expect(line, found[k] == static_cast<Lane<V>>(expected(k)));
}

#define EXPECT(condition) expect(__LINE__, condition)
#define LANES(found, lane_k) expect_lanes(__LINE__, found, [&](int k) { return lane_k; })

template <class V>
Lane<V> joined(V a, V b, int k) {
  return k < kLanesOf<V> ? a[k] : b[k - kLanesOf<V>];
}

// Lane k of what has, in each block, the block of `a` and then that of `b`.
template <class V>
Lane<V> joined_in_blocks(V a, V b, int k) {
  constexpr int kSize = kLanesInBlock<V>;
  return (k / kSize % 2 == 0 ? a : b)[k / (2 * kSize) * kSize + k % kSize];
}

template <class V>
void check_moves() {
  using T = Lane<V>;
  constexpr int kCount = kLanesOf<V>;
  constexpr int kSize = kLanesInBlock<V>;
  const V a = random_lanes<V>();
  const V b = random_lanes<V>();
  LANES(slide<1>(a, b), joined(a, b, k + 1));
  LANES(slide<kCount / 2>(a, b), joined(a, b, k + kCount / 2));
  LANES(slide<kCount / 2 + 1>(a, b), joined(a, b, k + kCount / 2 + 1));
  LANES(slide<kCount - 1>(a, b), joined(a, b, k + kCount - 1));
  LANES(even_lanes(a, b), joined(a, b, 2 * k));
  LANES(odd_lanes(a, b), joined(a, b, 2 * k + 1));
  LANES(odd_lanes_in_blocks(a, b), joined_in_blocks(a, b, 2 * k + 1));
  LANES(interleave_low(a, b), (k % 2 ? b : a)[k / 2]);
  LANES(interleave_high(a, b), (k % 2 ? b : a)[(kCount + k) / 2]);
  LANES(interleave_low_in_blocks(a, b), (k % 2 ? b : a)[k / kSize * kSize + k % kSize / 2]);
  LANES(interleave_high_in_blocks(a, b), (k % 2 ? b : a)[k / kSize * kSize + (kSize + k % kSize) / 2]);
  LANES(min(a, b), std::min<T>(a[k], b[k]));
  LANES(max(a, b), std::max<T>(a[k], b[k]));

  T values[kCount];
  store(values, a);
  EXPECT(largest_lane(a) == *std::max_element(values, values + kCount));
  EXPECT(smallest_lane(a) == *std::min_element(values, values + kCount));
  const uint64_t bits = lane_bits(as<Mask<V>>(a < b));
  for (int k = 0; k < 64; ++k) EXPECT((bits >> k & 1) == (k < kCount && a[k] < b[k]));

  const int count = static_cast<int>(random_bits() % (kCount + 1));
  LANES(keep(first_lanes<V>(count), a), k < count ? a[k] : 0);
  LANES(drop(first_lanes<V>(count - 1000), a), a[k]);
  EXPECT(any(first_lanes<V>(count)) == (count > 0));
  LANES(load_first(values, count), k < count ? a[k] : 0);
  store_first(values, b, count);
  LANES(load(values), k < count ? b[k] : a[k]);
}

template <class Sample>
void check_samples() {
  const auto value = random_lanes<Vector<Sample>>();
  Sample samples[kLanes<Sample>];
  store(samples, value);
  LANES(load_dwords(samples), samples[k]);
  LANES(load_floats(samples), samples[k]);
  LANES(widen_low(value), samples[k]);
  LANES(widen_high(value), samples[k + kLanes<Sample> / 2]);
  LANES(widen_even(value), samples[2 * k]);
  LANES(widen_odd(value), samples[2 * k + 1]);
  if constexpr (std::is_unsigned_v<Sample>) {
    const int count = static_cast<int>(random_bits() % (kLanes<int16_t> + 1));
    LANES(load_words(samples), samples[k]);
    LANES(load_first_words(samples, count), k < count ? samples[k] : 0);
    LANES(load_first_floats(samples, count), k < count ? samples[k] : 0);
    const auto other = random_lanes<Vector<Sample>>();
    LANES(saturating_sub(value, other), std::max(value[k] - other[k], 0));
    LANES(distance(value, other), std::abs(value[k] - other[k]));
    store_samples(samples, kLaneNumbers<U16s>, count);
    LANES(load(samples), k < count ? k : value[k]);
  }
}

void check_integers() {
  const U8s bytes[2] = {random_lanes<U8s>(), random_lanes<U8s>()};
  const U16s u = random_lanes<U16s>();
  const U16s v = random_lanes<U16s>();
  const I16s a = random_lanes<I16s>();
  const I16s b = random_lanes<I16s>() | 1;
  const I32s p = random_lanes<I32s>() >> 14;
  const I32s q = random_lanes<I32s>();
  LANES(abs(b), std::abs(b[k]));
  LANES(multiply_pairs(a, b), a[2 * k] * b[2 * k] + a[2 * k + 1] * b[2 * k + 1]);
  LANES(multiply_pairs(a, splat_pair(-3, 7)), -3 * a[2 * k] + 7 * a[2 * k + 1]);
  LANES(multiply_pairs(bytes[0], splat_pair<I8s>(-100, 27)),
        -100 * bytes[0][2 * k] + 27 * bytes[0][2 * k + 1]);
  LANES(multiply_high(u, v), static_cast<uint32_t>(u[k]) * v[k] >> 16);
  LANES(multiply_high(a, b), a[k] * b[k] >> 16);
  LANES(multiply_fraction(a, b), (a[k] * b[k] + 16384) >> 15);
  LANES(multiply_even(as<U32s>(p), as<U32s>(q)), uint64_t{as<U32s>(p)[2 * k]} * as<U32s>(q)[2 * k]);
  LANES(widen_pairs(as<U32s>(q)), uint64_t{as<U32s>(q)[2 * k]} + as<U32s>(q)[2 * k + 1]);
  LANES(saturating_add(u, v), std::min(u[k] + v[k], 65535));
  LANES(average(u, v), (u[k] + v[k] + 1) / 2);
  LANES(narrow_to_bytes(a >> 6, b), std::clamp<int>(joined(a >> 6, b, k), 0, 255));
  LANES(narrow_to_words(p, q), std::clamp(joined(p, q, k), 0, 65535));
  LANES(narrow_to_signed_words(p, q), std::clamp(joined(p, q, k), -32768, 32767));
  LANES(low_doubles(q), q[k]);
  LANES(high_doubles(q), q[k + kLanes<double>]);
  U64s distances{};
  for (int k = 0; k < kLanes<uint8_t>; ++k) distances[k / 8] += std::abs(bytes[0][k] - bytes[1][k]);
  LANES(sum_distances(bytes[0], bytes[1]), distances[k]);
}

template <class V>
void check_reals() {
  const V a = random_lanes<V>();
  const V b = random_lanes<V>();
  LANES(mul_add(a, b, a), a[k] * b[k] + a[k]);
  LANES(neg_mul_add(a, b, a), a[k] - a[k] * b[k]);
  LANES(sqrt(abs(a)), std::sqrt(std::abs(a[k])));
  LANES(max(splat<V>(NAN), b), b[k]);
  LANES(add_pairs(a, b), joined(a, b, 2 * k) + joined(a, b, 2 * k + 1));
  double sum = 0;
  for (int k = 0; k < kLanesOf<V>; ++k) sum += a[k];
  EXPECT(sum_lanes(a) == sum);
}

void check_floats() {
  constexpr int kCount = kLanes<float>;
  Floats rows[kCount];
  for (Floats& row : rows) row = random_lanes<Floats>();
  const Floats a = rows[0];
  const I32s indices = random_lanes<I32s>() & (kCount - 1);
  float values[kCount];
  store(values, a);
  LANES(floor(a), std::floor(a[k]));
  LANES(round_to_ints(a), std::nearbyint(a[k]));
  LANES(flip_sign(a, rows[1]), rows[1][k] < 0 ? -a[k] : a[k]);
  LANES(load_doubles(values), a[k]);
  LANES(high_doubles(a), a[k + kCount / 2]);
  LANES(to_floats(low_doubles(a), high_doubles(a)), a[k]);
  LANES(truncate_to_ints(low_doubles(a), high_doubles(a)), std::trunc(a[k]));
  LANES(gather(values, indices), a[indices[k]]);
  LANES(permute(a, indices), a[indices[k]]);
  const Floats positive = abs(a) + 0.1F;
  for (int k = 0; k < kCount; ++k) {
    const double value = positive[k];
    EXPECT(std::abs(estimate_reciprocal(positive)[k] * value - 1) <= std::ldexp(1, -kEstimateBits));
    EXPECT(std::abs(estimate_reciprocal_sqrt(positive)[k] * std::sqrt(value) - 1) <=
           std::ldexp(1, -kEstimateBits));
    EXPECT(std::abs(reciprocal(positive)[k] * value - 1) <= 0x1p-22);
    EXPECT(std::abs(reciprocal_sqrt(positive)[k] * std::sqrt(value) - 1) <= 0x1p-21);
  }
  Floats columns[kCount];
  transpose(rows, columns);
  for (int column = 0; column < kCount; ++column) LANES(columns[column], rows[k][column]);
}

// Positive normal numbers: of any size, or from 1/16 to 16.
Floats random_positives(bool any_size) {
  return as<Floats>(make_lanes<U32s>([&](int /*lane*/) {
    const uint64_t exponent = any_size ? 1 + random_bits() % 254 : 123 + random_bits() % 8;
    return exponent << 23 | (random_bits() & 0x7FFFFF);
  }));
}

void check_elementary_errors(bool any_size) {
  const Floats x = random_positives(any_size);
  const Floats logarithm = log2(x);
  const Floats argument = min(logarithm, splat(127.0F));
  const Floats exponential = exp2(argument);
  const Floats root = cube_root(x);
  const Floats exponent = random_lanes<Floats>() / (any_size ? 260.0F : 37.0F);
  const Floats raised = power(x, exponent);
  for (int k = 0; k < kLanes<float>; ++k) {
    const double exact = std::log2(double{x[k]});
    EXPECT(std::abs(logarithm[k] - exact) <= 1.2e-7 + 6e-8 * std::abs(exact));
    EXPECT(std::abs(exponential[k] / std::exp2(double{argument[k]}) - 1) <= 2.2e-7);
    EXPECT(std::abs(root[k] / std::cbrt(double{x[k]}) - 1) <= 1.5e-7);
    EXPECT(std::abs(raised[k] / std::exp2(exact * exponent[k]) - 1) <=
           2.2e-7 + 9e-8 * std::abs(exponent[k]) * (1 + std::abs(exact)));
  }
}

void check_tabulated() {
  static const TabulatedFunction logarithm([](double x) { return std::log2(x); }, -20);
  const std::array values{random_positives(false) * 0x1p-16F, random_positives(false) * 0x1p8F};
  const auto found = logarithm(values);
  for (int n = 0; n < 2; ++n) {
    for (int k = 0; k < kLanes<float>; ++k) {
      const double exact = std::log2(double{values[n][k]});
      EXPECT(std::abs(found[n][k] - exact) <= 7e-7 + 1.2e-7 * std::abs(exact));
    }
  }
  const Floats whole = floor(random_lanes<Floats>() / 25.0F);
  LANES(logarithm(std::array{exp2(whole)})[0], whole[k]);
}

void check_elementary_exact_values() {
  const Floats whole = floor(random_lanes<Floats>() / 2.0F);
  LANES(exp2(whole), std::exp2(whole[k]));
  LANES(log2(exp2(whole)), whole[k]);
  LANES(exp2(-abs(whole) * 100.0F - 126.6F), 0 * k);
  LANES(log2(Floats{}), 0 * k - 127);
  LANES(cube_root(Floats{}), 0 * k);
  LANES(power(-abs(whole), 0.2F), 0 * k);
  LANES(polynomial(whole, 3.0F, whole, -2.0F), 3 - whole[k] * whole[k]);
}

}  // namespace
}  // namespace fg

int main() {
  using namespace fg;
  for (int round = 0; round < 500; ++round) {
    check_moves<U8s>();
    check_moves<I16s>();
    check_moves<Floats>();
    check_moves<Doubles>();
    check_samples<uint8_t>();
    check_samples<uint16_t>();
    check_samples<int16_t>();
    check_integers();
    check_reals<Floats>();
    check_reals<Doubles>();
    check_floats();
    check_tabulated();
    check_elementary_exact_values();
    for (int repeat = 0; repeat < 50; ++repeat) check_elementary_errors(repeat % 2 == 0);
  }
  std::printf("%d-bit vectors: %d failures\n", 8 * kVectorBytes, failures);
  return failures == 0 ? 0 : 1;
}
