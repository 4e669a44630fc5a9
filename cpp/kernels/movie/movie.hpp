// MOVIE's errors for one centre frame, a tile at a time.
#pragma once

#include "kernels/movie/bank.hpp"
#include "runtime/isa.hpp"
#include "runtime/plane.hpp"

namespace fg::movie {

// How far from the picture's edges each quantity starts.
constexpr int kSpatialMargin = kLongestReach + kWindowReach;
constexpr int kFlowMargin = 23;
constexpr int kTemporalMargin = kFlowMargin + kWindowReach;
constexpr int kSmallestSide = 2 * kTemporalMargin + 2;

// Planes of one size, at least kSmallestSide each way, around the centre frame.
template <class Sample>
struct Frames {
  Plane<const Sample> planes[kFrames];
  float unit = 1;  // brings a sample to the 8-bit scale
};

struct Tile {
  Span columns, rows;
};

struct MapSums {
  double count = 0;
  double sum = 0;
  double squares = 0;

  MapSums& operator+=(const MapSums& other) {
    count += other.count;
    sum += other.sum;
    squares += other.squares;
    return *this;
  }
};

struct TileErrors {
  MapSums spatial;
  int pixels_with_flow = 0;  // within kFlowMargin
};

template <Isa isa, class Sample>
struct Errors {
  static std::size_t scratch_bytes();

  // The larger of `known` and every filter's largest amplitude in a tile of at most kTileSide.
  static float peak(const Bank& bank, const Frames<Sample>& reference, Tile tile, float known, void* scratch);

  // For a tile within kSpatialMargin, of at most kTileSide - 2 * kWindowReach. It fills its part of
  // `motion_error`, which is the picture transposed, with the temporal error before the window.
  static TileErrors measure(const Bank& bank, const Frames<Sample>& reference,
                            const Frames<Sample>& distorted, Tile tile, float peak, Plane<float> motion_error,
                            void* scratch);
};

template <Isa isa>
struct Pooling {
  // Over the local means of a map that is readable kWindowReach + kMostFloats beyond its edges.
  static MapSums windowed(const Bank& bank, Plane<const float> map);
};

}  // namespace fg::movie
