#include "kernels/fidelity/vsnr.hpp"

#include "bindings/binding.hpp"
#include "bindings/owned_plane.hpp"

namespace fg::bindings::vsnr {

constexpr int kLevels = 5;

using Counts = py::array_t<uint32_t>;
using Variances = std::array<double, kLevels>;

// Its memory serves every frame of a clip.
class Statistics {
 public:
  Statistics(int width, int height) : size_{nullptr, width, height, 0} {
    require_size(size_, kVsnrShortestSide, kVsnrShortestSide);
    require(width <= kLongestSide && height <= kLongestSide, "a plane's sides must be at most 16384");
    for (int level = 0; level < kLevels; ++level) {
      low_[level].resize(vsnr_padded_side(width) >> (level + 1), vsnr_padded_side(height) >> (level + 1),
                         VsnrWavelet<Isa::baseline>::kRowAlignment);
    }
  }

  std::pair<Counts, Counts> histograms(const py::array& reference, const py::array& distorted, int bit_depth,
                                       int threads) const {
    return dispatch(reference, [&]<Isa isa, class Sample>() {
      require_depth<Sample>(bit_depth);
      const auto a = view_like<Sample>(reference, size_);
      const auto b = view_like<Sample>(distorted, size_);
      const VsnrBins bins(bit_depth);
      const int width = vsnr_padded_side(a.width);
      const int height = vsnr_padded_side(a.height);
      // Counts are exact, so the cut may follow the number of threads.
      const int band_rows =
          std::max(rows_holding(1 << 17, width), ceil_div(height, std::clamp(threads, 1, 16)));
      const int per_band = bins.copies * bins.per_copy();
      std::vector<uint32_t> counts(static_cast<std::size_t>(ceil_div(height, band_rows)) * per_band);
      without_gil([&] {
        for_each_band(height, band_rows, threads, [&](Span band) {
          VsnrPicture<isa, Sample>::count(a, b, band, bins, counts.data() + band.first / band_rows * per_band,
                                          thread_scratch<Sample>(2 * width));
        });
        for (std::size_t copy = bins.per_copy(); copy < counts.size(); copy += bins.per_copy()) {
          for (int bin = 0; bin < bins.per_copy(); ++bin) counts[bin] += counts[copy + bin];
        }
      });
      return std::pair{Counts(bins.levels, counts.data()),
                       Counts(2 * bins.levels, counts.data() + bins.levels)};
    });
  }

  Variances reference_variances(const py::array& reference, float centre, int threads) {
    return dispatch(reference, [&]<Isa isa, class Sample>() {
      return variances<isa, Sample>({view_like<Sample>(reference, size_), {}, 0, 0, centre}, threads);
    });
  }

  Variances error_variances(const py::array& reference, const py::array& distorted, float lowest,
                            float highest, float centre, int threads) {
    return dispatch(reference, [&]<Isa isa, class Sample>() {
      return variances<isa, Sample>(
          {view_like<Sample>(distorted, size_), view_like<Sample>(reference, size_), lowest, highest, centre},
          threads);
    });
  }

 private:
  template <Isa isa, class Sample>
  Variances variances(const VsnrSignal<Sample>& signal, int threads) {
    const py::gil_scoped_release released;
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

  Plane<const uint8_t> size_;
  OwnedPlane<float> low_[kLevels];
};

const Submodule kSubmodule("vsnr", [](py::module_& m) {
  py::class_<Statistics>(m, "Statistics")
      .def(py::init<int, int>())
      .def("histograms", &Statistics::histograms)
      .def("reference_variances", &Statistics::reference_variances)
      .def("error_variances", &Statistics::error_variances);
});

}  // namespace fg::bindings::vsnr
