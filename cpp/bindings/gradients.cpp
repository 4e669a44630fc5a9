#include <optional>

#include "bindings/binding.hpp"
#include "kernels/gradients/sobel.hpp"

namespace fg::bindings::gradients {

int band_rows(int width) { return round_up(rows_holding(1 << 16, width), 8); }

py::array sobel_magnitudes(const py::array& samples, int bit_depth, int threads) {
  return dispatch(samples, [&]<Isa isa, class Sample>() -> py::array {
    require_depth<Sample>(bit_depth);
    const auto picture = view<Sample>(samples);
    require_size(picture, 1, 1);
    const NewPlane<float> out(picture.width, picture.height);
    without_gil([&] {
      for_each_band(picture.height, band_rows(picture.width), threads,
                    [&](Span rows) { Sobel<isa, Sample>::magnitudes(picture, bit_depth, rows, out.plane); });
    });
    return out.array;
  });
}

std::pair<double, double> si_ti(const py::array& samples, const std::optional<py::array>& previous,
                                const std::optional<py::array>& table, int bit_depth, int threads) {
  return dispatch(samples, [&]<Isa isa, class Sample>() {
    using Kernel = Sobel<isa, Sample>;
    require_depth<Sample>(bit_depth);
    InformationInputs<Sample> inputs{view<Sample>(samples), {}, bit_depth};
    const auto picture = inputs.picture;
    require_size(picture, 3, 3);
    if (table) {
      const auto entries = view<float>(*table);
      require(
          entries.width == 256 && entries.stride == 256 && entries.height == (sizeof(Sample) == 1 ? 1 : 256),
          "the table must have an entry for every value of the sample type, in rows of 256");
      inputs.table = entries.data;
    }
    if (previous) inputs.previous = view_like<Sample>(*previous, picture);
    const InformationSums sums = without_gil([&] {
      return sum_over_bands(picture.height, band_rows(picture.width), threads,
                            [&](Span rows) { return Kernel::information(inputs, rows); });
    });
    return Kernel::si_ti(inputs, sums);
  });
}

const Submodule kSubmodule("gradients", [](py::module_& m) {
  m.def("sobel_magnitudes", &sobel_magnitudes, "samples"_a, "bit_depth"_a, "threads"_a);
  m.def("si_ti", &si_ti, "samples"_a, "previous"_a, "table"_a, "bit_depth"_a, "threads"_a);
});

}  // namespace fg::bindings::gradients
