#include "kernels/vadm/haar.hpp"

#include "bindings/binding.hpp"

namespace fg::bindings::haar {

py::tuple level(const py::array& samples, int threads) {
  return dispatch_with_float(samples, [&]<Isa isa, class Sample>() -> py::tuple {
    const auto picture = view<Sample>(samples);
    require_size(picture, 2, 2);
    const int width = picture.width / 2;
    const int height = picture.height / 2;
    const NewPlane<float> out[4] = {{width, height}, {width, height}, {width, height}, {width, height}};
    const std::array bands{out[0].plane, out[1].plane, out[2].plane, out[3].plane};
    without_gil([&] {
      for_each_band(height, rows_holding(1 << 15, width), threads,
                    [&](Span rows) { Haar<isa, Sample>::rows(picture, rows, bands); });
    });
    return py::make_tuple(out[0].array, out[1].array, out[2].array, out[3].array);
  });
}

const Submodule kSubmodule("haar", [](py::module_& m) { m.def("level", &level); });

}  // namespace fg::bindings::haar
