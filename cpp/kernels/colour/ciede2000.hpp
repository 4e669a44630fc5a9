// The CIEDE2000 colour difference of two YUV frames, with libvmaf's constants.
#pragma once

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

  // The sum over the pixels of these rows. A chroma sample covers `across` by `down` pixels: 1, 2 or 4 each.
  static double sum(const Frame& a, const Frame& b, int across, int down, int bit_depth, Span rows);
};

}  // namespace fg
