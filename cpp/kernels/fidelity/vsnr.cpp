#include "kernels/fidelity/vsnr.hpp"

#include <cstdlib>

#include "simd/simd.hpp"

namespace fg {
namespace {

// From the middle outwards.
constexpr float kLowPass[5] = {0.85269867900889F, 0.37740285561283F, -0.11062440441844F, -0.02384946501956F,
                               0.03782845550726F};
constexpr float kHighPass[4] = {-0.78848561640558F, 0.41809227322162F, 0.04068941760916F, -0.06453888262870F};

// ... c b | a b c ...
int reflected(int at, int side) { return at < side ? std::abs(at) : 2 * side - 2 - at; }

// Row y of the padded picture, built in `copy` unless the plane has it as it is. The strips beside the
// picture mirror it, and each corner is filled with the sample diagonally next to the picture's own.
template <class Sample>
const Sample* padded_row(Plane<const Sample> plane, int y, Sample* copy) {
  const int width = vsnr_padded_side(plane.width);
  const int left = (width - plane.width + 1) / 2;
  const int row = y - (vsnr_padded_side(plane.height) - plane.height + 1) / 2;
  const Sample* from = plane.row(reflected(row, plane.height));
  if (width == plane.width) return from;
  Sample* right = std::copy_n(from, plane.width, copy + left);
  if (row < 0 || row >= plane.height) {
    const Sample* corners = plane.row(row < 0 ? 1 : plane.height - 2);
    std::fill_n(copy, left, corners[1]);
    std::fill(right, copy + width, corners[plane.width - 2]);
  } else {
    std::reverse_copy(from + 1, from + 1 + left, copy);
    std::reverse_copy(from + plane.width - 1 - (copy + width - right), from + plane.width - 1, right);
  }
  return copy;
}

struct Phases {
  Floats even;
  Floats odd;
};

struct Bands {
  Floats low;
  Floats high;
};

// `at(0)` is the even sample on which the low-pass output is centred; the high-pass is centred on at(1).
template <class At>
[[gnu::always_inline]] inline Bands analyse(const At& at) {
  Bands bands{splat(kLowPass[0]) * at(0), splat(kHighPass[0]) * at(1)};
#pragma GCC unroll 4
  for (int i = 1; i <= 4; ++i) {
    bands.low = mul_add(splat(kLowPass[i]), at(-i) + at(i), bands.low);
    if (i < 4) bands.high = mul_add(splat(kHighPass[i]), at(1 - i) + at(1 + i), bands.high);
  }
  return bands;
}

// Sums a row's distances from its first value, so that a constant band has no variance.
class RowSums {
 public:
  explicit RowSums(Floats first) : origin_(splat(first[0])) {}

  void add(Floats values, Mask<Floats> wanted) {
    const Floats distance = keep(wanted, values - origin_);
    distances_ = distances_ + distance;
    squares_ = mul_add(distance, distance, squares_);
  }

  void add_to(DetailSums& sums, int band, int count) const {
    const double origin = origin_[0];
    const double distances = sum_lanes(distances_);
    sums.values[band] += distances + count * origin;
    sums.squares[band] += sum_lanes(squares_) + origin * (2 * distances + count * origin);
  }

 private:
  Floats origin_;
  Floats distances_{};
  Floats squares_{};
};

// One level, across and then down, through a ring of nine rows.
class Level {
 public:
  Level(Plane<float> low, float* scratch)
      : low_(low), stride_(VsnrWavelet<kIsa>::scratch_stride(low.width)), scratch_(scratch) {
    std::fill_n(scratch, 2 * stride_, 0.0F);
  }

  // Room for two rows of samples.
  template <class Sample>
  Sample* spare_row(int which) const {
    return reinterpret_cast<Sample*>(scratch_ + (20 + which) * stride_);
  }

  // `split(y, even, odd)` writes the even and the odd columns of the input's row y.
  template <class Split>
  DetailSums run(Span rows, const Split& split) const {
    DetailSums sums;
    int next = 2 * rows.first - 4;
    for (int y = rows.first; y < rows.end; ++y) {
      for (; next <= 2 * y + 4; ++next) {
        split(reflected(next, 2 * low_.height), even(), odd());
        filter_across(ring_row(next));
      }
      filter_down(y, sums);
    }
    return sums;
  }

 private:
  float* even() const { return scratch_ + VsnrWavelet<kIsa>::kMargin; }
  float* odd() const { return even() + stride_; }
  // The low-pass half, and `stride_` later the high-pass half.
  float* ring_row(int y) const { return scratch_ + (2 + 2 * ((y + 9) % 9)) * stride_; }

