// One scale of VMAF's VIF, for one reference and any number of distorted pictures.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "runtime/isa.hpp"
#include "runtime/plane.hpp"

namespace fg {

constexpr int kMostGainLimits = 4;

template <class Sample>
struct VmafVifInputs {
  int scale = 0;  // must be 0 for uint8_t
  int bit_depth = 8;
  std::span<const Plane<const Sample>> pictures;  // the reference first
  std::span<const Plane<uint16_t>> halved;        // where each goes, at 16 bits, for the next scale; if any
  std::span<const float> gain_limits;
};

template <Isa isa, class Sample>
struct VmafVif {
  static constexpr int kBandRows = 64;

  static std::size_t scratch_bytes(int width, int pictures);
  // Writes the denominator to `sums`, and then the numerator of each distorted picture for each gain limit.
  static void band(const VmafVifInputs<Sample>& inputs, Span rows, double* sums, void* scratch);
};

}  // namespace fg
