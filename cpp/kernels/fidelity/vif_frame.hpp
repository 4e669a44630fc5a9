// Wavelet-domain VIF of a frame: the pyramid's memory, and the tiles and bands of both passes.
#pragma once

#include <cstring>

#include "kernels/fidelity/vif.hpp"
#include "runtime/owned_plane.hpp"
#include "runtime/parallel.hpp"
#include "runtime/scratch.hpp"

namespace fg::vif {

constexpr int kLevels = 4;
constexpr int kSubbands = kLevels * kVifOrientations;
constexpr int kShortestSide = 72;
constexpr int kBoxes[kLevels] = {17, 9, 5, 3};
constexpr int kDroppedBlocks[kLevels] = {3, 2, 1, 1};  // at each edge

// Of each subband's 3x3 patches: 9 means, and 9x9 mean products.
struct Moments {
  double* means;
  double* products;
};

// What the first pass over a frame leaves for the second. Its memory serves every frame of a clip.
class Pyramid {
 public:
  Pyramid(int width, int height) {
    for (int level = 0; level < kLevels; ++level) {
      blocks_across_[level] = width / 3;
      for (auto& records : records_[level]) records.resize(ceil_div(width / 3, kVifRecordBlocks), height / 3);
      width = ceil_div(width, 2);
      height = ceil_div(height, 2);
      if (level + 1 == kLevels) break;
      for (auto& next : next_[level]) next.resize(width, height, 8);
    }
  }

  template <Isa isa, class Sample>
  void analyse(const std::array<Plane<const Sample>, 2>& planes, int bit_depth, Moments out, int threads) {
    analyse_from<isa, 0>(planes, 1.0 / (1 << (bit_depth - 8)), out, threads);
  }

  // Takes a VifSource's 9x9 matrix and 9 eigenvalues for each subband.
  template <Isa isa>
  Information information(const double* whitening, const double* eigenvalues, int threads) const {
    Information total;
    for (int subband = 0; subband < kSubbands; ++subband) {
      VifSource source{};
      std::memcpy(source.whitening, whitening + subband * kVifBlockSize * kVifBlockSize,
                  sizeof source.whitening);
      std::memcpy(source.eigenvalues, eigenvalues + subband * kVifBlockSize, sizeof source.eigenvalues);
      total += sum_subband<isa>(subband, source, threads);
    }
    return total;
  }

 private:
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

  template <Isa isa>
  Information sum_subband(int subband, const VifSource& source, int threads) const {
    const int level = subband / kVifOrientations;
    const int dropped = kDroppedBlocks[level];
    const Plane<const VifRecords> records = records_[level][subband % kVifOrientations].plane;
    const Span columns{dropped, blocks_across_[level] - dropped};
    const int band_rows = rows_holding(1 << 13, columns.size());
    return sum_over_bands(records.height - 2 * dropped, band_rows, threads, [&](Span band) {
      const auto rows = records.rows(dropped + band.first, dropped + band.end);
      return VifInformation<isa>::sum(rows, columns, source);
    });
  }

  OwnedPlane<double> next_[kLevels][2];
  OwnedPlane<VifRecords> records_[kLevels][kVifOrientations];
  int blocks_across_[kLevels] = {};
};

}  // namespace fg::vif
