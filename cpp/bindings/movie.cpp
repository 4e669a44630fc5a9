#include <atomic>
#include <tuple>

#include "bindings/binding.hpp"
#include "kernels/movie/movie.hpp"

namespace fg::bindings::movie {

using namespace fg::movie;

// Covers the picture within `margin` with tiles of about one size. With `overlap` added, a tile's sides
// are whole vectors and at most kTileSide.
std::vector<Tile> tiles(int width, int height, int margin, int overlap) {
  const auto cut = [&](int length) {
    const int inner = length - 2 * margin;
    const int step = round_up(ceil_div(inner, ceil_div(inner, kTileSide - overlap)) + overlap, 8) - overlap;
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
double frame_score(MapSums map) {
  const double mean = map.sum / map.count;
  return std::sqrt(std::max(0.0, map.squares - mean * map.sum) / (map.count - 1)) / (1 - mean);
}

const Bank& shared_bank() {
  static const Bank bank;
  return bank;
}

template <Isa isa, class Sample>
std::tuple<double, double, float, int> measure(const Frames<Sample>& reference,
                                               const Frames<Sample>& distorted, int threads) {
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

auto centre_frame(const std::vector<py::array>& reference, const std::vector<py::array>& distorted,
                  int bit_depth, int threads) {
  require(reference.size() == kFrames && distorted.size() == kFrames, "each video must bring 33 planes");
  return dispatch(reference[0], [&]<Isa isa, class Sample>() {
    require_depth<Sample>(bit_depth);
    const auto first = view<Sample>(reference[0]);
    require_size(first, kSmallestSide, kSmallestSide);
    const auto frames = [&](const std::vector<py::array>& planes) {
      Frames<Sample> video;
      for (int t = 0; t < kFrames; ++t) video.planes[t] = view_like<Sample>(planes[t], first);
      video.unit = std::ldexp(1.0F, 8 - bit_depth);
      return video;
    };
    const Frames<Sample> a = frames(reference);
    const Frames<Sample> b = frames(distorted);
    return without_gil([&] { return measure<isa>(a, b, threads); });
  });
}

const Submodule kSubmodule("movie", [](py::module_& m) {
  m.def("centre_frame", &centre_frame, "reference"_a, "distorted"_a, "bit_depth"_a, "threads"_a);
});

}  // namespace fg::bindings::movie
