#include <optional>

#include "bindings/binding.hpp"
#include "kernels/banding/frame.hpp"
#include "kernels/chroma/speed.hpp"

namespace fg::bindings::banding_and_chroma {

std::vector<CambiStep> checked_steps(const py::array& table) {
  const auto rows = view<int32_t>(table);
  require(rows.width == 3 && rows.height >= 1 && rows.height <= kCambiMostSteps,
          "steps must be 1 to 32 rows of weight, lowest code and highest code");
  std::vector<CambiStep> steps;
  for (int k = 0; k < rows.height; ++k) {
    const CambiStep step{rows.row(k)[0], rows.row(k)[1], rows.row(k)[2]};
    require(step.weight >= 1 && step.weight <= kCambiHeaviestStep, "a step's weight must be from 1 to 9");
    require(std::min(step.lowest, step.highest) >= 0 && std::max(step.lowest, step.highest) <= kCambiTopCode,
            "a step's codes must be from 0 to 1024");
    steps.push_back(step);
  }
  return steps;
}

py::tuple cambi_contrasts(const py::array& luma, int bit_depth, int width, int height, bool undither,
                          bool halve, int mask_threshold, int window, const py::array& steps, double share,
                          bool with_maps, int threads) {
  require(width >= 1 && height >= 1, "the size must be positive");
  require(mask_threshold >= 0 && mask_threshold <= 49, "mask_threshold must be from 0 to 49");
  require(window >= 1 && window <= kCambiWidestWindow && window % 2 == 1,
          "window must be odd, from 1 to 181");
  require(share > 0 && share <= 1, "share must be above 0 and at most 1");
  const std::vector<CambiStep> step_list = checked_steps(steps);
  CambiPicture picture{{}, {}, bit_depth, {}, {}, undither, halve, mask_threshold};
  std::vector<int> columns;
  std::vector<int> rows;
  const auto pool = dispatch(luma, [&]<Isa isa, class Sample>() {
    const auto plane = view<Sample>(luma);
    require_depth<Sample>(bit_depth);
    require_size(plane, width, height);
    if constexpr (sizeof(Sample) == 1) {
      picture.bytes = plane;
    } else {
      picture.words = plane;
    }
    picture.columns = columns = picked_samples(plane.width, width);
    picture.rows = rows = picked_samples(plane.height, height);
    return &pooled_contrasts<isa>;
  });
  CambiScales scales = cambi_scales(picture, window, step_list);
  py::list maps;
  for (int k = 0; with_maps && k < kCambiScales; ++k) {
    const NewPlane<float> map(scales[k].codes.width, scales[k].codes.height);
    std::fill_n(map.plane.data, map.array.size(), 0.0F);
    scales[k].map = map.plane;
    maps.append(map.array);
  }
  return py::make_tuple(without_gil([&] { return pool(scales, share, threads); }), maps);
}

std::vector<std::optional<py::array>> speed_blocks(const py::array& u, const py::array& v, int bit_depth,
                                                   int scaled_width, int scaled_height, double noise_variance,
                                                   int threads) {
  const SpeedLayout layout{scaled_width, scaled_height};
  require(layout.blocks_across() >= 1 && layout.blocks_down() >= 1, "the scaled sides must be at least 80");
  require(noise_variance > 0, "noise_variance must be positive");
  return dispatch(u, [&]<Isa isa, class Sample>() {
    using Kernel = Speed<isa, Sample>;
    const std::array planes{view<Sample>(u), view_like<Sample>(v, view<Sample>(u))};
    require_depth<Sample>(bit_depth);
    require_size(planes[0], scaled_width, scaled_height);
    const int count = layout.blocks_across() * layout.blocks_down();
    const NewPlane<double> blocks[2] = {{count, 2}, {count, 2}};
    bool regular[2] = {};
    without_gil([&] {
      for_each_task(2, threads, [&](int k) {
        regular[k] = Kernel::analyse(planes[k], bit_depth, layout, noise_variance, blocks[k].plane.row(0),
                                     blocks[k].plane.row(1),
                                     thread_scratch<double>(Kernel::scratch_size(planes[k].width, layout)));
      });
    });
    std::vector<std::optional<py::array>> found(2);
    for (int k = 0; k < 2; ++k) {
      if (regular[k]) found[k] = blocks[k].array;
    }
    return found;
  });
}

const Submodule kSubmodule("banding_and_chroma", [](py::module_& m) {
  m.def("cambi_contrasts", &cambi_contrasts, "luma"_a, "bit_depth"_a, "width"_a, "height"_a, "undither"_a,
        "halve"_a, "mask_threshold"_a, "window"_a, "steps"_a, "share"_a, "with_maps"_a, "threads"_a);
  m.def("speed_blocks", &speed_blocks, "u"_a, "v"_a, "bit_depth"_a, "scaled_width"_a, "scaled_height"_a,
        "noise_variance"_a, "threads"_a);
});

}  // namespace fg::bindings::banding_and_chroma
