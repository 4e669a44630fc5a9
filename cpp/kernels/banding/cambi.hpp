// CAMBI, one scale at a time. A band of rows streams through the mode filter and the window counts, and
// leaves its contrasts and its part of the next scale.
//
// Contrasts are fixed-point numbers, so their sums are exact: neither the cut into bands nor the instruction
// set changes a bit of the result.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "runtime/isa.hpp"
#include "runtime/plane.hpp"

namespace fg {

constexpr int kCambiScales = 5;
constexpr int kCambiMostSteps = 32;
constexpr int kCambiHeaviestStep = 9;
constexpr int kCambiWidestWindow = 181;  // its counts fit signed 16-bit lanes
constexpr int kCambiTopCode = 1024;      // rounding to 10 bits takes the deepest white to this
// Rows are walked in stretches of this many columns, one bit of a 64-bit word for each.
constexpr int kCambiStretch = 64;

// A difference of some 10-bit codes. It counts at the samples from `lowest` to `highest`.
struct CambiStep {
  int weight = 0;
  int lowest = 0;
  int highest = 0;
};

// The luma, and how it becomes the first scale.
struct CambiPicture {
  Plane<const uint8_t> bytes;  // only one of these two is given
  Plane<const uint16_t> words;
  int bit_depth = 8;
  std::span<const int> columns;  // those that are picked, which gives the encode's size
  std::span<const int> rows;
  bool undither = false;
  bool halve = false;
  int mask_threshold = 0;
};

// A scale before its mode filter: 10-bit codes, with the top bit set inside the mask. The stride is a
// multiple of kCambiStretch, and that many values before and after the plane may be read.
using MaskedCodes = Plane<int16_t>;

struct CambiScale {
  const CambiPicture* picture = nullptr;  // the source of the first scale
  MaskedCodes codes;                      // that of the others; the first has only its size here
  MaskedCodes next;                       // empty at the last scale
  int window = 1;
  std::span<const CambiStep> steps;  // for differences of 1, 2 ... codes
  float unit = 1;                    // the fixed-point form of a contrast of 1; none may pass 2^30
  Plane<float> map;                  // optional and cleared: receives the contrasts
};

// Every positive contrast of a band, in any order and among zeros.
struct CambiContrasts {
  int32_t* values = nullptr;
  std::size_t count = 0;
  std::size_t positive = 0;
  uint64_t sum = 0;
};

template <Isa isa>
struct Cambi {
  static std::size_t most_contrasts(int width, int rows) {
    return static_cast<std::size_t>(round_up(width, kCambiStretch) + kCambiStretch) * rows;
  }
  static std::size_t scratch_bytes(const CambiScale& scale);
  // `values` has room for most_contrasts. `scratch` is aligned to 64 bytes. After the first scale, it must be
  // as a band of the scale before left it.
  static CambiContrasts band(const CambiScale& scale, Span rows, int32_t* values, std::byte* scratch);
  // The sum of the `wanted` largest contrasts. It reorders the values and changes the counts.
  static uint64_t sum_of_largest(std::span<CambiContrasts> bands, std::size_t wanted);
};

}  // namespace fg
