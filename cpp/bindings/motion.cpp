#include "kernels/motion/motion.hpp"
#include "bindings/binding.hpp"

namespace fg::bindings::motion {

py::tuple find(const py::array& current, const py::array& target, int reach, int bit_depth, int threads,
               bool with_vectors) {
  require(reach >= 0 && reach <= kLongestReach, "reach must be from 0 to 127");
  return dispatch(current, [&]<Isa isa, class Sample>() -> py::tuple {
    using Kernel = MotionSearch<isa, Sample>;
    require_depth<Sample>(bit_depth);
    const auto picture = view<Sample>(current);
    require_size(picture, 8, 8);
    const MotionInputs<Sample> inputs{picture, view_like<Sample>(target, picture), reach, bit_depth};
    const int columns = picture.width / 8;
    const int rows = picture.height / 8;
    const NewPlane<uint32_t> costs(columns, rows);
    NewPlane<int16_t> vectors(2 * columns, with_vectors ? rows : 0);
    const MotionMaps maps{costs.plane, with_vectors ? vectors.plane : Plane<int16_t>{}};
    without_gil([&] {
      for_each_band(rows, Kernel::kBandRows, threads, [&](Span band) {
        Kernel::band(inputs, band, maps, thread_scratch_bytes(Kernel::scratch_bytes(reach)));
      });
    });
    return py::make_tuple(costs.array, vectors.array.reshape({vectors.plane.height, columns, 2}));
  });
}

const Submodule kSubmodule("motion", [](py::module_& m) {
  m.def(
      "search",
      [](const py::array& current, const py::array& target, int reach, int bit_depth, int threads) {
        return find(current, target, reach, bit_depth, threads, true);
      },
      "current"_a, "target"_a, "reach"_a, "bit_depth"_a, "threads"_a);
  m.def(
      "costs",
      [](const py::array& current, const py::array& target, int reach, int bit_depth, int threads) {
        return py::array(find(current, target, reach, bit_depth, threads, false)[0]);
      },
      "current"_a, "target"_a, "reach"_a, "bit_depth"_a, "threads"_a);
});

}  // namespace fg::bindings::motion
