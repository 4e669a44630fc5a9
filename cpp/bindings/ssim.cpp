#include <optional>

#include "bindings/binding.hpp"
#include "bindings/subsampling.hpp"
#include "kernels/basic/squared_error.hpp"
#include "kernels/ssim/block_ssim.hpp"
#include "kernels/ssim/cell_ssim.hpp"
#include "kernels/ssim/gaussian_ssim.hpp"
#include "kernels/ssim/v_ssim.hpp"

namespace fg::bindings::ssim {

std::pair<double, double> gaussian_means(const py::array& reference, const py::array& distorted, float peak,
                                         int threads, const std::optional<py::array>& map_array) {
  return dispatch_with_float(reference, [&]<Isa isa, class Sample>() {
    using Kernel = GaussianSsim<isa, Sample>;
    const auto a = view<Sample>(reference);
    const auto b = view_like<Sample>(distorted, a);
    require_size(a, 11, 11);
    const int width = a.width - 10;
    const int height = a.height - 10;
    const Plane<float> map = map_array ? writable_view<float>(*map_array) : Plane<float>{};
    require(!map_array || (map.width == width && map.height == height),
            "the map must be 10 smaller each way");
    const SsimLosses losses = without_gil([&] {
      return sum_over_bands(height, Kernel::kBandRows, threads, [&](Span rows) {
        return Kernel::band(a, b, peak, rows, map, thread_scratch<float>(Kernel::scratch_size()));
      });
    });
    const double count = 1.0 * width * height;
    return std::pair{1 - losses.ssim / count, 1 - losses.contrast_structure / count};
  });
}

// The squared error of the whole plane comes almost free with the cells.
std::pair<double, uint64_t> cell_mean_and_error(const py::array& reference, const py::array& distorted,
                                                int bit_depth, int threads) {
  return dispatch(reference, [&]<Isa isa, class Sample>() {
    using Kernel = CellSsim<isa, Sample>;
    require_depth<Sample>(bit_depth);
    const auto a = view<Sample>(reference);
    const auto b = view_like<Sample>(distorted, a);
    require_size(a, 8, 8);
    const int rows = a.height / 4 - 1;
    const int band_rows = std::max(32, rows_holding(1 << 16, a.width));
    return without_gil([&] {
      CellSums sums = sum_over_bands(rows, band_rows, threads, [&](Span band) {
        return Kernel::sum(a, b, bit_depth, band, thread_scratch<double>(Kernel::scratch_size(a.width)));
      });
      const auto add_margin = [&](int x, int y, int width, int height) {
        if (width == 0 || height == 0) return;
        sums.squared_error += SquaredError<isa, Sample>::sum(a.crop(x, y, width, height),
                                                             b.crop(x, y, width, height), bit_depth);
      };
      add_margin(a.width / 4 * 4, 0, a.width % 4, a.height / 4 * 4);
      add_margin(0, a.height / 4 * 4, a.width, a.height % 4);
      const int windows = rows * (a.width / 4 - 1);
      return std::pair{sums.ssim / windows, sums.squared_error};
    });
  });
}

using MaybeArray = std::optional<py::array>;

template <class Sample>
Plane<double> map_view(const MaybeArray& array, Plane<const Sample> picture) {
  if (!array) return {};
  const Plane<double> map = writable_view<double>(*array);
  require(map.width == picture.width / 8 && map.height == picture.height / 8,
          "a map must have an entry for each 8x8 block");
  return map;
}

template <class Sample>
BlockInputs<Sample> block_inputs(const py::array& reference, const MaybeArray& distorted,
                                 const MaybeArray& previous, int bit_depth) {
  require_depth<Sample>(bit_depth);
  const auto picture = view<Sample>(reference);
  require_size(picture, 8, 8);
  const auto beside = [&](const MaybeArray& array) {
    return array ? view_like<Sample>(*array, picture) : Plane<const Sample>{};
  };
  return {picture, beside(distorted), beside(previous), bit_depth};
}

template <class Sample>
BlockMaps block_maps(Plane<const Sample> picture, const MaybeArray& ssim, const MaybeArray& mean,
                     const MaybeArray& deviation) {
  require(mean.has_value() == deviation.has_value(), "the two gradient maps go together");
  return {map_view(ssim, picture), map_view(mean, picture), map_view(deviation, picture)};
}

int block_band_rows(int width) { return std::max(8, rows_holding(1 << 14, width)); }

void sweep_blocks(const py::array& reference, const MaybeArray& distorted, const MaybeArray& previous,
                  int bit_depth, int threads, const MaybeArray& ssim, const MaybeArray& mean,
                  const MaybeArray& deviation) {
  require(distorted.has_value() == ssim.has_value(), "an SSIM map and a distorted plane go together");
  dispatch(reference, [&]<Isa isa, class Sample>() {
    const auto inputs = block_inputs<Sample>(reference, distorted, previous, bit_depth);
    const auto picture = inputs.reference;
    const BlockMaps maps = block_maps(picture, ssim, mean, deviation);
    without_gil([&] {
      for_each_band(picture.height / 8, block_band_rows(picture.width), threads,
                    [&](Span rows) { BlockSsim<isa, Sample>::sweep(inputs, rows, maps); });
    });
  });
}

using SumsTuple = std::tuple<double, double, double, double>;

SumsTuple as_tuple(const BlockSums& sums) { return {sums.count, sums.ssim, sums.weight, sums.weighted_ssim}; }

std::tuple<SumsTuple, SumsTuple, double> score_blocks(
    const py::array& reference, const py::array& distorted, const MaybeArray& previous, int bit_depth,
    int threads, const py::array& ssim, const MaybeArray& mean, const MaybeArray& deviation,
    const MaybeArray& change_mean, const MaybeArray& change_deviation, bool gradients_are_known) {
  require(!gradients_are_known || !previous || change_mean, "known gradients must include the changes'");
  const FrameSums sums = dispatch(reference, [&]<Isa isa, class Sample>() {
    const auto inputs = block_inputs<Sample>(reference, distorted, previous, bit_depth);
    const auto picture = inputs.reference;
    const BlockMaps maps = block_maps(picture, ssim, mean, deviation);
    const BlockMaps changes = block_maps(picture, {}, change_mean, change_deviation);
    const SharedGradients shared{changes.gradient_mean, changes.gradient_deviation, gradients_are_known};
    return without_gil([&] {
      return sum_over_bands(picture.height / 8, block_band_rows(picture.width), threads, [&](Span rows) {
        return BlockSsim<isa, Sample>::score(inputs, rows, maps, shared);
      });
    });
  });
  return {as_tuple(sums.pictures), as_tuple(sums.changes), sums.largest_gradient};
}

const double* packed(const py::array& array, Plane<const double> like) {
  const auto map = view_like<double>(array, like);
  require(map.stride == map.width && map.width * map.height > 0, "a map must be contiguous and not empty");
  return map.data;
}

SumsTuple pool_blocks(const py::array& ssim, const py::array& weight, const py::array& gradient,
                      double threshold) {
  const auto shape = view<double>(ssim);
  const int count = shape.width * shape.height;
  const double* ssims = packed(ssim, shape);
  const double* weights = packed(weight, shape);
  const double* gradients = packed(gradient, shape);
  return as_tuple(with_active_isa(
      [&]<Isa isa>() { return BlockPooling<isa>::sums(ssims, weights, gradients, count, threshold); }));
}

std::tuple<double, double, double> v_ssim_windows(const std::vector<py::array>& reference,
                                                  const std::vector<py::array>& distorted, int across,
                                                  int down, int bit_depth, int threads) {
  require((reference.size() == 1 || reference.size() == 3) && distorted.size() == reference.size(),
          "both frames must have one plane, or both three");
  for (const int step : {across, down}) require_subsampling(step);
  const VSsimSums sums = dispatch(reference[0], [&]<Isa isa, class Sample>() {
    require_depth<Sample>(bit_depth);
    const auto luma = view<Sample>(reference[0]);
    require_size(luma, 8, 8);
    std::vector<VSsimComponent<Sample>> components{{luma, view_like<Sample>(distorted[0], luma)}};
    const Plane<const Sample> chroma{nullptr, ceil_div(luma.width, across), ceil_div(luma.height, down), 0};
    for (std::size_t i = 1; i < reference.size(); ++i) {
      components.push_back({view_like<Sample>(reference[i], chroma), view_like<Sample>(distorted[i], chroma),
                            8 / across, 8 / down});
    }
    return without_gil([&] {
      return sum_over_bands(luma.height / 8, rows_holding(1 << 14, luma.width), threads, [&](Span rows) {
        return VSsimWindows<isa, Sample>::sum(components, bit_depth, rows);
      });
    });
  });
  return {sums.score, sums.weight, sums.weighted_score};
}

const Submodule kSubmodule("ssim", [](py::module_& m) {
  m.def("gaussian_means", &gaussian_means, "reference"_a, "distorted"_a, "peak"_a, "threads"_a, "ssim_map"_a);
  m.def("cell_mean_and_error", &cell_mean_and_error, "reference"_a, "distorted"_a, "bit_depth"_a,
        "threads"_a);
  m.def("sweep_blocks", &sweep_blocks, "reference"_a, "distorted"_a, "previous"_a, "bit_depth"_a, "threads"_a,
        "ssim"_a, "gradient_mean"_a, "gradient_deviation"_a);
  m.def("score_blocks", &score_blocks, "reference"_a, "distorted"_a, "previous"_a, "bit_depth"_a, "threads"_a,
        "ssim"_a, "gradient_mean"_a, "gradient_deviation"_a, "change_mean"_a = py::none(),
        "change_deviation"_a = py::none(), "gradients_are_known"_a = false);
  m.def("pool_blocks", &pool_blocks, "ssim"_a, "weight"_a, "gradient"_a, "threshold"_a);
  m.def("v_ssim_windows", &v_ssim_windows, "reference"_a, "distorted"_a, "across"_a, "down"_a, "bit_depth"_a,
        "threads"_a);
});

}  // namespace fg::bindings::ssim
