#include <bit>
#include <optional>

#include "bindings/binding.hpp"
#include "kernels/vqm/contrast_motion.hpp"
#include "kernels/vqm/edge_sums.hpp"
#include "kernels/vqm/sample_sums.hpp"

namespace fg::bindings::vqm {

// The edges of the cells, checked and copied once.
class Grid {
 public:
  Grid(std::vector<int32_t> rows, std::vector<int32_t> columns)
      : rows_(std::move(rows)), columns_(std::move(columns)) {
    for (const auto* edges : {&rows_, &columns_}) {
      require(edges->size() >= 2, "a grid needs a cell");
      for (const int32_t edge : *edges) require(edge >= 0 && edge <= kLongestSide, "an edge is out of range");
      for (size_t index = 1; index < edges->size(); ++index) {
        const int side = (*edges)[index] - (*edges)[index - 1];
        require(side >= 1 && side <= kLongestCellSide, "a cell's sides must be 1 to 64");
      }
    }
  }

  void require_inside(int width, int height, int margin) const {
    require(rows_.front() >= margin && columns_.front() >= margin && rows_.back() + margin <= height &&
                columns_.back() + margin <= width,
            "the grid and its margin must lie inside the plane");
  }

  // Calls task(CellGrid, Plane<double>) on bands of about `band_height` rows, without the GIL.
  template <class Task>
  void for_each_band(const py::array& output, int sums_per_cell, int band_height, int threads,
                     const Task& task) const {
    const CellAxis rows{rows_.data(), static_cast<int>(rows_.size()) - 1};
    const CellAxis columns{columns_.data(), static_cast<int>(columns_.size()) - 1};
    const auto sums = writable_view<double>(output);
    require(sums.height == rows.count && sums.width == columns.count * sums_per_cell,
            "the sums do not fit the grid");
    const int bands = ceil_div(rows.extent().size(), band_height);
    without_gil([&] {
      fg::for_each_band(rows.count, ceil_div(rows.count, bands), threads, [&](Span band) {
        task(CellGrid{rows.part(band), columns}, sums.rows(band.first, band.end));
      });
    });
  }

