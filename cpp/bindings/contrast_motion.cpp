#include "kernels/vqm/contrast_motion.hpp"

#include "bindings/binding.hpp"

namespace fg::bindings::contrast_motion {

constexpr int kMostFrames = 2048;

py::array new_totals(const py::array& luma) {
  return dispatch(luma, [&]<Isa isa, class Sample>() -> py::array {
    using Kernel = ContrastMotion<isa, Sample>;
    const auto plane = view<Sample>(luma);
    NewPlane<typename Kernel::Total> totals(Kernel::totals_per_row(plane.width),
                                            plane.height / kContrastBlock);
    std::fill_n(totals.plane.data, totals.array.size(), 0);
    return totals.array;
  });
}

template <class Kernel, class Sample>
auto totals_for(Plane<const Sample> luma, const py::array& array) {
  require(luma.width % kContrastBlock == 0 && luma.height % kContrastBlock == 0,
          "the plane's sides must be multiples of 4");
  const auto totals = writable_view<typename Kernel::Total>(array);
  require(totals.width == Kernel::totals_per_row(luma.width) && totals.height == luma.height / kContrastBlock,
          "the totals do not fit the plane");
  return totals;
}

void add(const py::array& luma, const py::array& previous, const py::array& array, int threads) {
  dispatch(luma, [&]<Isa isa, class Sample>() {
    using Kernel = ContrastMotion<isa, Sample>;
    const auto now = view<Sample>(luma);
    const auto before = view_like<Sample>(previous, now);
    const auto totals = totals_for<Kernel>(now, array);
    without_gil([&] {
      for_each_band(totals.height, rows_holding(1 << 16, now.width), threads, [&](Span band) {
        const Span rows{band.first * kContrastBlock, band.end * kContrastBlock};
        Kernel::add(now.rows(rows.first, rows.end), before.rows(rows.first, rows.end),
                    totals.rows(band.first, band.end));
      });
    });
  });
}

void finish(const py::array& luma, const py::array& array, int frames, int changes, double floor,
            const py::array& output, int threads) {
  dispatch(luma, [&]<Isa isa, class Sample>() {
    using Kernel = ContrastMotion<isa, Sample>;
    require(changes >= 1 && changes <= frames && frames <= kMostFrames, "the counts must be 1 to 2048");
    const auto plane = view<Sample>(luma);
    const auto totals = totals_for<Kernel>(plane, array);
    const auto products = writable_view<double>(output);
    require(products.height == totals.height && products.width == plane.width / kContrastBlock,
            "the products do not fit the plane");
    without_gil([&] {
      for_each_band(totals.height, rows_holding(1 << 16, plane.width), threads, [&](Span band) {
        Kernel::finish(totals.rows(band.first, band.end), {frames, changes}, floor,
                       products.rows(band.first, band.end));
      });
    });
  });
}

const Submodule kSubmodule("contrast_motion", [](py::module_& m) {
  m.def("new_totals", &new_totals);
  m.def("add", &add);
  m.def("finish", &finish);
});

}  // namespace fg::bindings::contrast_motion
