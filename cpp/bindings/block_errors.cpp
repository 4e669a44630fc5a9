#include "kernels/transmission/block_errors.hpp"

#include "bindings/binding.hpp"

namespace fg::bindings::block_errors {

// An array of rows, columns and the members of MacroblockFigures.
py::array measure(const py::array& reference, const py::array& distorted, const py::array& previous,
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

const Submodule kSubmodule("block_errors", [](py::module_& m) {
  m.attr("SIDE") = kMacroblock;
  m.def("measure", &measure);
});

}  // namespace fg::bindings::block_errors
