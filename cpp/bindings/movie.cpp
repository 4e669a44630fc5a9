#include <tuple>

#include "bindings/binding.hpp"
#include "kernels/movie/movie_frame.hpp"

namespace fg::bindings::movie {

using namespace fg::movie;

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
    const FrameScores scores = without_gil([&] { return score_frame<isa>(a, b, threads); });
    return std::tuple{scores.spatial, scores.temporal, scores.peak, scores.pixels_with_flow};
  });
}

const Submodule kSubmodule("movie", [](py::module_& m) {
  m.def("centre_frame", &centre_frame, "reference"_a, "distorted"_a, "bit_depth"_a, "threads"_a);
});

}  // namespace fg::bindings::movie
