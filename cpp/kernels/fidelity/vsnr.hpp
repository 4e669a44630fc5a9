// The statistics behind VSNR: histograms, and the variances of a 9/7 wavelet transform's detail bands.
// Both are taken over the picture padded as MeTriX MuX pads it.
#pragma once

#include <algorithm>

#include "runtime/isa.hpp"
#include "runtime/plane.hpp"

namespace fg {

constexpr int kVsnrShortestSide = 64;

constexpr int vsnr_padded_side(int side) { return std::max(128, round_up(side, 32)); }

// Increments of one bin wait for each other, so neighbouring samples count into separate copies.
struct VsnrBins {
  explicit VsnrBins(int bit_depth) : levels(1 << bit_depth), copies(bit_depth <= 12 ? 4 : 1) {}

  // A copy holds a bin for each reference sample, then one for each distorted - reference + levels.
  int per_copy() const { return 3 * levels + 16; }  // 16 spare keep the copies in different cache sets

  int levels;
  int copies;
};

// What the transform's first level reads: the samples, or their clamped difference from `subtracted`,
// less `centre`.
// That changes no variance, but float32 is most accurate near 0.
template <class Sample>
struct VsnrSignal {
  Plane<const Sample> samples;
  Plane<const Sample> subtracted;  // may be empty
  float lowest = 0;
  float highest = 0;
  float centre = 0;
};

// For the three detail bands of a level.
struct DetailSums {
  double values[3] = {};
  double squares[3] = {};

  void operator+=(const DetailSums& other) {
    for (int band = 0; band < 3; ++band) {
      values[band] += other.values[band];
      squares[band] += other.squares[band];
    }
  }
};

template <Isa isa, class Sample>
struct VsnrPicture {
  // Adds these rows of the padded pictures to `counts`. `scratch` holds two padded rows.
  static void count(Plane<const Sample> reference, Plane<const Sample> distorted, Span rows, VsnrBins bins,
                    uint32_t* counts, Sample* scratch);

  // As VsnrWavelet::level, for the first level.
  static DetailSums level(const VsnrSignal<Sample>& signal, Span rows, Plane<float> low, float* scratch);
};

template <Isa isa>
struct VsnrWavelet {
  static constexpr int kRowAlignment = 32;  // the stride of every `in` and `low` is a multiple of this
  static constexpr int kMargin = 16;        // at each end of a scratch row: the widest vector

  // Floats for a level whose bands have this width.
  static constexpr int scratch_size(int width) { return 22 * scratch_stride(width); }
  static constexpr int scratch_stride(int width) { return round_up(width, kMargin) + 2 * kMargin; }

  // Makes these rows of the four bands, which are half the size of `in`, and keeps the low-pass one.
  static DetailSums level(Plane<const float> in, Span rows, Plane<float> low, float* scratch);
};

}  // namespace fg