  void filter_across(float* out) const {
    float* const phases[2] = {even(), odd()};
    const int width = low_.width;
    const int stride = stride_;
    const auto sample = [&](int x) -> float& { return phases[x & 1][x >> 1]; };
    for (int i = 1; i <= 4; ++i) {
      sample(-i) = sample(i);
      sample(2 * width - 1 + i) = sample(2 * width - 1 - i);
    }
    for (int x = 0; x < width; x += kLanes<float>) {
      const Bands bands = analyse([&](int i) { return load(&sample(i) + x); });
      store(out + x, bands.low);
      store(out + stride + x, bands.high);
    }
  }

  void filter_down(int y, DetailSums& sums) const {
    const float* rows[9];
    for (int i = 0; i < 9; ++i) rows[i] = ring_row(2 * y - 4 + i);
    const auto column = [&](int x) { return analyse([&](int i) { return load(rows[4 + i] + x); }); };
    const int width = low_.width;
    const int stride = stride_;
    float* low = low_.row(y);

    RowSums low_high(column(0).high);
    for (int x = 0; x < width; x += kLanes<float>) {
      const Bands bands = column(x);
      store(low + x, bands.low);
      low_high.add(bands.high, first_lanes(width - x));
    }
    RowSums high_low(column(stride).low);
    RowSums high_high(column(stride).high);
    for (int x = 0; x < width; x += kLanes<float>) {
      const Bands bands = column(stride + x);
      high_low.add(bands.low, first_lanes(width - x));
      high_high.add(bands.high, first_lanes(width - x));
    }
    low_high.add_to(sums, 0, width);
    high_low.add_to(sums, 1, width);
    high_high.add_to(sums, 2, width);
  }

  Plane<float> low_;
  int stride_;
  float* scratch_;
};

}  // namespace

template <Isa isa, class Sample>
void VsnrPicture<isa, Sample>::count(Plane<const Sample> reference, Plane<const Sample> distorted, Span rows,
                                     VsnrBins bins, uint32_t* counts, Sample* scratch) {
  const int width = vsnr_padded_side(reference.width);
  const std::ptrdiff_t levels = sizeof(Sample) == 1 ? 256 : bins.levels;
  uint32_t* copies[4];
  for (int i = 0; i < 4; ++i) copies[i] = counts + i % bins.copies * bins.per_copy();
  for (int y = rows.first; y < rows.end; ++y) {
    const Sample* a = padded_row(reference, y, scratch);
    const Sample* b = padded_row(distorted, y, scratch + width);
    for (int x = 0; x < width; x += 4) {
#pragma GCC unroll 4
      for (int i = 0; i < 4; ++i) {
        // The masks keep a sample that exceeds its depth inside the bins.
        const std::ptrdiff_t sample = a[x + i] & (levels - 1);
        const std::ptrdiff_t difference = (b[x + i] & (levels - 1)) - sample;
        ++copies[i][sample];
        ++copies[i][2 * levels + difference];
      }
    }
  }
}

template <Isa isa, class Sample>
DetailSums VsnrPicture<isa, Sample>::level(const VsnrSignal<Sample>& signal, Span rows, Plane<float> low,
                                           float* scratch) {
  const Level level(low, scratch);
  return level.run(rows, [&](int y, float* even, float* odd) {
    const Floats lowest = splat(signal.lowest);
    const Floats highest = splat(signal.highest);
    const Floats centre = splat(signal.centre);
    const Sample* samples = padded_row(signal.samples, y, level.spare_row<Sample>(0));
    const Sample* subtracted =
        signal.subtracted ? padded_row(signal.subtracted, y, level.spare_row<Sample>(1)) : nullptr;
    const auto split = [](const Sample* from) {
      const U16s pairs = as<U16s>(load_words(from));
      return Phases{to_floats(widen_even(pairs)), to_floats(widen_odd(pairs))};
    };
    for (int x = 0, width = low.width; x < width; x += kLanes<float>) {
      auto [evens, odds] = split(samples + 2 * x);
      if (subtracted) {
        const auto [other_evens, other_odds] = split(subtracted + 2 * x);
        evens = min(max(evens - other_evens, lowest), highest);
        odds = min(max(odds - other_odds, lowest), highest);
      }
      store(even + x, evens - centre);
      store(odd + x, odds - centre);
    }
  });
}

template <Isa isa>
DetailSums VsnrWavelet<isa>::level(Plane<const float> in, Span rows, Plane<float> low, float* scratch) {
  return Level(low, scratch).run(rows, [&](int y, float* even, float* odd) {
    const float* from = in.row(y);
    for (int x = 0, width = low.width; x < width; x += kLanes<float>) {
      const Floats first = load(from + 2 * x);
      const Floats second = load(from + 2 * x + kLanes<float>);
      store(even + x, even_lanes(first, second));
      store(odd + x, odd_lanes(first, second));
    }
  });
}

template struct VsnrPicture<kIsa, uint8_t>;
template struct VsnrPicture<kIsa, uint16_t>;
template struct VsnrWavelet<kIsa>;

}  // namespace fg
