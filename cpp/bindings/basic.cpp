#include <limits>

#include "bindings/binding.hpp"
#include "kernels/basic/box_shrink.hpp"
#include "kernels/basic/capped_sums.hpp"
#include "kernels/basic/squared_error.hpp"

namespace fg::bindings::basic {

uint64_t squared_error(const py::array& reference, const py::array& distorted, int bit_depth, int threads) {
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

std::pair<uint64_t, uint64_t> energy_and_error(const py::array& reference, const py::array& distorted,
                                               int bit_depth, int threads) {
  const EnergyAndError sums = dispatch(reference, [&]<Isa isa, class Sample>() {
    require_depth<Sample>(bit_depth);
    const auto a = view<Sample>(reference);
    const auto b = view_like<Sample>(distorted, a);
    return without_gil([&] {
      return sum_over_bands(a.height, rows_holding(1 << 18, a.width), threads, [&](Span band) {
        return SquaredError<isa, Sample>::with_energy(a.rows(band.first, band.end),
                                                      b.rows(band.first, band.end), bit_depth);
      });
    });
  });
  return {sums.energy, sums.error};
}

void box_shrink(const py::array& samples, int factor, int threads, const py::array& out_array) {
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

uint64_t capped_distance(const py::array& first, const py::array& second, uint64_t cap) {
  return dispatch(first, [&]<Isa isa, class Sample>() {
    const auto a = view<Sample>(first);
    const auto b = view_like<Sample>(second, a);
    return without_gil([&] { return CappedSums<isa, Sample>::distance(a, b, cap); });
  });
}

uint64_t capped_count_above(const py::array& samples, int level, uint64_t cap) {
  return dispatch(samples, [&]<Isa isa, class Sample>() {
    const auto picture = view<Sample>(samples);
    require(level >= 0 && level <= std::numeric_limits<Sample>::max(),
            "the level must fit the samples' type");
    return without_gil(
        [&] { return CappedSums<isa, Sample>::count_above(picture, static_cast<Sample>(level), cap); });
  });
}

const Submodule kSubmodule("basic", [](py::module_& m) {
  m.def("squared_error", &squared_error, "reference"_a, "distorted"_a, "bit_depth"_a, "threads"_a);
  m.def("energy_and_error", &energy_and_error, "reference"_a, "distorted"_a, "bit_depth"_a, "threads"_a);
  m.def("box_shrink", &box_shrink, "samples"_a, "factor"_a, "threads"_a, "out"_a);
  m.def("capped_distance", &capped_distance, "first"_a, "second"_a, "cap"_a);
  m.def("capped_count_above", &capped_count_above, "samples"_a, "level"_a, "cap"_a);
});

}  // namespace fg::bindings::basic
