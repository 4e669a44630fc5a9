#include "bindings/binding.hpp"
#include "bindings/owned_plane.hpp"
#include "kernels/fidelity/vif.hpp"
#include "kernels/fidelity/vifp.hpp"
#include "kernels/fidelity/vsnr.hpp"

namespace fg::bindings::fidelity {

constexpr int kFinestTaps = 17;
constexpr int kCoarsestTaps = 3;
constexpr int kVifpShortestSide = 41;

// This scale and the coarser ones, whose planes go into `memory`.
template <Isa isa, int kTaps, class Sample>
Information sum_scales(const VifpScale<Sample>& scale, float* memory, int threads) {
  const Plane<const Sample> first = scale.first;
  const int band_rows = round_up(rows_holding(1 << 15, first.width), 8);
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
    const Plane<float> reference{memory, width, height, width};
    const Plane<float> error{reference.row(height), width, height, width};
    Information total = sum_over_bands(window_rows, band_rows, threads, [&](Span band) {
      // Each band halves its own rows, while they are in the cache.
      const int end = band.end == window_rows ? height : band.end / 2;
      Halving::halve(scale.rows(band.first, first.height), reference.rows(band.first / 2, end),
                     error.rows(band.first / 2, end));
      return sum_band(band);
    });
    total += sum_scales<isa, kNextTaps, float>({reference, error, scale.unit, scale.origin},
                                               error.row(height), threads);
    return total;
  }
}

std::pair<double, double> vifp_information(const py::array& reference, const py::array& distorted,
                                           int bit_depth, int threads) {
  const Information total = dispatch(reference, [&]<Isa isa, class Sample>() {
    require_depth<Sample>(bit_depth);
    const auto x = view<Sample>(reference);
    const auto y = view_like<Sample>(distorted, x);
    require_size(x, kVifpShortestSide, kVifpShortestSide);
    return without_gil([&] {
      // Two planes for each coarser scale: 2 (1/4 + 1/16 + 1/64) of the picture.
      auto* memory = thread_scratch<float>(static_cast<std::size_t>(x.width) * x.height * 2 / 3);
      const Sample middle = x.row(x.height / 2)[x.width / 2];
      const VifpScale<Sample> finest{x, y, static_cast<float>(1 << (bit_depth - 8)),
                                     static_cast<float>(middle)};
      return sum_scales<isa, kFinestTaps>(finest, memory, threads);
    });
  });
  return {total.preserved, total.available};
}

constexpr int kLevels = 4;
constexpr int kSubbands = kLevels * kVifOrientations;
constexpr int kShortestSide = 72;
constexpr int kBoxes[kLevels] = {17, 9, 5, 3};
constexpr int kDroppedBlocks[kLevels] = {3, 2, 1, 1};  // at each edge

using DoubleArray = py::array_t<double, py::array::c_style>;

// What the first pass over a frame leaves for the second. Its memory serves every frame of a clip.
class VifPyramid {
 public:
  VifPyramid(int width, int height) : size_{nullptr, width, height, 0} {
    require_size(size_, kShortestSide, kShortestSide);
    require(width <= kLongestSide && height <= kLongestSide, "a plane's sides must be at most 16384");
    for (int level = 0; level < kLevels; ++level) {
      blocks_across_[level] = width / 3;
      for (auto& records : records_[level]) records.resize(ceil_div(width / 3, 4), height / 3);
      width = ceil_div(width, 2);
      height = ceil_div(height, 2);
      if (level + 1 == kLevels) break;
      for (auto& next : next_[level]) next.resize(width, height);
    }
  }

  std::pair<DoubleArray, DoubleArray> analyse(const py::array& reference, const py::array& distorted,
                                              int bit_depth, int threads) {
    DoubleArray means({kSubbands, kVifBlockSize});
    DoubleArray products({kSubbands, kVifBlockSize, kVifBlockSize});
    const Moments moments{means.mutable_data(), products.mutable_data()};
    dispatch(reference, [&]<Isa isa, class Sample>() {
      require_depth<Sample>(bit_depth);
      const std::array planes{view_like<Sample>(reference, size_), view_like<Sample>(distorted, size_)};
      without_gil([&] { analyse_from<isa, 0>(planes, 1.0 / (1 << (bit_depth - 8)), moments, threads); });
    });
    return {means, products};
  }

  std::pair<double, double> information(const DoubleArray& whitening, const DoubleArray& eigenvalues,
                                        int threads) const {
    require(eigenvalues.size() == kSubbands * kVifBlockSize &&
                whitening.size() == kSubbands * kVifBlockSize * kVifBlockSize,
            "each of the 8 subbands needs a 9x9 matrix and 9 eigenvalues");
    Information total;
    for (int subband = 0; subband < kSubbands; ++subband) {
      VifSource source{};
      std::memcpy(source.whitening, whitening.data() + subband * kVifBlockSize * kVifBlockSize,
                  sizeof source.whitening);
      std::memcpy(source.eigenvalues, eigenvalues.data() + subband * kVifBlockSize,
                  sizeof source.eigenvalues);
      total += without_gil([&] { return sum_subband(subband, source, threads); });
    }
    return {total.preserved, total.available};
  }

