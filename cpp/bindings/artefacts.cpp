#include <limits>

#include "bindings/binding.hpp"
#include "kernels/no_reference/blockiness_frame.hpp"
#include "kernels/no_reference/blur.hpp"
#include "runtime/team.hpp"

namespace fg::bindings::artefacts {

constexpr int kShortestSide = 16;

template <class Sample>
Plane<const Sample> checked_picture(const py::array& samples, int bit_depth) {
  require_depth<Sample>(bit_depth);
  const auto picture = view<Sample>(samples);
  require_size(picture, kShortestSide, kShortestSide);
  return picture;
}

double blockiness(const py::array& samples, int bit_depth, int threads) {
  return dispatch(samples, [&]<Isa isa, class Sample>() {
    const auto picture = checked_picture<Sample>(samples, bit_depth);
    return without_gil([&] { return blockiness_of<isa>(picture, bit_depth, threads); });
  });
}

double blur(const py::array& samples, int bit_depth, int threads) {
  const EdgeWidths widths = dispatch(samples, [&]<Isa isa, class Sample>() {
    const auto picture = checked_picture<Sample>(samples, bit_depth);
    return without_gil([&] {
      // Each band smooths the rows round it again, so there are few. Sums of integers allow any cut.
      const int band_rows = std::max(ceil_div(picture.height, team_size(threads)), 2 * kMostEdgeSteps);
      return sum_over_bands(picture.height, band_rows, threads, [&](Span rows) {
        void* scratch = thread_scratch_bytes(RowMemory::bytes_for(picture.width, kBlurByteRows));
        return Blur<isa, Sample>::edge_widths(picture, bit_depth, rows, scratch);
      });
    });
  });
  // A diagonal step counts 0.7, and widths that sum to less than 2 give no score.
  const uint64_t tenths = 10 * widths.straight_steps + 7 * widths.diagonal_steps;
  if (tenths < 20) return std::numeric_limits<double>::quiet_NaN();
  return static_cast<double>(tenths) / static_cast<double>(10 * widths.edges);
}

const Submodule kSubmodule("artefacts", [](py::module_& m) {
  m.def("blockiness", &blockiness, "samples"_a, "bit_depth"_a, "threads"_a);
  m.def("blur", &blur, "samples"_a, "bit_depth"_a, "threads"_a);
});

}  // namespace fg::bindings::artefacts
