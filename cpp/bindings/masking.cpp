#include "kernels/vadm/masking.hpp"

#include "bindings/binding.hpp"

namespace fg::bindings::masking {

py::array threshold(const py::array& samples, int threads) {
  return dispatch_with_float(samples, [&]<Isa isa, class Sample>() -> py::array {
    using Kernel = Masking<isa, Sample>;
    const auto band = view<Sample>(samples);
    require_size(band, 1, 1);
    const NewPlane<float> out(band.width, band.height);
    without_gil([&] {
      for_each_band(band.height, std::max(16, rows_holding(1 << 16, band.width)), threads, [&](Span rows) {
        Kernel::rows(band, rows, out.plane, thread_scratch<float>(Kernel::scratch_size(band.width)));
      });
    });
    return out.array;
  });
}

const Submodule kSubmodule("masking", [](py::module_& m) { m.def("threshold", &threshold); });

}  // namespace fg::bindings::masking
