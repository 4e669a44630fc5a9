#include <bit>
#include <cmath>
#include <limits>

#include "bindings/binding.hpp"
#include "kernels/basic/squared_error.hpp"
#include "kernels/preparation/levels.hpp"
#include "kernels/preparation/sample_bits.hpp"
#include "kernels/preparation/thumbnail.hpp"

namespace fg::bindings::preparation {

int depth_needed(const py::array& samples) {
  const auto plane = view<uint16_t>(samples);
  const unsigned bits =
      without_gil([&] { return with_active_isa([&]<Isa isa>() { return SampleBits<isa>::used(plane); }); });
  return static_cast<int>(std::bit_width(bits));
}

constexpr int kBandSamples = 256 * 1024;

// Calls `body.operator()<isa, In, Out>()`. The output is never the narrower type.
template <class Body>
void dispatch_pair(const py::array& samples, const py::array& output, const Body& body) {
  dispatch(samples, [&]<Isa isa, class In> {
    if (output.itemsize() == 2) return body.template operator()<isa, In, uint16_t>();
    body.template operator()<isa, uint8_t, uint8_t>();
  });
}

template <class Out, class Task>
void over_rows(Plane<Out> out, int threads, const Task& task) {
  without_gil([&] { for_each_band(out.height, rows_holding(kBandSamples, out.width), threads, task); });
}

void shift_levels(const py::array& samples, const py::array& output, int bits, int threads) {
  require(bits > -16 && bits < 16, "bits must be -15 to 15");
  dispatch_pair(samples, output, [&]<Isa isa, class In, class Out> {
    const auto out = writable_view<Out>(output);
    const auto in = view_like<In>(samples, out);
    over_rows(out, threads, [&](Span rows) { Levels<isa, In, Out>::shift(in, out, bits, rows); });
  });
}

void mix_levels(const std::vector<std::pair<py::array, double>>& weighted, double offset, int peak,
                const py::array& output, int threads) {
  require(!weighted.empty(), "there must be a plane to mix");
  // Halves round up. The excess is more than any rounding error, and less than a true sum misses a half by.
  const double rounding = offset + 0.5 + 1e-8;
  dispatch_pair(weighted[0].first, output, [&]<Isa isa, class In, class Out> {
    const auto out = writable_view<Out>(output);
    require(peak >= 0 && peak <= std::numeric_limits<Out>::max(), "peak must fit the output");
    std::vector<WeightedPlane<In>> terms;
    terms.reserve(weighted.size());
    for (const auto& [samples, weight] : weighted) {
      require(std::abs(weight) < 1e9 && std::abs(offset) < 1e9, "weights and offset must be under 1e9");
      terms.push_back({view_like<In>(samples, out), weight});
    }
    over_rows(out, threads, [&](Span rows) { Levels<isa, In, Out>::mix(terms, rounding, peak, out, rows); });
  });
}

// Writes the thumbnail, row after row, at the start of row `slot` of `table`.
void thumbnail(const py::array& luma, int bit_depth, int columns, int rows, int rows_read,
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
py::array thumbnail_distances(const py::array& down, const py::array& across) {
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

const Submodule kSubmodule("preparation", [](py::module_& m) {
  m.def("depth_needed", &depth_needed, "samples"_a);
  m.def("shift_levels", &shift_levels, "samples"_a, "output"_a, "bits"_a, "threads"_a);
  m.def("mix_levels", &mix_levels, "weighted"_a, "offset"_a, "peak"_a, "output"_a, "threads"_a);
  m.attr("THUMBNAIL_DEPTH") = kThumbnailDepth;
  m.attr("THUMBNAIL_UNIT") = kThumbnailUnit;
  m.def("thumbnail", &thumbnail, "luma"_a, "bit_depth"_a, "columns"_a, "rows"_a, "rows_read"_a, "table"_a,
        "slot"_a);
  m.def("thumbnail_distances", &thumbnail_distances, "down"_a, "across"_a);
});

}  // namespace fg::bindings::preparation
