#include "kernels/fidelity/vifp.hpp"

#include "bindings/binding.hpp"

namespace fg::bindings::vifp {

constexpr int kFinestTaps = 17;
constexpr int kCoarsestTaps = 3;
constexpr int kShortestSide = 41;

// This scale and the coarser ones, whose planes go into `memory`.
template <Isa isa, int kTaps, class Sample>
Information sum_scales(const VifpScale<Sample>& scale, float* memory, int threads) {
  const Plane<const Sample> first = scale.first;
  const int band_rows = round_up(rows_holding(1 << 15, first.width), 8);
  const auto sum_band = [&](Span band) {
    return VifpWindows<isa, Sample, kTaps>::sum(scale.rows(band.first, band.end + kTaps - 1));
  };
  const int window_rows = first.height - kTaps + 1;
  if constexpr (kTaps == kCoarsestTaps) {
    return sum_over_bands(window_rows, band_rows, threads, sum_band);
  } else {
    constexpr int kNextTaps = kTaps / 2 + 1;
    using Halving = VifpHalving<isa, Sample, kNextTaps>;
    const int width = Halving::side_after(first.width);
    const int height = Halving::side_after(first.height);
    const Plane<float> reference{memory, width, height, width};
    const Plane<float> error{reference.row(height), width, height, width};
    Information total = sum_over_bands(window_rows, band_rows, threads, [&](Span band) {
      // Each band halves its own rows, while they are in the cache.
      const int end = band.end == window_rows ? height : band.end / 2;
      Halving::halve(scale.rows(band.first, first.height), reference.rows(band.first / 2, end),
                     error.rows(band.first / 2, end));
      return sum_band(band);
    });
    total += sum_scales<isa, kNextTaps, float>({reference, error, scale.unit, scale.origin},
                                               error.row(height), threads);
    return total;
  }
}

std::pair<double, double> information(const py::array& reference, const py::array& distorted, int bit_depth,
                                      int threads) {
  const Information total = dispatch(reference, [&]<Isa isa, class Sample>() {
    require_depth<Sample>(bit_depth);
    const auto x = view<Sample>(reference);
    const auto y = view_like<Sample>(distorted, x);
    require_size(x, kShortestSide, kShortestSide);
    return without_gil([&] {
      // Two planes for each coarser scale: 2 (1/4 + 1/16 + 1/64) of the picture.
      auto* memory = thread_scratch<float>(static_cast<std::size_t>(x.width) * x.height * 2 / 3);
      const Sample middle = x.row(x.height / 2)[x.width / 2];
      const VifpScale<Sample> finest{x, y, static_cast<float>(1 << (bit_depth - 8)),
                                     static_cast<float>(middle)};
      return sum_scales<isa, kFinestTaps>(finest, memory, threads);
    });
  });
  return {total.preserved, total.available};
}

const Submodule kSubmodule("vifp", [](py::module_& m) { m.def("information", &information); });

}  // namespace fg::bindings::vifp