 private:
  std::vector<int32_t> rows_;
  std::vector<int32_t> columns_;
};

EdgeFilter make_filter(const std::vector<double>& taps, double weakest_edge, double axial_sine,
                       int bit_depth) {
  require(taps.size() == 2 || taps.size() == 4 || taps.size() == 6, "an edge filter has 2, 4 or 6 taps");
  for (const double tap : taps) require(tap > 1e-12 && tap < 1e3, "a tap is out of range");
  EdgeFilter filter{static_cast<int>(taps.size()), {}, weakest_edge, axial_sine, bit_depth};
  std::ranges::copy(taps, filter.taps);
  return filter;
}

void add_edges(const py::array& luma, const Grid& grid, const EdgeFilter& filter, const py::array& sums,
               int threads) {
  const auto add = [&]<Isa isa, class Sample>() {
    const auto plane = view<Sample>(luma);
    grid.require_inside(plane.width, plane.height, filter.reach);
    grid.for_each_band(sums, kEdgeSumsPerCell, 136, threads, [&](CellGrid cells, Plane<double> out) {
      EdgeSums<isa, Sample>::add(plane, cells, filter, out, *thread_scratch<EdgeScratch>());
    });
  };
  if (!py::isinstance<py::array_t<int32_t, 0>>(luma)) return dispatch(luma, add);
  with_active_isa([&]<Isa isa>() { add.template operator()<isa, int32_t>(); });
}

int log2_of_repeat(int repeat) {
  require(repeat == 1 || repeat == 2 || repeat == 4, "a sample repeats 1, 2 or 4 times");
  return std::countr_zero(static_cast<unsigned>(repeat));
}

void add_samples(const py::array& samples, const std::optional<py::array>& subtracted, int across, int down,
                 const Grid& grid, const py::array& sums, int threads) {
  dispatch(samples, [&]<Isa isa, class Sample>() {
    using Kernel = SampleSums<isa, Sample>;
    const auto plane = view<Sample>(samples);
    const auto other = subtracted ? view_like<Sample>(*subtracted, plane) : Plane<const Sample>{};
    const Repeats repeats{log2_of_repeat(across), log2_of_repeat(down)};
    grid.require_inside(plane.width * across, plane.height * down, 0);
    grid.for_each_band(sums, 1, 272, threads, [&](CellGrid cells, Plane<double> out) {
      Kernel::add_cells(plane, other, repeats, cells, out,
                        thread_scratch<uint32_t>(Kernel::scratch_size(plane.width)));
    });
  });
}

void add_frame(const py::array& samples, const py::array& totals, int threads) {
  dispatch(samples, [&]<Isa isa, class Sample>() {
    const auto out = writable_view<int32_t>(totals);
    const auto plane = view_like<Sample>(samples, out);
    without_gil([&] {
      for_each_band(out.height, rows_holding(1 << 18, out.width), threads, [&](Span band) {
        SampleSums<isa, Sample>::add_frame(plane.rows(band.first, band.end), out.rows(band.first, band.end));
      });
    });
  });
}

constexpr int kMostFrames = 2048;

py::array new_contrast_totals(const py::array& luma) {
  return dispatch(luma, [&]<Isa isa, class Sample>() -> py::array {
    using Kernel = ContrastMotion<isa, Sample>;
    const auto plane = view<Sample>(luma);
    NewPlane<typename Kernel::Total> totals(Kernel::totals_per_row(plane.width),
                                            plane.height / kContrastBlock);
    std::fill_n(totals.plane.data, totals.array.size(), 0);
    return totals.array;
  });
}

template <class Kernel, class Sample>
auto totals_for(Plane<const Sample> luma, const py::array& array) {
  require(luma.width % kContrastBlock == 0 && luma.height % kContrastBlock == 0,
          "the plane's sides must be multiples of 4");
  const auto totals = writable_view<typename Kernel::Total>(array);
  require(totals.width == Kernel::totals_per_row(luma.width) && totals.height == luma.height / kContrastBlock,
          "the totals do not fit the plane");
  return totals;
}

void add_contrast_motion(const py::array& luma, const py::array& previous, const py::array& array,
                         int threads) {
  dispatch(luma, [&]<Isa isa, class Sample>() {
    using Kernel = ContrastMotion<isa, Sample>;
    const auto now = view<Sample>(luma);
    const auto before = view_like<Sample>(previous, now);
    const auto totals = totals_for<Kernel>(now, array);
    without_gil([&] {
      for_each_band(totals.height, rows_holding(1 << 16, now.width), threads, [&](Span band) {
        const Span rows{band.first * kContrastBlock, band.end * kContrastBlock};
        Kernel::add(now.rows(rows.first, rows.end), before.rows(rows.first, rows.end),
                    totals.rows(band.first, band.end));
      });
    });
  });
}

void finish_contrast_motion(const py::array& luma, const py::array& array, int frames, int changes,
                            double floor, const py::array& output, int threads) {
  dispatch(luma, [&]<Isa isa, class Sample>() {
    using Kernel = ContrastMotion<isa, Sample>;
    require(changes >= 1 && changes <= frames && frames <= kMostFrames, "the counts must be 1 to 2048");
    const auto plane = view<Sample>(luma);
    const auto totals = totals_for<Kernel>(plane, array);
    const auto products = writable_view<double>(output);
    require(products.height == totals.height && products.width == plane.width / kContrastBlock,
            "the products do not fit the plane");
    without_gil([&] {
      for_each_band(totals.height, rows_holding(1 << 16, plane.width), threads, [&](Span band) {
        Kernel::finish(totals.rows(band.first, band.end), {frames, changes}, floor,
                       products.rows(band.first, band.end));
      });
    });
  });
}

const Submodule kSubmodule("vqm", [](py::module_& m) {
  py::class_<Grid>(m, "Grid").def(py::init<std::vector<int32_t>, std::vector<int32_t>>(), "row_edges"_a,
                                  "column_edges"_a);
  py::class_<EdgeFilter>(m, "EdgeFilter")
      .def(py::init(&make_filter), "taps"_a, "weakest_edge"_a, "axial_sine"_a, "bit_depth"_a);
  m.def("add_edges", &add_edges, "luma"_a, "grid"_a, "edge_filter"_a, "sums"_a, "threads"_a);
  m.def("add_samples", &add_samples, "plane"_a, "subtracted"_a, "across"_a, "down"_a, "grid"_a, "sums"_a,
        "threads"_a);
  m.def("add_frame", &add_frame, "plane"_a, "totals"_a, "threads"_a);
  m.def("new_contrast_totals", &new_contrast_totals, "luma"_a);
  m.def("add_contrast_motion", &add_contrast_motion, "luma"_a, "previous"_a, "totals"_a, "threads"_a);
  m.def("finish_contrast_motion", &finish_contrast_motion, "luma"_a, "totals"_a, "frames"_a, "changes"_a,
        "floor"_a, "products"_a, "threads"_a);
});

}  // namespace fg::bindings::vqm
