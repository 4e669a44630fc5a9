#include "kernels/fidelity/vif.hpp"

#include "bindings/binding.hpp"
#include "bindings/owned_plane.hpp"

namespace fg::bindings::vif {

constexpr int kLevels = 4;
constexpr int kSubbands = kLevels * kVifOrientations;
constexpr int kShortestSide = 72;
constexpr int kBoxes[kLevels] = {17, 9, 5, 3};
constexpr int kDroppedBlocks[kLevels] = {3, 2, 1, 1};  // at each edge

using DoubleArray = py::array_t<double, py::array::c_style>;

// What the first pass over a frame leaves for the second. Its memory serves every frame of a clip.
class Pyramid {
 public:
  Pyramid(int width, int height) : size_{nullptr, width, height, 0} {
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

const Submodule kSubmodule("vif", [](py::module_& m) {
  py::class_<Pyramid>(m, "Pyramid")
      .def(py::init<int, int>())
      .def("analyse", &Pyramid::analyse)
      .def("information", &Pyramid::information);
});

}  // namespace fg::bindings::vif
