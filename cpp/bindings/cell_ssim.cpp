#include "kernels/ssim/cell_ssim.hpp"

#include "bindings/binding.hpp"

namespace fg::bindings::cell_ssim {

double mean(const py::array& reference, const py::array& distorted, int bit_depth, int threads) {
  return dispatch(reference, [&]<Isa isa, class Sample>() {
    using Kernel = CellSsim<isa, Sample>;
    require_depth<Sample>(bit_depth);
    const auto a = view<Sample>(reference);
    const auto b = view_like<Sample>(distorted, a);
    require_size(a, 8, 8);
    const int rows = a.height / 4 - 1;
    const int band_rows = std::max(32, rows_holding(1 << 16, a.width));
    const double total = without_gil([&] {
      return sum_over_bands(rows, band_rows, threads, [&](Span band) {
        return Kernel::sum(a, b, bit_depth, band, thread_scratch<double>(Kernel::scratch_size(a.width)));
      });
    });
    const int windows = rows * (a.width / 4 - 1);
    return total / windows;
  });
}

const Submodule kSubmodule("cell_ssim", [](py::module_& m) { m.def("mean", &mean); });

}  // namespace fg::bindings::cell_ssim
