// One level of VMAF's detail loss measure, for one reference and any number of distorted pictures.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>
#include <type_traits>

#include "runtime/isa.hpp"
#include "runtime/plane.hpp"

namespace fg {

constexpr int kAdmLevels = 4;

// The positions of a level's side that count.
constexpr Span adm_scored(int size) {
  const int margin = std::max((size - 5) / 10, 0);
  return {margin, size - margin};
}

// One way to judge the coefficients. Models that differ in it still share the transform.
struct AdmVariant {
  float gain_limit = 100;
  float weights[kAdmLevels][3] = {};
  bool with_added = false;  // also measure what was added
};

// Level 0's approximation is exact in floats.
template <class Sample>
using AdmApproximation = std::conditional_t<std::is_integral_v<Sample>, float, double>;

// Sample is uint8_t or uint16_t at level 0, and the approximation of the level before at the others.
template <class Sample>
struct AdmInputs {
  int level = 0;
  int bit_depth = 8;
  std::span<const Plane<const Sample>> pictures;  // the reference first
  std::span<const Plane<AdmApproximation<Sample>>>
      approximations;  // where each goes for the next level; if any
  Span columns;        // those of the result that this level or a later one needs
  std::span<const AdmVariant> variants;
};

template <Isa isa, class Sample>
struct VmafAdm {
  static constexpr int kBandRows = 48;

  static std::size_t scratch_bytes(const AdmInputs<Sample>& inputs);
  // Writes sums of cubes to `sums`, three bands at a time: the reference's, unweighted; and then, for each
  // distorted picture and each variant, of the detail that was kept and of what was added.
  static void band(const AdmInputs<Sample>& inputs, Span rows, double* sums, void* scratch);
};

}  // namespace fg
