// Scales a plane with a separable filter in fixed point: across into 15-bit values, and then down.
#pragma once

#include <cstddef>
#include <cstdint>

#include "runtime/isa.hpp"
#include "runtime/padding.hpp"
#include "runtime/plane.hpp"

namespace fg {

// What the weights of an output add up to.
constexpr int kAcrossBits = 14;
constexpr int kDownBits = 12;
constexpr int kDeepestResampled = 14;

// The filter along one axis. Its taps go in pairs, and those beyond the input's end have no weight.
struct ResamplingAxis {
  static constexpr int kPadding = 4 * kMostFloats;

  const int32_t* starts;   // each output's first input; they never fall
  const int16_t* weights;  // by pair of taps, then by output, then by tap
  int pair_count;
  std::size_t output_room;  // the outputs, rounded up to kPadding by repeating the last

  const int16_t* pair_at(int pair, int output) const { return weights + 2 * (pair * output_room + output); }
};

template <Isa isa, class Sample>
struct Resample {
  // In 32-bit values.
  static std::size_t scratch_size(int input_width, const ResamplingAxis& across, const ResamplingAxis& down);

  // Samples must fit `bit_depth`.
  static void rows(Plane<const Sample> in, Plane<Sample> out, Span rows, int bit_depth,
                   const ResamplingAxis& across, const ResamplingAxis& down, int32_t* scratch);
};

}  // namespace fg
