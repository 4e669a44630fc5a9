// Pixel-domain VIF of a frame: its four scales, each cut into bands.
#pragma once

#include "kernels/fidelity/vifp.hpp"
#include "runtime/padding.hpp"
#include "runtime/parallel.hpp"
#include "runtime/scratch.hpp"

namespace fg::vifp {

constexpr int kFinestTaps = 17;
constexpr int kCoarsestTaps = 3;
constexpr int kShortestSide = 41;

// Rows of the coarser scales start on cache lines.
constexpr int stride_for(int width) { return round_up(width, kMostFloats); }

// This scale and the coarser ones, whose planes go into `memory`.
template <Isa isa, int kTaps, class Sample>
Information sum_scales(const VifpScale<Sample>& scale, float* memory, int threads) {
  const Plane<const Sample> first = scale.first;
  const int band_rows = round_up(rows_holding(1 << 15, first.width), kMostFloats);
  const auto sum_band = [&](Span band) {
    return VifpWindows<isa, Sample, kTaps>::sum(scale.rows(band.first, band.end + kTaps - 1));
  };
  const int window_rows = first.height - kTaps + 1;
  if constexpr (kTaps == kCoarsestTaps) {
    return sum_over_bands(window_rows, band_rows, threads, sum_band);
  } else {
    constexpr int kNextTaps = kTaps / 2 + 1;
    using Halving = VifpHalving<isa, Sample, kNextTaps>;
    const int width = Halving::side_after(first.width);
    const int height = Halving::side_after(first.height);
    const Plane<float> reference{memory, width, height, stride_for(width)};
    const Plane<float> error{reference.row(height), width, height, stride_for(width)};
    Information total = sum_over_bands(window_rows, band_rows, threads, [&](Span band) {
      const Information sum = sum_band(band);
      // Each band halves its own rows, while they are in the cache.
      const int end = band.end == window_rows ? height : band.end / 2;
      Halving::halve(scale.rows(band.first, first.height), reference.rows(band.first / 2, end),
                     error.rows(band.first / 2, end));
      return sum;
    });
    total += sum_scales<isa, kNextTaps, float>({reference, error, scale.unit, scale.origin},
                                               error.row(height), threads);
    return total;
  }
}

template <Isa isa, class Sample>
Information information(Plane<const Sample> reference, Plane<const Sample> distorted, int bit_depth,
                        int threads) {
  std::size_t floats = 0;  // two planes for each coarser scale
  for (int scale = 1; scale <= 3; ++scale) {
    floats += std::size_t{2} * stride_for(reference.width >> scale) * (reference.height >> scale);
  }
  const Sample middle = reference.row(reference.height / 2)[reference.width / 2];
  const VifpScale<Sample> finest{reference, distorted, static_cast<float>(1 << (bit_depth - 8)),
                                 static_cast<float>(middle)};
  return sum_scales<isa, kFinestTaps>(finest, thread_scratch<float>(floats), threads);
}

}  // namespace fg::vifp
