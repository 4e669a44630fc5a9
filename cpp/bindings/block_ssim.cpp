#include "kernels/ssim/block_ssim.hpp"

#include <optional>

#include "bindings/binding.hpp"

namespace fg::bindings::block_ssim {

using MaybeArray = std::optional<py::array>;

template <class Sample>
Plane<double> map_view(const MaybeArray& array, Plane<const Sample> picture) {
  if (!array) return {};
  const Plane<double> map = writable_view<double>(*array);
  require(map.width == picture.width / 8 && map.height == picture.height / 8,
          "a map must have an entry for each 8x8 block");
  return map;
}

void sweep(const py::array& reference, const MaybeArray& distorted, const MaybeArray& previous, int bit_depth,
           int threads, const MaybeArray& ssim, const MaybeArray& mean, const MaybeArray& deviation) {
  require(distorted.has_value() == ssim.has_value(), "an SSIM map and a distorted plane go together");
  require(mean.has_value() == deviation.has_value(), "the two gradient maps go together");
  dispatch(reference, [&]<Isa isa, class Sample>() {
    require_depth<Sample>(bit_depth);
    BlockInputs<Sample> inputs{view<Sample>(reference), {}, {}, bit_depth};
    const auto picture = inputs.reference;
    require_size(picture, 8, 8);
    if (distorted) inputs.distorted = view_like<Sample>(*distorted, picture);
    if (previous) inputs.previous = view_like<Sample>(*previous, picture);
    const BlockMaps maps{map_view(ssim, picture), map_view(mean, picture), map_view(deviation, picture)};
    without_gil([&] {
      for_each_band(picture.height / 8, rows_holding(1 << 13, picture.width), threads,
                    [&](Span rows) { BlockSsim<isa, Sample>::sweep(inputs, rows, maps); });
    });
  });
}

const double* packed(const py::array& array, Plane<const double> like) {
  const auto map = view_like<double>(array, like);
  require(map.stride == map.width && map.width * map.height > 0, "a map must be contiguous and not empty");
  return map.data;
}

py::tuple pool(const py::array& ssim, const py::array& weight, const py::array& gradient,
               std::optional<double> ratio) {
  const auto shape = view<double>(ssim);
  const int count = shape.width * shape.height;
  const double* ssims = packed(ssim, shape);
  const double* weights = packed(weight, shape);
  const double* gradients = packed(gradient, shape);
  const BlockSums sums = with_active_isa([&]<Isa isa>() {
    const double threshold = ratio ? BlockPooling<isa>::largest(gradients, count) / *ratio : 0;
    return BlockPooling<isa>::sums(ssims, weights, gradients, count, threshold);
  });
  return py::make_tuple(sums.count, sums.ssim, sums.weight, sums.weighted_ssim);
}

const Submodule kSubmodule("block_ssim", [](py::module_& m) {
  m.def("sweep", &sweep);
  m.def("pool", &pool);
});

}  // namespace fg::bindings::block_ssim
