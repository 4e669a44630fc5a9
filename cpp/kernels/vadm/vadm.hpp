// One frame of VADM, fused: Haar transform, temporal low-pass, decoupling, masking and sums of squares.
// The low-pass is linear, so it runs on the coefficients, and only on those that are scored.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>

#include "runtime/isa.hpp"
#include "runtime/padding.hpp"
#include "runtime/plane.hpp"

namespace fg {

constexpr int kVadmLevels = 4;

// Which coefficients are scored, and how they are cut into bands and tiles. Levels count from 0, the finest.
struct VadmLayout {
  static constexpr int kBandPixelRows = 64;
  // With a neighbour on each side, a tile's row is whole vectors.
  static constexpr int kTileColumns = 126;
  // For each of three orientations: the reference's last value, and both videos' low-pass carry.
  static constexpr int kStatePerCell = 9;

  int width = 0;  // multiples of 32
  int height = 0;
  bool whole = false;  // score the margins too

  int band_count() const { return ceil_div(height, kBandPixelRows); }
  Span columns(int level) const { return centre(width >> (level + 1)); }
  Span rows(int level, int band) const {
    const Span all = centre(height >> (level + 1));
    const int step = kBandPixelRows >> (level + 1);
    return {std::clamp(band * step, all.first, all.end), std::clamp((band + 1) * step, all.first, all.end)};
  }

  // A tile keeps its own copy of its neighbours' state, so that no two tasks share any.
  std::size_t state_size(int band) const {
    std::size_t cells = 0;
    for (int level = 0; level < kVadmLevels; ++level) {
      const int count = rows(level, band).size();
      const int rest = columns(level).size() % kTileColumns;
      const int across = columns(level).size() / kTileColumns * (kTileColumns + 2) +
                         (rest ? round_up(rest + 2, kMostFloats) : 0);
      if (count > 0) cells += static_cast<std::size_t>(count + 2) * across;
    }
    return cells * kStatePerCell;
  }

 private:
  Span centre(int size) const {
    const int margin = whole ? 0 : std::max(1, (size + 5) / 10) - 1;
    return {margin, size - margin};
  }
};

// Sums of squares, by level, orientation and kind: the reference, its lost detail, the added impairment.
// Neither the level's contrast gain nor the Haar transform's factors of 1/2 have been applied.
struct VadmEnergies {
  double values[kVadmLevels][3][3] = {};

  VadmEnergies& operator+=(const VadmEnergies& other) {
    for (int at = 0; at < kVadmLevels * 9; ++at) {
      values[at / 9][at / 3 % 3][at % 3] += other.values[at / 9][at / 3 % 3][at % 3];
    }
    return *this;
  }
};

template <class Sample>
struct VadmInputs {
  Plane<const Sample> reference;  // cropped to the layout's size
  Plane<const Sample> distorted;
  VadmLayout layout;
  bool first_frame = true;
  std::array<float, kVadmLevels> diagonal_gains{};  // relative to the other two orientations
  // May be null. For each coefficient, the squares summed over the orientations.
  std::array<Plane<float>, kVadmLevels> loss_maps{};
  std::array<Plane<float>, kVadmLevels> impairment_maps{};
};

template <Isa isa, class Sample>
struct Vadm {
  static std::size_t scratch_size(int width);
  // Reads and rewrites the band's `state`.
  static VadmEnergies band(const VadmInputs<Sample>& inputs, int band, float* state, float* scratch);
};

}  // namespace fg
