#include <optional>
#include <tuple>

#include "bindings/binding.hpp"
#include "bindings/coded_picture.hpp"
#include "bindings/subsampling.hpp"
#include "kernels/hdr/light_errors.hpp"
#include "kernels/hdr/weighted_error.hpp"

namespace fg::bindings::hdr {

double weighted_error(const py::array& reference, const py::array& distorted, const py::array& reference_luma,
                      int across, int down, int bit_depth, int threads) {
  return dispatch(reference, [&]<Isa isa, class Sample>() {
    require_depth<Sample>(bit_depth);
    const auto a = view<Sample>(reference);
    const auto b = view_like<Sample>(distorted, a);
    const auto whole = view<Sample>(reference_luma);
    for (const int step : {across, down}) require_subsampling(step);
    require(a.width == ceil_div(whole.width, across) && a.height == ceil_div(whole.height, down),
            "the planes' sizes do not fit the subsampling");
    const Plane<const Sample> luma{whole.data, whole.width, a.height, whole.stride * down};
    return without_gil([&] {
      return sum_over_bands(a.height, rows_holding(1 << 17, a.width), threads, [&](Span band) {
        return WeightedError<isa, Sample>::sum(a.rows(band.first, band.end), b.rows(band.first, band.end),
                                               luma.rows(band.first, band.end), across, bit_depth);
      });
    });
  });
}

Display make_display(const std::string& transfer, float peak,
                     const std::optional<std::vector<float>>& to_bt2020) {
  using enum Display::Transfer;
  require(transfer == "SDR" || transfer == "PQ" || transfer == "HLG", "the transfer must be SDR, PQ or HLG");
  require(peak >= 10 && peak <= 10000, "the peak must be from 10 to 10000");
  Display display{transfer == "PQ" ? pq : transfer == "HLG" ? hlg : sdr, peak, to_bt2020.has_value()};
  if (to_bt2020) {
    require(to_bt2020->size() == 9, "the matrix must have nine entries");
    for (int k = 0; k < 9; ++k) display.to_bt2020[k / 3][k % 3] = (*to_bt2020)[k];
  }
  return display;
}

py::array_t<float> light(const HeldPicture& picture, const Display& display) {
  py::array_t<float> array({3, picture.height, picture.width});
  std::array<Plane<float>, 3> planes;
  for (int k = 0; k < 3; ++k)
    planes[k] = {array.mutable_data(k), picture.width, picture.height, picture.width};
  const auto fill = with_active_isa([]<Isa isa>() { return &LightErrors<isa>::light; });
  without_gil([&] { fill({&picture, display}, planes); });
  return array;
}

std::vector<std::tuple<double, double, double, double>> light_errors(const std::vector<HeldPicture>& pictures,
                                                                     const std::vector<Display>& displays,
                                                                     bool pu_squares, bool pu_ssim,
                                                                     bool delta_e, int threads) {
  require(pictures.size() >= 2 && pictures.size() == displays.size(),
          "there must be two or more pictures, each with a display");
  const int count = static_cast<int>(pictures.size());
  const int width = pictures[0].width;
  const int height = pictures[0].height;
  require(!pu_ssim || (width >= 11 && height >= 11), "SSIM needs pictures of at least 11x11");
  std::vector<ShownPicture> shown;
  for (int k = 0; k < count; ++k) {
    require_same_size(pictures[0], pictures[k]);
    shown.push_back({&pictures[k], displays[k]});
  }

  const WantedErrors wanted{pu_squares, pu_ssim, delta_e};
  std::vector<std::vector<LightErrorSums>> bands;
  with_active_isa([&]<Isa isa>() {
    using Kernel = LightErrors<isa>;
    bands.resize(ceil_div(height, Kernel::kBandRows), std::vector<LightErrorSums>(count - 1));
    without_gil([&] {
      for_each_band(height, Kernel::kBandRows, threads, [&](Span rows) {
        Kernel::band(shown, wanted, rows, bands[rows.first / Kernel::kBandRows].data(),
                     thread_scratch<float>(Kernel::scratch_size(width, count, wanted)));
      });
    });
  });

  const double pixels = 1.0 * width * height;
  const double windows = std::max(1.0 * (width - 10) * (height - 10), 1.0);
  std::vector<std::tuple<double, double, double, double>> means;
  for (int k = 0; k < count - 1; ++k) {
    LightErrorSums sums;
    for (const auto& band : bands) sums += band[k];
    means.emplace_back(sums.pu_squares_of_rgb / (3 * pixels), sums.pu_squares_of_luminance / pixels,
                       1 - sums.pu_ssim_loss / windows, sums.delta_e / pixels);
  }
  return means;
}

const Submodule kSubmodule("hdr", [](py::module_& m) {
  py::class_<Display>(m, "Display").def(py::init(&make_display), "transfer"_a, "peak"_a, "to_bt2020"_a);
  m.def("light", &light, "picture"_a, "display"_a);
  m.def("light_errors", &light_errors, "pictures"_a, "displays"_a, "pu_squares"_a, "pu_ssim"_a, "delta_e"_a,
        "threads"_a);
  m.def("weighted_error", &weighted_error, "reference"_a, "distorted"_a, "reference_luma"_a, "across"_a,
        "down"_a, "bit_depth"_a, "threads"_a);
});

}  // namespace fg::bindings::hdr
