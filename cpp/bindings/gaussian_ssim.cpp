#include "kernels/ssim/gaussian_ssim.hpp"

#include <optional>

#include "bindings/binding.hpp"

namespace fg::bindings::gaussian_ssim {

std::pair<double, double> means(const py::array& reference, const py::array& distorted, float peak,
                                int threads, const std::optional<py::array>& map_array) {
  return dispatch_with_float(reference, [&]<Isa isa, class Sample>() {
    using Kernel = GaussianSsim<isa, Sample>;
    const auto a = view<Sample>(reference);
    const auto b = view_like<Sample>(distorted, a);
    require_size(a, 11, 11);
    const int width = a.width - 10;
    const int height = a.height - 10;
    const Plane<float> map = map_array ? writable_view<float>(*map_array) : Plane<float>{};
    require(!map_array || (map.width == width && map.height == height),
            "the map must be 10 smaller each way");
    const SsimLosses losses = without_gil([&] {
      return sum_over_bands(height, Kernel::kBandRows, threads, [&](Span rows) {
        return Kernel::band(a, b, peak, rows, map, thread_scratch<float>(Kernel::scratch_size()));
      });
    });
    const double count = 1.0 * width * height;
    return std::pair{1 - losses.ssim / count, 1 - losses.contrast_structure / count};
  });
}

const Submodule kSubmodule("gaussian_ssim", [](py::module_& m) { m.def("means", &means); });

}  // namespace fg::bindings::gaussian_ssim
