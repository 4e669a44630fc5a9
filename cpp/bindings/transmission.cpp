#include <array>

#include "bindings/binding.hpp"
#include "kernels/transmission/block_errors.hpp"
#include "kernels/transmission/j341.hpp"

namespace fg::bindings::transmission {

constexpr int kBandSamples = 128 * 1024;

using Reduced = Plane<const uint16_t>;

py::array halve(const py::array& samples, int shift, int threads) {
  require(shift >= -8 && shift <= 2, "the shift must be from -8 to 2");
  return dispatch(samples, [&]<Isa isa, class Sample>() {
    const auto from = view<Sample>(samples);
    require_size(from, 2, 2);
    const NewPlane<uint16_t> to(from.width / 2, from.height / 2);
    without_gil([&] {
      for_each_band(to.plane.height, rows_holding(kBandSamples, to.plane.width), threads, [&](Span band) {
        QuadSums<isa, Sample>::reduce(from.rows(2 * band.first, 2 * band.end),
                                      to.plane.rows(band.first, band.end), shift);
      });
    });
    return to.array;
  });
}

py::array covariances(const py::array& picture, const std::vector<py::array>& others) {
  const Reduced a = view<uint16_t>(picture);
  require_size(a, 1, 1);
  std::vector<Reduced> planes;
  planes.reserve(others.size());
  for (const py::array& other : others) planes.push_back(view_like<uint16_t>(other, a));
  const NewPlane<double> table(static_cast<int>(planes.size()), 3);
  without_gil([&] {
    with_active_isa([&]<Isa isa>() {
      for (int k = 0; k < table.plane.width; ++k)
        ReducedPicture<isa>::covariances(a, planes[k], table.plane, k);
    });
  });
  return table.array;
}

py::array block_covariances(const py::array& first, const py::array& second, int side, int threads) {
  const Reduced a = view<uint16_t>(first);
  const Reduced b = view_like<uint16_t>(second, a);
  require(side >= 1, "a block's side must be positive");
  require_size(a, side, side);
  const int across = a.width / side;
  const int down = a.height / side;
  const NewPlane<double> table(across * down, 3);
  without_gil([&] {
    for_each_band(down, rows_holding(256, across), threads, [&](Span band) {
      with_active_isa(
          [&]<Isa isa>() { ReducedPicture<isa>::block_covariances(a, b, side, band, table.plane); });
    });
  });
  return table.array;
}

std::array<double, 4> edge_means(const py::array& picture, float scale, float dead_zone, int threads) {
  const Reduced plane = view<uint16_t>(picture);
  require_size(plane, 3, 3);
  require(scale > 0 && scale <= 1 && dead_zone >= 0, "the scale or the dead zone is out of range");
  const EdgeProfileSums sums = without_gil([&] {
    return sum_over_bands(plane.height, rows_holding(kBandSamples, plane.width), threads, [&](Span band) {
      return with_active_isa(
          [&]<Isa isa>() { return ReducedPicture<isa>::edges(plane, band, scale, dead_zone); });
    });
  });
  return sums.means(plane.width, plane.height);
}

// An array of rows, columns and the members of MacroblockFigures.
py::array block_errors(const py::array& reference, const py::array& distorted, const py::array& previous,
                       int bit_depth, int threads) {
  return dispatch(reference, [&]<Isa isa, class Sample> {
    require_depth<Sample>(bit_depth);
    const auto source = view<Sample>(reference);
    const auto received = view_like<Sample>(distorted, source);
    const auto before = view_like<Sample>(previous, source);
    require_size(source, kMacroblock, kMacroblock);
    const int rows = ceil_div(source.height, kMacroblock);
    const int columns = ceil_div(source.width, kMacroblock);
    py::array_t<float> result({rows, columns, static_cast<int>(sizeof(MacroblockFigures) / sizeof(float))});
    const Plane<MacroblockFigures> figures{reinterpret_cast<MacroblockFigures*>(result.mutable_data()),
                                           columns, rows, columns};
    without_gil([&] {
      for_each_band(rows, rows_holding(1 << 10, columns), threads, [&](Span band) {
        BlockErrors<isa, Sample>::measure(source, received, before, bit_depth, band, figures);
      });
    });
    return result;
  });
}

const Submodule kSubmodule("transmission", [](py::module_& m) {
  m.def("halve", &halve, "samples"_a, "shift"_a, "threads"_a);
  m.def("covariances", &covariances, "picture"_a, "others"_a);
  m.def("block_covariances", &block_covariances, "first"_a, "second"_a, "side"_a, "threads"_a);
  m.def("edge_means", &edge_means, "picture"_a, "scale"_a, "dead_zone"_a, "threads"_a);
  m.attr("MACROBLOCK") = kMacroblock;
  m.def("block_errors", &block_errors, "reference"_a, "distorted"_a, "previous"_a, "bit_depth"_a,
        "threads"_a);
});

}  // namespace fg::bindings::transmission
