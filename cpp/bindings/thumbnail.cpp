#include "kernels/preparation/thumbnail.hpp"

#include "bindings/binding.hpp"
#include "kernels/basic/squared_error.hpp"

namespace fg::bindings::thumbnail {

// Writes the thumbnail, row after row, at the start of row `slot` of `table`.
void shrink(const py::array& luma, int bit_depth, int columns, int rows, int rows_read,
            const py::array& table, int slot) {
  dispatch(luma, [&]<Isa isa, class Sample> {
    require_depth<Sample>(bit_depth);
    const auto picture = view<Sample>(luma);
    const auto slots = writable_view<uint16_t>(table);
    require(columns >= 1 && columns <= ceil_div(picture.width, kThumbnailUnit) && rows >= 1 &&
                rows <= picture.height && rows_read >= 1,
            "the cells do not fit the picture");
    require(slot >= 0 && slot < slots.height && columns * rows <= slots.width,
            "the thumbnail does not fit the table");
    without_gil([&] {
      Thumbnail<isa, Sample>::shrink(picture, bit_depth, rows_read, {slots.row(slot), columns, rows, columns},
                                     thread_scratch<uint64_t>(thumbnail_scratch_size(picture.width)));
    });
  });
}

// The sum of squared differences between each row of `down` and each row of `across`.
py::array distances(const py::array& down, const py::array& across) {
  const auto a = view<uint16_t>(down);
  const auto b = view<uint16_t>(across);
  require(a.width == b.width, "the thumbnails differ in size");
  const NewPlane<double> sums(b.height, a.height);
  without_gil([&] {
    with_active_isa([&]<Isa isa> {
      for (int y = 0; y < a.height; ++y) {
        for (int x = 0; x < b.height; ++x) {
          sums.plane.row(y)[x] = static_cast<double>(
              SquaredError<isa, uint16_t>::sum(a.rows(y, y + 1), b.rows(x, x + 1), kThumbnailDepth));
        }
      }
    });
  });
  return sums.array;
}

const Submodule kSubmodule("thumbnail", [](py::module_& m) {
  m.attr("DEPTH") = kThumbnailDepth;
  m.attr("UNIT") = kThumbnailUnit;
  m.def("shrink", &shrink);
  m.def("distances", &distances);
});

}  // namespace fg::bindings::thumbnail
