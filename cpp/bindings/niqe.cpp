#include "bindings/binding.hpp"
#include "kernels/no_reference/niqe_features.hpp"

namespace fg::bindings::niqe {

py::array patch_features(const py::array& samples, int bit_depth, int threads) {
  return dispatch(samples, [&]<Isa isa, class Sample>() -> py::array {
    require_depth<Sample>(bit_depth);
    const auto whole = view<Sample>(samples);
    require_size(whole, kPatchSide, kPatchSide);
    const int columns = whole.width / kPatchSide, rows = whole.height / kPatchSide;
    const auto picture = whole.crop(0, 0, columns * kPatchSide, rows * kPatchSide);
    const NewPlane<double> features(kNiqeFeatures, columns * rows);
    without_gil([&] {
      for_each_task(columns * rows, threads, [&](int patch) {
        const NiqePatchSums sums = Niqe<isa, Sample>::patch_sums(
            picture, bit_depth, patch % columns * kPatchSide, patch / columns * kPatchSide,
            thread_scratch<float>(kNiqeScratchFloats));
        write_features(sums, features.plane.row(patch));
      });
    });
    return features.array;
  });
}

const Submodule kSubmodule("niqe", [](py::module_& m) {
  m.def("patch_features", &patch_features, "samples"_a, "bit_depth"_a, "threads"_a);
});

}  // namespace fg::bindings::niqe
