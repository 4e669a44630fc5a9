// VSNR's statistics of a frame: the transform's memory, and the bands of each pass.
#pragma once

#include <array>
#include <vector>

#include "kernels/fidelity/vsnr.hpp"
#include "runtime/owned_plane.hpp"
#include "runtime/parallel.hpp"
#include "runtime/scratch.hpp"

namespace fg::vsnr {

constexpr int kLevels = 5;

using Variances = std::array<double, kLevels>;

// The first copy of the bins holds the counts of the whole picture.
template <Isa isa, class Sample>
std::vector<uint32_t> histograms(Plane<const Sample> reference, Plane<const Sample> distorted, VsnrBins bins,
                                 int threads) {
  const int width = vsnr_padded_side(reference.width);
  const int height = vsnr_padded_side(reference.height);
  // Counts are exact, so the cut may follow the number of threads.
  const int band_rows = std::max(rows_holding(1 << 17, width), ceil_div(height, std::clamp(threads, 1, 16)));
  const int per_band = bins.copies * bins.per_copy();
  std::vector<uint32_t> counts(static_cast<std::size_t>(ceil_div(height, band_rows)) * per_band);
  for_each_band(height, band_rows, threads, [&](Span band) {
    VsnrPicture<isa, Sample>::count(reference, distorted, band, bins,
                                    counts.data() + band.first / band_rows * per_band,
                                    thread_scratch<Sample>(2 * width));
  });
  for (std::size_t copy = bins.per_copy(); copy < counts.size(); copy += bins.per_copy()) {
    for (int bin = 0; bin < bins.per_copy(); ++bin) counts[bin] += counts[copy + bin];
  }
  return counts;
}

// Its memory serves every frame of a clip.
class Transform {
 public:
  Transform(int width, int height) {
    for (int level = 0; level < kLevels; ++level) {
      low_[level].resize(vsnr_padded_side(width) >> (level + 1), vsnr_padded_side(height) >> (level + 1),
                         VsnrWavelet<Isa::baseline>::kRowAlignment);
    }
  }

  // For each level, the sum of its detail bands' variances.
  template <Isa isa, class Sample>
  Variances variances(const VsnrSignal<Sample>& signal, int threads) {
    Variances totals{};
    for (int level = 0; level < kLevels; ++level) {
      const Plane<float> low = low_[level].plane;
      const int band_rows = std::max(34, rows_holding(1 << 14, low.width));
      const DetailSums sums = sum_over_bands(low.height, band_rows, threads, [&](Span rows) {
        auto* scratch = thread_scratch<float>(VsnrWavelet<isa>::scratch_size(low.width));
        return level == 0 ? VsnrPicture<isa, Sample>::level(signal, rows, low, scratch)
                          : VsnrWavelet<isa>::level(low_[level - 1].plane, rows, low, scratch);
      });
      const double count = low.width * low.height;
      for (int band = 0; band < 3; ++band) {
        const double mean = sums.values[band] / count;
        totals[level] += std::max(0.0, sums.squares[band] / count - mean * mean);
      }
    }
    return totals;
  }

 private:
  OwnedPlane<float> low_[kLevels];
};

}  // namespace fg::vsnr
