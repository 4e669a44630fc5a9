// The CIEDE2000 colour difference of two YUV frames, with libvmaf's constants.
#pragma once

#include <span>

#include "runtime/isa.hpp"
#include "runtime/plane.hpp"

namespace fg {

template <Isa isa, class Sample>
struct Ciede2000 {
  // A grey frame has null chroma planes, and is taken as neutral.
  struct Frame {
    Plane<const Sample> luma;
    Plane<const Sample> cb;
    Plane<const Sample> cr;
  };

  // Adds each encode's differences from the reference, over these rows, to its entry of `sums`.
  // A chroma sample covers `across` by `down` pixels: 1, 2 or 4 each. The rows start at a multiple of `down`.
  static void add(const Frame& reference, std::span<const Frame> encodes, int across, int down, int bit_depth,
                  Span rows, double* sums);
};

}  // namespace fg
