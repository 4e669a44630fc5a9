#include "kernels/basic/squared_error.hpp"

#include "bindings/binding.hpp"

namespace fg::bindings::squared_error {

uint64_t total(const py::array& reference, const py::array& distorted, int bit_depth, int threads) {
  return dispatch(reference, [&]<Isa isa, class Sample>() {
    require_depth<Sample>(bit_depth);
    const auto a = view<Sample>(reference);
    const auto b = view_like<Sample>(distorted, a);
    return without_gil([&] {
      return sum_over_bands(a.height, rows_holding(1 << 18, a.width), threads, [&](Span band) {
        return SquaredError<isa, Sample>::sum(a.rows(band.first, band.end), b.rows(band.first, band.end),
                                              bit_depth);
      });
    });
  });
}

const Submodule kSubmodule("squared_error", [](py::module_& m) { m.def("total", &total); });

}  // namespace fg::bindings::squared_error
