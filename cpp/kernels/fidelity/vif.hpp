// Wavelet-domain VIF, in two passes. The first filters a level of the steerable pyramid and keeps a record of
// each 3x3 block. The second needs the covariance of the whole subband, and turns records into information.
#pragma once

#include <array>

#include "kernels/fidelity/information.hpp"
#include "kernels/fidelity/vif_patches.hpp"
#include "runtime/isa.hpp"
#include "runtime/plane.hpp"

namespace fg {

constexpr int kVifOrientations = 2;
constexpr int kVifBlockSize = 9;

constexpr int kVifRecordBlocks = 8;  // the widest vector of doubles

// The records of blocks that lie side by side.
struct alignas(64) VifRecords {
  // Of the reference: the middle one, and the others' distances from it. In a smooth picture those
  // distances are what matters, and float32 would round them away beside the whole values.
  float coefficients[kVifBlockSize][kVifRecordBlocks];
  float quality[kVifRecordBlocks];  // gain^2 / (noise + the eye's noise)
};

// Tiles start at multiples of these.
constexpr int kVifTileWidth = 240;
constexpr int kVifTileHeight = 270;

// At the finest level the planes are the reference and the distorted samples. At the others they are
// doubles on the 8-bit scale: the reference and the error (distorted - reference).
template <class Sample>
struct VifLevel {
  std::array<Plane<const Sample>, 2> planes;
  double scale = 1;                   // takes a sample to the 8-bit scale
  std::array<Plane<double>, 2> next;  // empty at the coarsest level
  std::array<Plane<VifRecords>, kVifOrientations> records;
};

// kBox is the side of the window in which gain and noise are estimated.
template <Isa isa, class Sample, int kBox>
struct VifAnalysis {
  static std::size_t scratch_bytes();
  // Fills the part of `next` and `records` that belongs to the tile at (x, y).
  static std::array<PatchSums, kVifOrientations> tile(const VifLevel<Sample>& level, int x, int y,
                                                      void* scratch);
};

// A subband's Gaussian scale mixture.
struct VifSource {
  // Upper triangular; the squared length of its product with a block is that block's multiplier.
  double whitening[kVifBlockSize][kVifBlockSize];
  double eigenvalues[kVifBlockSize];
};

template <Isa isa>
struct VifInformation {
  // `columns` counts blocks.
  static Information sum(Plane<const VifRecords> records, Span columns, const VifSource& source);
};

}  // namespace fg
