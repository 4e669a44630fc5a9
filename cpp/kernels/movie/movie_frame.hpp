// MOVIE of one centre frame: its tiles, the search for the peak amplitude, and the pooling of both maps.
#pragma once

#include <atomic>
#include <vector>

#include "kernels/movie/movie.hpp"
#include "runtime/padding.hpp"
#include "runtime/parallel.hpp"
#include "runtime/scratch.hpp"

namespace fg::movie {

struct FrameScores {
  double spatial = 0;
  double temporal = 0;
  float peak = 0;
  int pixels_with_flow = 0;
};

// Covers the picture within `margin` with tiles of about one size. With `overlap` added, a tile's sides
// are whole vectors and at most kTileSide.
inline std::vector<Tile> tiles(int width, int height, int margin, int overlap) {
  const auto cut = [&](int length) {
    const int inner = length - 2 * margin;
    const int step =
        round_up(ceil_div(inner, ceil_div(inner, kTileSide - overlap)) + overlap, kMostFloats) - overlap;
    std::vector<Span> spans;
    for (int first = 0; first < inner; first += step)
      spans.push_back({margin + first, margin + std::min(inner, first + step)});
    return spans;
  };
  std::vector<Tile> all;
  for (const Span rows : cut(height)) {
    for (const Span columns : cut(width)) all.push_back({columns, rows});
  }
  return all;
}

// The coefficient of variation of the quality map, 1 - error.
inline double frame_score(MapSums map) {
  const double mean = map.sum / map.count;
  return std::sqrt(std::max(0.0, map.squares - mean * map.sum) / (map.count - 1)) / (1 - mean);
}

inline const Bank& shared_bank() {
  static const Bank bank;
  return bank;
}

template <Isa isa, class Sample>
FrameScores score_frame(const Frames<Sample>& reference, const Frames<Sample>& distorted, int threads) {
  using Kernel = Errors<isa, Sample>;
  const Bank& bank = shared_bank();
  const int width = reference.planes[0].width;
  const int height = reference.planes[0].height;
  const auto scratch = [] { return thread_scratch_bytes(Kernel::scratch_bytes()); };

  // What other tiles have found only spares work: the largest value is the same in any order.
  std::atomic<float> peak = 0;
  const std::vector<Tile> searched = tiles(width, height, bank.scales[0].gaussian.half, 0);
  for_each_task(static_cast<int>(searched.size()), threads, [&](int index) {
    float known = peak;
    const float found = Kernel::peak(bank, reference, searched[index], known, scratch());
    while (found > known && !peak.compare_exchange_weak(known, found)) {
    }
  });

  std::vector<float> cells(static_cast<std::size_t>(width) * height);
  const Plane<float> motion_error{cells.data(), height, width, height};
  const std::vector<Tile> measured = tiles(width, height, kSpatialMargin, 2 * kWindowReach);
  std::vector<TileErrors> parts(measured.size());
  for_each_task(static_cast<int>(measured.size()), threads, [&](int index) {
    parts[index] =
        Kernel::measure(bank, reference, distorted, measured[index], peak, motion_error, scratch());
  });
  TileErrors total;
  for (const TileErrors& part : parts) {
    total.spatial += part.spatial;
    total.pixels_with_flow += part.pixels_with_flow;
  }

  const Plane<float> pooled = motion_error.crop(kTemporalMargin, kTemporalMargin,
                                                height - 2 * kTemporalMargin, width - 2 * kTemporalMargin);
  const MapSums temporal = sum_over_bands(
      pooled.height, rows_holding(64 * 1024, pooled.width), threads,
      [&](Span band) { return Pooling<isa>::windowed(bank, pooled.rows(band.first, band.end)); });
  return {frame_score(total.spatial), frame_score(temporal), peak, total.pixels_with_flow};
}

}  // namespace fg::movie