 private:
  struct Moments {
    double* means;
    double* products;
  };

  template <Isa isa, int kLevel, class Sample>
  void analyse_from(const std::array<Plane<const Sample>, 2>& planes, double scale, Moments out,
                    int threads) {
    using Analysis = VifAnalysis<isa, Sample, kBoxes[kLevel]>;
    const VifLevel<Sample> level{planes,
                                 scale,
                                 {next_[kLevel][0].plane, next_[kLevel][1].plane},
                                 {records_[kLevel][0].plane, records_[kLevel][1].plane}};
    const int across = ceil_div(planes[0].width, kVifTileWidth);
    std::vector<std::array<PatchSums, kVifOrientations>> tiles(across *
                                                               ceil_div(planes[0].height, kVifTileHeight));
    for_each_task(static_cast<int>(tiles.size()), threads, [&](int tile) {
      tiles[tile] = Analysis::tile(level, tile % across * kVifTileWidth, tile / across * kVifTileHeight,
                                   thread_scratch_bytes(Analysis::scratch_bytes()));
    });

    const int patch_count = (planes[0].width / 3 * 3 - 2) * (planes[0].height / 3 * 3 - 2);
    for (int orientation = 0; orientation < kVifOrientations; ++orientation) {
      PatchSums patches;
      for (const auto& tile : tiles) patches += tile[orientation];
      for (int i = 0; i < kVifBlockSize; ++i) {
        *out.means++ = patches.sum(i) / patch_count;
        for (int j = 0; j < kVifBlockSize; ++j) *out.products++ = patches.sum(i, j) / patch_count;
      }
    }
    if constexpr (kLevel + 1 < kLevels) {
      analyse_from<isa, kLevel + 1, double>({level.next[0], level.next[1]}, 1, out, threads);
    }
  }

  Information sum_subband(int subband, const VifSource& source, int threads) const {
    const int level = subband / kVifOrientations;
    const int dropped = kDroppedBlocks[level];
    const Plane<const VifRecords> records = records_[level][subband % kVifOrientations].plane;
    const Span columns{dropped, blocks_across_[level] - dropped};
    const int band_rows = rows_holding(1 << 13, columns.size());
    return sum_over_bands(records.height - 2 * dropped, band_rows, threads, [&](Span band) {
      const auto rows = records.rows(dropped + band.first, dropped + band.end);
      return with_active_isa([&]<Isa isa>() { return VifInformation<isa>::sum(rows, columns, source); });
    });
  }

  Plane<const uint8_t> size_;
  OwnedPlane<double> next_[kLevels][2];
  OwnedPlane<VifRecords> records_[kLevels][kVifOrientations];
  int blocks_across_[kLevels] = {};
};

constexpr int kVsnrLevels = 5;

using Counts = py::array_t<uint32_t>;
using Variances = std::array<double, kVsnrLevels>;

// Its memory serves every frame of a clip.
class VsnrStatistics {
 public:
  VsnrStatistics(int width, int height) : size_{nullptr, width, height, 0} {
    require_size(size_, kVsnrShortestSide, kVsnrShortestSide);
    require(width <= kLongestSide && height <= kLongestSide, "a plane's sides must be at most 16384");
    for (int level = 0; level < kVsnrLevels; ++level) {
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
    for (int level = 0; level < kVsnrLevels; ++level) {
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
  OwnedPlane<float> low_[kVsnrLevels];
};

const Submodule kSubmodule("fidelity", [](py::module_& m) {
  m.def("vifp_information", &vifp_information, "reference"_a, "distorted"_a, "bit_depth"_a, "threads"_a);
  py::class_<VifPyramid>(m, "VifPyramid")
      .def(py::init<int, int>(), "width"_a, "height"_a)
      .def("analyse", &VifPyramid::analyse, "reference"_a, "distorted"_a, "bit_depth"_a, "threads"_a)
      .def("information", &VifPyramid::information, "whitening"_a, "eigenvalues"_a, "threads"_a);
  py::class_<VsnrStatistics>(m, "VsnrStatistics")
      .def(py::init<int, int>(), "width"_a, "height"_a)
      .def("histograms", &VsnrStatistics::histograms, "reference"_a, "distorted"_a, "bit_depth"_a,
           "threads"_a)
      .def("reference_variances", &VsnrStatistics::reference_variances, "reference"_a, "centre"_a,
           "threads"_a)
      .def("error_variances", &VsnrStatistics::error_variances, "reference"_a, "distorted"_a, "lowest"_a,
           "highest"_a, "centre"_a, "threads"_a);
});

}  // namespace fg::bindings::fidelity
