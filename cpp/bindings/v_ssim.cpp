#include "kernels/ssim/v_ssim.hpp"

#include "bindings/binding.hpp"

namespace fg::bindings::v_ssim {

constexpr double kLumaShare = 0.8;
constexpr double kChromaShare = 0.1;

std::tuple<double, double, double> windows(const std::vector<py::array>& reference,
                                           const std::vector<py::array>& distorted, int across, int down,
                                           int bit_depth, int threads) {
  require((reference.size() == 1 || reference.size() == 3) && distorted.size() == reference.size(),
          "both frames must have one plane, or both three");
  for (const int step : {across, down}) {
    require(step == 1 || step == 2 || step == 4, "chroma must be subsampled by 1, 2 or 4");
  }
  const VSsimSums sums = dispatch(reference[0], [&]<Isa isa, class Sample>() {
    require_depth<Sample>(bit_depth);
    const auto luma = view<Sample>(reference[0]);
    require_size(luma, 8, 8);
    std::vector<VSsimComponent<Sample>> components{
        {luma, view_like<Sample>(distorted[0], luma), 1, 1, reference.size() == 1 ? 1 : kLumaShare}};
    const Plane<const Sample> chroma{nullptr, ceil_div(luma.width, across), ceil_div(luma.height, down), 0};
    for (std::size_t i = 1; i < reference.size(); ++i) {
      components.push_back({view_like<Sample>(reference[i], chroma), view_like<Sample>(distorted[i], chroma),
                            across, down, kChromaShare});
    }
    return without_gil([&] {
      return sum_over_bands(luma.height / 8, rows_holding(1 << 14, luma.width), threads, [&](Span rows) {
        return VSsimWindows<isa, Sample>::sum(components, bit_depth, rows);
      });
    });
  });
  return {sums.score, sums.weight, sums.weighted_score};
}

const Submodule kSubmodule("v_ssim", [](py::module_& m) { m.def("windows", &windows); });

}  // namespace fg::bindings::v_ssim
