#include "kernels/levels.hpp"

#include <cstdlib>
#include <limits>

#include "bindings/binding.hpp"

namespace fg::bindings::levels {

template <Isa isa, class In, class Out>
void map_plane(const py::array& samples, const py::array& output, LevelMap levels, int threads) {
  const auto out = writable_view<Out>(output);
  const auto in = view_like<In>(samples, out);
  require(levels.shift >= 0 && levels.shift < 32, "shift must be 0 to 31");
  require(levels.peak >= 0 && levels.peak <= std::numeric_limits<Out>::max(), "peak must fit the output");
  const int64_t largest =
      std::abs(int64_t{levels.gain}) * std::numeric_limits<In>::max() + std::abs(int64_t{levels.offset});
  require(largest <= std::numeric_limits<int32_t>::max(), "gain and offset overflow 32 bits");
  without_gil([&] {
    for_each_band(in.height, rows_holding(1 << 18, in.width), threads,
                  [&](Span rows) { Levels<isa, In, Out>::map(in, out, levels, rows); });
  });
}

void map(const py::array& samples, const py::array& output, int32_t gain, int32_t offset, int shift, int peak,
         int threads) {
  const LevelMap levels{gain, offset, shift, peak};
  dispatch(samples, [&]<Isa isa, class In>() {
    if (output.itemsize() == 2) return map_plane<isa, In, uint16_t>(samples, output, levels, threads);
    map_plane<isa, uint8_t, uint8_t>(samples, output, levels, threads);
  });
}

const Submodule kSubmodule("levels", [](py::module_& m) { m.def("map", &map); });

}  // namespace fg::bindings::levels
