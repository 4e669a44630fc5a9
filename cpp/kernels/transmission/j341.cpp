// The planes here are small, and the widest vectors measured slower on them.
#define FRAMEGAUGE_MOST_BITS 256

#include "kernels/transmission/j341.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "kernels/common/log_sum.hpp"
#include "simd/simd.hpp"

namespace fg {
namespace {

using Reduced = Plane<const uint16_t>;

constexpr int kWords = kLanes<uint16_t>;

// `sums` times 2^shift, rounded.
template <class V>
V scaled(V sums, int shift) {
  const auto dropped = static_cast<unsigned>(2 - shift);
  return ((sums << 2) + static_cast<Lane<V>>((1U << dropped) / 2)) >> dropped;
}

// A vector of outputs, from twice as many samples of two rows.
U16s reduced(const uint8_t* upper, const uint8_t* lower, int shift) {
  const auto pair_sums = [](U8s bytes) {
    if constexpr (kBlocks > 1) return multiply_pairs(bytes, splat<I8s>(1));
    return widen_even(bytes) + widen_odd(bytes);
  };
  return scaled(as<U16s>(pair_sums(load(upper)) + pair_sums(load(lower))), shift);
}

U16s reduced(const uint16_t* upper, const uint16_t* lower, int shift) {
  const auto pair_sums = [](U16s words) { return widen_even(words) + widen_odd(words); };
  const auto half = [&](int x) {
    return scaled(pair_sums(load(upper + x)) + pair_sums(load(lower + x)), shift);
  };
  return narrow_to_words(half(0), half(kWords));
}

// Sums of samples and of their products: in 32-bit lanes, moved to 64 bits before they can overflow.
class MomentSums {
 public:
  [[gnu::always_inline]] void add(I16s a, I16s b) {
    const I16s ones = splat<I16s>(1);
    const I32s terms[kCount] = {multiply_pairs(a, ones), multiply_pairs(b, ones), multiply_pairs(a, a),
                                multiply_pairs(b, b), multiply_pairs(a, b)};
    for (int k = 0; k < kCount; ++k) narrow_[k] += as<U32s>(terms[k]);
    if (++held_ == 7) widen();
  }

  [[gnu::always_inline]] void write_covariances(double count, Plane<double> table, int column) {
    widen();
    const auto total = [&](int k) { return static_cast<double>(sum_lanes(wide_[k])); };
    const double a = total(0);
    const double b = total(1);
    table.row(0)[column] = (total(2) * count - a * a) / (count * count);
    table.row(1)[column] = (total(3) * count - b * b) / (count * count);
    table.row(2)[column] = (total(4) * count - a * b) / (count * count);
  }

 private:
  static constexpr int kCount = 5;

  [[gnu::always_inline]] void widen() {
    for (int k = 0; k < kCount; ++k) {
      wide_[k] += widen_pairs(narrow_[k]);
      narrow_[k] = U32s{};
    }
    held_ = 0;
  }

  U32s narrow_[kCount] = {};
  U64s wide_[kCount] = {};
  int held_ = 0;
};

// The rows go on to `readable` columns. A whole load and a mask cost less than a partial load.
void write_covariances(Reduced a, Reduced b, int readable, Plane<double> table, int column) {
  const int whole = a.width / kWords * kWords;
  const I16s rest = first_lanes<I16s>(a.width - whole);
  const auto last = [&](const uint16_t* row) {
    return keep(rest, load_first_words(row + whole, readable - whole));
  };
  MomentSums sums;
  for (int y = 0; y < a.height; ++y) {
    for (int x = 0; x < whole; x += kWords) sums.add(load_words(a.row(y) + x), load_words(b.row(y) + x));
    if (whole < a.width) sums.add(last(a.row(y)), last(b.row(y)));
  }
  sums.write_covariances(static_cast<double>(a.width) * a.height, table, column);
}

// The logarithms of the steps in the even and in the odd columns.
struct StepLogs {
  LogSum<float> even;
  LogSum<float> odd;

  void add_row(const uint16_t* from, const uint16_t* to, int count, float scale, float dead_zone) {
    const auto factor = [&](I32s step) {
      return max(mul_add(to_floats(step), splat(scale), splat(1 - dead_zone)), splat(1.0F));
    };
    int x = 0;
    for (; x + 2 * kWords <= count; x += 2 * kWords) {
      const U16s first = distance(load(from + x), load(to + x));
      const U16s second = distance(load(from + x + kWords), load(to + x + kWords));
      even.add_log_of(factor(widen_even(first)) * factor(widen_even(second)));
      odd.add_log_of(factor(widen_odd(first)) * factor(widen_odd(second)));
    }
    for (; x < count; x += kWords) {
      const U16s steps = distance(load_first(from + x, count - x), load_first(to + x, count - x));
      even.add_log_of(factor(widen_even(steps)));
      odd.add_log_of(factor(widen_odd(steps)));
    }
  }
};

}  // namespace

template <Isa isa, class Sample>
void QuadSums<isa, Sample>::reduce(Plane<const Sample> from, Plane<uint16_t> to, int shift) {
  for (int y = 0; y < to.height; ++y) {
    const Sample* upper = from.row(2 * y);
    const Sample* lower = from.row(2 * y + 1);
    uint16_t* out = to.row(y);
    if (to.width < kWords) {
      using Row = ZeroPadded<Sample, 2 * kWords>;
      store_first(out, reduced(Row(upper, 2 * to.width).values, Row(lower, 2 * to.width).values, shift),
                  to.width);
      continue;
    }
    for (int next = 0; next < to.width; next += kWords) {
      const int x = std::min(next, to.width - kWords);
      prefetch(upper, 2 * (from.stride + x));
      prefetch(lower, 2 * (from.stride + x));
      store(out + x, reduced(upper + 2 * x, lower + 2 * x, shift));
    }
  }
}

template <Isa isa>
void ReducedPicture<isa>::covariances(Reduced a, Reduced b, Plane<double> table, int column) {
  write_covariances(a, b, a.width, table, column);
}

template <Isa isa>
void ReducedPicture<isa>::block_covariances(Reduced a, Reduced b, int side, Span rows, Plane<double> table) {
  const int across = a.width / side;
  for (int block = rows.first * across; block < rows.end * across; ++block) {
    const int x = a.width % side / 2 + block % across * side;
    const int y = a.height % side / 2 + block / across * side;
    write_covariances(a.crop(x, y, side, side), b.crop(x, y, side, side), a.width - x, table, block);
  }
}

template <Isa isa>
EdgeProfileSums ReducedPicture<isa>::edges(Reduced plane, Span rows, float scale, float dead_zone) {
  StepLogs across;
  StepLogs down[2];
  for (int y = rows.first; y < rows.end; ++y) {
    const uint16_t* row = plane.row(y);
    across.add_row(row, row + 1, plane.width - 1, scale, dead_zone);
    if (y + 1 < plane.height) down[y % 2].add_row(row, plane.row(y + 1), plane.width, scale, dead_zone);
  }
  const auto natural = [](const LogSum<float>& sum) { return sum.total() * std::numbers::ln2; };
  return {{natural(across.even), natural(across.odd)},
          {natural(down[0].even) + natural(down[0].odd), natural(down[1].even) + natural(down[1].odd)}};
}

template struct QuadSums<kIsa, uint8_t>;
template struct QuadSums<kIsa, uint16_t>;
template struct ReducedPicture<kIsa>;

}  // namespace fg
