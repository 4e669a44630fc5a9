#include "kernels/preparation/levels.hpp"

#include <cmath>
#include <limits>

#include "bindings/binding.hpp"

namespace fg::bindings::levels {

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

void shift(const py::array& samples, const py::array& output, int bits, int threads) {
  require(bits > -16 && bits < 16, "bits must be -15 to 15");
  dispatch_pair(samples, output, [&]<Isa isa, class In, class Out> {
    const auto out = writable_view<Out>(output);
    const auto in = view_like<In>(samples, out);
    over_rows(out, threads, [&](Span rows) { Levels<isa, In, Out>::shift(in, out, bits, rows); });
  });
}

void mix(const std::vector<std::pair<py::array, double>>& weighted, double offset, int peak,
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

const Submodule kSubmodule("levels", [](py::module_& m) {
  m.def("shift", &shift);
  m.def("mix", &mix);
});

}  // namespace fg::bindings::levels
