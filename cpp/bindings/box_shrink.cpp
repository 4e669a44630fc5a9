#include "kernels/basic/box_shrink.hpp"

#include "bindings/binding.hpp"

namespace fg::bindings::box_shrink {

void shrink(const py::array& samples, int factor, int threads, const py::array& out_array) {
  dispatch_with_float(samples, [&]<Isa isa, class Sample>() {
    using Kernel = BoxShrink<isa, Sample>;
    const auto picture = view<Sample>(samples);
    require(factor >= 1, "the factor must be at least 1");
    require_size(picture, factor, factor);
    const auto out = writable_view<float>(out_array);
    require(out.width == ceil_div(picture.width, factor) && out.height == ceil_div(picture.height, factor),
            "the output's sides must be the picture's over the factor, rounded up");
    without_gil([&] {
      for_each_band(out.height, rows_holding(1 << 17, picture.width * factor), threads, [&](Span rows) {
        Kernel::rows(picture, factor, rows, out,
                     thread_scratch<float>(Kernel::scratch_size(picture.width, factor)));
      });
    });
  });
}

const Submodule kSubmodule("box_shrink", [](py::module_& m) { m.def("shrink", &shrink); });

}  // namespace fg::bindings::box_shrink
