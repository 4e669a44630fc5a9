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

// Writes the variance of a, the variance of b and their covariance into a column of `table`.
void write_covariances(Reduced a, Reduced b, Plane<double> table, int column) {
  const PairMoments sums = with_active_isa([&]<Isa isa>() { return ReducedPicture<isa>::moments(a, b); });
  const double count = static_cast<double>(a.width) * a.height;
  const auto central = [&](uint64_t product, uint64_t first, uint64_t second) {
    return (static_cast<double>(product) * count - static_cast<double>(first) * static_cast<double>(second)) /
           (count * count);
  };
  table.row(0)[column] = central(sums.aa, sums.a, sums.a);
  table.row(1)[column] = central(sums.bb, sums.b, sums.b);
  table.row(2)[column] = central(sums.ab, sums.a, sums.b);
}

py::array covariances(const py::array& picture, const std::vector<py::array>& others) {
  const Reduced a = view<uint16_t>(picture);
  require_size(a, 1, 1);
  std::vector<Reduced> planes;
  planes.reserve(others.size());
  for (const py::array& other : others) planes.push_back(view_like<uint16_t>(other, a));
  const NewPlane<double> table(static_cast<int>(planes.size()), 3);
  without_gil([&] {
    for (int k = 0; k < table.plane.width; ++k) write_covariances(a, planes[k], table.plane, k);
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
      for (int k = band.first * across; k < band.end * across; ++k) {
        const int x = a.width % side / 2 + k % across * side;
        const int y = a.height % side / 2 + k / across * side;
        write_covariances(a.crop(x, y, side, side), b.crop(x, y, side, side), table.plane, k);
      }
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
  const auto steps = [](int length, int parity) { return (length - parity) / 2; };
  return {sums.across[0] / steps(plane.width, 0) / plane.height,
          sums.across[1] / steps(plane.width, 1) / plane.height,
          sums.down[0] / steps(plane.height, 0) / plane.width,
          sums.down[1] / steps(plane.height, 1) / plane.width};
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
        for (int row = band.first; row < band.end; ++row) {
          const int end = std::min((row + 1) * kMacroblock, source.height);
          const int top = end - kMacroblock;
          BlockErrors<isa, Sample>::measure_row(source.rows(top, end), received.rows(top, end),
                                                before.rows(top, end), bit_depth, figures.row(row));
          // The edge stays on the coder's grid, even where a partial row was moved inwards.
          if (const int edge = row * kMacroblock; edge > 0) {
            BlockErrors<isa, Sample>::measure_edge(source.rows(edge - 1, edge + 1),
                                                   received.rows(edge - 1, edge + 1), bit_depth,
                                                   figures.row(row));
          }
        }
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
