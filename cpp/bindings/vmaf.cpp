#include <cstring>

#include "bindings/binding.hpp"
#include "kernels/vmaf/frame.hpp"
#include "kernels/vmaf/motion.hpp"

namespace fg::bindings::vmaf {

// Below this, a window would reach past the mirror image of the coarsest scale.
constexpr int kShortestSide = 33;

template <class Sample>
Pictures<Sample> views(const py::array& reference, const std::vector<py::array>& distorted, int bit_depth) {
  require_depth<Sample>(bit_depth);
  Pictures<Sample> pictures{view<Sample>(reference)};
  require_size(pictures[0], kShortestSide, kShortestSide);
  require(distorted.size() <= 1024, "there are too many distorted pictures");
  for (const py::array& picture : distorted) pictures.push_back(view_like<Sample>(picture, pictures[0]));
  return pictures;
}

py::array vif_sums(const py::array& reference, const std::vector<py::array>& distorted, int bit_depth,
                   const std::vector<float>& gain_limits, int threads) {
  require(gain_limits.size() <= kMostGainLimits, "there are too many gain limits");
  return dispatch(reference, [&]<Isa isa, class Sample>() -> py::array {
    const auto pictures = views<Sample>(reference, distorted, bit_depth);
    const NewPlane<double> sums(static_cast<int>(1 + distorted.size() * gain_limits.size()), kVmafScales);
    without_gil([&] { sum_vif_scales<isa>(pictures, bit_depth, gain_limits, threads, sums.plane); });
    return sums.array;
  });
}

py::array adm_sums(const py::array& reference, const std::vector<py::array>& distorted, int bit_depth,
                   const py::array& variant_table, int threads) {
  const auto table = view<float>(variant_table);
  require(table.width == 2 + 3 * kAdmLevels && table.height <= 64,
          "the table of variants has the wrong shape");
  std::vector<AdmVariant> variants(table.height);
  for (int k = 0; k < table.height; ++k) {
    variants[k].gain_limit = table.row(k)[0];
    variants[k].with_added = table.row(k)[1] != 0;
    std::memcpy(variants[k].weights, table.row(k) + 2, sizeof variants[k].weights);
  }
  return dispatch(reference, [&]<Isa isa, class Sample>() -> py::array {
    const auto pictures = views<Sample>(reference, distorted, bit_depth);
    const NewPlane<double> sums(static_cast<int>(3 + 6 * distorted.size() * variants.size()), kAdmLevels);
    without_gil([&] { sum_adm_levels<isa>(pictures, bit_depth, variants, threads, sums.plane); });
    return sums.array;
  });
}

double motion(const py::array& current, const py::array& earlier, int bit_depth, int threads) {
  return dispatch(current, [&]<Isa isa, class Sample>() {
    using Kernel = VmafMotion<isa, Sample>;
    const auto pictures = views<Sample>(current, {earlier}, bit_depth);
    const double sum = without_gil([&] {
      return sum_over_bands(pictures[0].height, Kernel::kBandRows, threads,
                            [&](Span rows) { return Kernel::band(pictures[0], pictures[1], rows); });
    });
    return sum / pictures[0].width / pictures[0].height / (1 << (bit_depth - 8));
  });
}

const Submodule kSubmodule("vmaf", [](py::module_& m) {
  m.attr("SHORTEST_SIDE") = kShortestSide;
  m.attr("MOST_GAIN_LIMITS") = kMostGainLimits;
  m.def("vif_sums", &vif_sums, "reference"_a, "distorted"_a, "bit_depth"_a, "gain_limits"_a, "threads"_a);
  m.def("adm_sums", &adm_sums, "reference"_a, "distorted"_a, "bit_depth"_a, "variants"_a, "threads"_a);
  m.def("motion", &motion, "current"_a, "earlier"_a, "bit_depth"_a, "threads"_a);
});

}  // namespace fg::bindings::vmaf
