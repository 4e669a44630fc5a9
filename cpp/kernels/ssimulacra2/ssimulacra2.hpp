// SSIMULACRA 2's error maps, summed. One pass over a tile does two scales, and leaves the light of the third.
#pragma once

#include <array>
#include <cstddef>
#include <span>

#include "kernels/colour/signal_rows.hpp"

namespace fg::ssimulacra2 {

enum class Curve : uint8_t { bt1886, srgb, linear };

// Linear R, G and B.
using LightPlanes = std::array<Plane<float>, 3>;

// The planes are in the order Y, X, B. The finest scale needs only Y, and the next Y and X: the weights of
// the others are all under 0.001.
constexpr int planes_at(int scale) { return scale < 2 ? scale + 1 : 3; }

// Of the structure error, the added edges and the lost detail, and then of their fourth powers.
using MapSums = std::array<double, 6>;
using ScaleSums = std::array<MapSums, 3>;
using PassSums = std::array<ScaleSums, 2>;

// One picture in a pass.
struct Input {
  // At scale 0 the light comes from `coded`, and later from `light`.
  const CodedPicture* coded = nullptr;
  LightPlanes light;
  // Receives the light of two scales further, unless it is empty.
  LightPlanes quartered;
};

struct Pass {
  int scale = 0;
  int width = 0;
  int height = 0;
  Curve curve = Curve::bt1886;
  // The reference, then the pictures that are compared with it.
  std::span<const Input> inputs;
};

// A tile starts at multiples of these, and has at most kWidestTile columns.
constexpr int kTileColumnStep = 32;
constexpr int kTileRowStep = 4;
constexpr int kWidestTile = 480;

template <Isa isa>
struct Kernel {
  static std::size_t scratch_bytes(const Pass& pass);
  // Adds to the `sums` of each picture but the reference.
  static void tile(const Pass& pass, Span columns, Span rows, void* scratch, PassSums* sums);
};

}  // namespace fg::ssimulacra2
