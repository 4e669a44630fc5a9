// The metrics of AOM's common test conditions that only libvmaf defines.
#include "bindings/binding.hpp"
#include "bindings/subsampling.hpp"
#include "kernels/basic/box_shrink.hpp"
#include "kernels/colour/ciede2000.hpp"
#include "kernels/hvs/psnr_hvs.hpp"
#include "kernels/ssim/float_ssim.hpp"
#include "kernels/ssim/wavelet_halving.hpp"

namespace fg::bindings::aom {

std::tuple<double, double, double, double> float_ssim_losses(const py::array& reference,
                                                             const py::array& distorted, float peak,
                                                             bool with_terms, int threads) {
  return dispatch_with_float(reference, [&]<Isa isa, class Sample>() {
    using Kernel = FloatSsim<isa, Sample>;
    const auto a = view<Sample>(reference);
    const auto b = view_like<Sample>(distorted, a);
    require_size(a, 11, 11);
    const TermLosses sums = without_gil([&] {
      return sum_over_bands(a.height - 10, Kernel::kBandRows, threads, [&](Span rows) {
        return Kernel::band(a, b, peak, rows, with_terms, thread_scratch<float>(Kernel::scratch_size()));
      });
    });
    const double count = 1.0 * (a.width - 10) * (a.height - 10);
    return std::tuple{sums.ssim / count, sums.luminance / count, sums.contrast / count,
                      sums.structure / count};
  });
}

void float_ssim_shrink(const py::array& samples, int factor, int threads, const py::array& out_array) {
  dispatch(samples, [&]<Isa isa, class Sample>() {
    using Kernel = BoxShrink<isa, Sample>;
    const auto picture = view<Sample>(samples);
    require(factor >= 2, "the factor must be at least 2");
    require_size(picture, factor, factor);
    const auto out = writable_view<float>(out_array);
    const auto shrunk = [factor](int side) { return side / factor + side % 2; };
    require(out.width == shrunk(picture.width) && out.height == shrunk(picture.height),
            "the output's sides must be the picture's over the factor, plus 1 where the picture's are odd");
    without_gil([&] {
      for_each_band(out.height, rows_holding(1 << 17, picture.width * factor), threads, [&](Span rows) {
        Kernel::rows(picture, factor, factor / 2, rows, out,
                     thread_scratch<float>(Kernel::scratch_size(picture.width, factor)));
      });
    });
  });
}

void wavelet_halve(const py::array& samples, int threads, const py::array& out_array) {
  dispatch_with_float(samples, [&]<Isa isa, class Sample>() {
    using Kernel = WaveletHalving<isa, Sample>;
    const auto picture = view<Sample>(samples);
    require_size(picture, Kernel::kReach, Kernel::kReach);
    const auto out = writable_view<float>(out_array);
    require(out.width == ceil_div(picture.width, 2) && out.height == ceil_div(picture.height, 2),
            "the output's sides must be half the picture's, rounded up");
    without_gil([&] {
      for_each_band(out.height, rows_holding(1 << 16, picture.width), threads, [&](Span rows) {
        Kernel::rows(picture, rows, out, thread_scratch<float>(Kernel::scratch_size(picture.width)));
      });
    });
  });
}

// Cuts the rows into bands, on which `add(band, sums)` adds to a sum for each encode. Gives each sum /
// `count`.
template <class Add>
std::vector<double> means_over_bands(int rows, int band_rows, std::size_t encodes, double count, int threads,
                                     const Add& add) {
  // The bands' sums lie a cache line apart, because threads add to them at once.
  const std::size_t stride = encodes + 8;
  std::vector<double> sums(ceil_div(rows, band_rows) * stride);
  without_gil([&] {
    for_each_band(rows, band_rows, threads,
                  [&](Span band) { add(band, &sums[band.first / band_rows * stride]); });
  });
  std::vector<double> means(encodes);
  for (std::size_t n = 0; n < encodes; ++n) {
    for (std::size_t at = n; at < sums.size(); at += stride) means[n] += sums[at];
    means[n] /= count;
  }
  return means;
}

std::vector<double> hvs_mean_errors(const py::array& reference, const std::vector<py::array>& encodes,
                                    int component, int bit_depth, int threads) {
  require(component >= 0 && component <= 2, "the component must be 0, 1 or 2");
  return dispatch(reference, [&]<Isa isa, class Sample>() {
    require_depth<Sample>(bit_depth);
    const auto a = view<Sample>(reference);
    require_size(a, 8, 8);
    std::vector<Plane<const Sample>> others;
    others.reserve(encodes.size());
    for (const py::array& encode : encodes) others.push_back(view_like<Sample>(encode, a));
    const int rows = hvs_blocks(a.height);
    return means_over_bands(rows, rows_holding(1 << 14, a.width), others.size(),
                            64.0 * hvs_blocks(a.width) * rows, threads, [&](Span band, double* sums) {
                              PsnrHvs<isa, Sample>::add(a, others, component, bit_depth, band, sums);
                            });
  });
}

using Planes = std::vector<py::array>;

std::vector<double> ciede2000_means(const Planes& reference, const std::vector<Planes>& encodes, int across,
                                    int down, int bit_depth, int threads) {
  require(reference.size() == 1 || reference.size() == 3, "a frame must have one plane or three");
  for (const int step : {across, down}) require_subsampling(step);
  return dispatch(reference[0], [&]<Isa isa, class Sample>() {
    using Kernel = Ciede2000<isa, Sample>;
    using Frame = typename Kernel::Frame;
    require_depth<Sample>(bit_depth);
    const auto luma = view<Sample>(reference[0]);
    require_size(luma, 1, 1);
    const Plane<const Sample> chroma{nullptr, ceil_div(luma.width, across), ceil_div(luma.height, down), 0};
    const auto frame_of = [&](const Planes& planes) {
      require(planes.size() == reference.size(), "the frames differ in their number of planes");
      const auto chroma_plane = [&](int k) {
        return planes.size() == 1 ? chroma : view_like<Sample>(planes[k], chroma);
      };
      return Frame{view_like<Sample>(planes[0], luma), chroma_plane(1), chroma_plane(2)};
    };
    const Frame a = frame_of(reference);
    std::vector<Frame> others;
    others.reserve(encodes.size());
    for (const Planes& encode : encodes) others.push_back(frame_of(encode));
    return means_over_bands(luma.height, round_up(rows_holding(1 << 15, luma.width), down), others.size(),
                            1.0 * luma.width * luma.height, threads, [&](Span band, double* sums) {
                              Kernel::add(a, others, across, down, bit_depth, band, sums);
                            });
  });
}

const Submodule kSubmodule("aom", [](py::module_& m) {
  m.def("float_ssim_losses", &float_ssim_losses, "reference"_a, "distorted"_a, "peak"_a, "with_terms"_a,
        "threads"_a);
  m.def("float_ssim_shrink", &float_ssim_shrink, "samples"_a, "factor"_a, "threads"_a, "out"_a);
  m.def("wavelet_halve", &wavelet_halve, "samples"_a, "threads"_a, "out"_a);
  m.def("hvs_mean_errors", &hvs_mean_errors, "reference"_a, "encodes"_a, "component"_a, "bit_depth"_a,
        "threads"_a);
  m.def("ciede2000_means", &ciede2000_means, "reference"_a, "encodes"_a, "across"_a, "down"_a, "bit_depth"_a,
        "threads"_a);
});

}  // namespace fg::bindings::aom
