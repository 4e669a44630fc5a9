// The one conversion from stored samples to R', G' and B', for kernels to call inside their own pass.
// The transfer curves of curves.hpp then give light.
#pragma once

#include <array>
#include <cstdint>

#include "runtime/isa.hpp"
#include "runtime/plane.hpp"

namespace fg {

// Where the chroma samples lie along one side of the picture.
struct ChromaAxis {
  // Luma samples for each chroma sample: 1, 2 or 4.
  int step = 1;
  // -1 on the first of those luma samples, 0 in their centre, 1 on the last.
  int siting = 0;
};

// Samples, and all that is needed to read them as colours.
struct CodedPicture {
  enum class Kind : uint8_t { grey, yuv, rgb };

  Kind kind = Kind::grey;
  int width = 0;
  int height = 0;
  // One of the two holds the planes: Y alone, Y Cb Cr, or R G B.
  std::array<Plane<const uint8_t>, 3> bytes;
  std::array<Plane<const uint16_t>, 3> words;
  ChromaAxis across;
  ChromaAxis down;
  // The codes of black and of no colour, and how many codes make one unit. R, G and B count as luma.
  float luma_zero = 0;
  float luma_span = 1;
  float chroma_zero = 0;
  float chroma_span = 1;
  // Kr and Kb.
  double red_share = 0;
  double blue_share = 0;
};

template <Isa isa>
struct SignalRows {
  // Writes R', G' and B', clipped to 0...1, of the `columns` of row y. Chroma is enlarged with Catmull and
  // Rom's cubic, and mirrored at the picture's edges, so a piece of a row has the bits of the whole row.
  //
  // `columns` lies inside the picture and starts at a multiple of 4. Each output starts with that column,
  // and has room for columns.size() rounded up to kMostFloats. The spare floats get values from 0 to 1, or
  // are left as they were.
  static void read(const CodedPicture& picture, int y, Span columns, float* red, float* green, float* blue);
};

}  // namespace fg
