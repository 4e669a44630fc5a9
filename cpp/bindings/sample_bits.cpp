#include "kernels/preparation/sample_bits.hpp"

#include <bit>

#include "bindings/binding.hpp"

namespace fg::bindings::sample_bits {

int depth_needed(const py::array& samples) {
  const auto plane = view<uint16_t>(samples);
  const unsigned bits =
      without_gil([&] { return with_active_isa([&]<Isa isa>() { return SampleBits<isa>::used(plane); }); });
  return static_cast<int>(std::bit_width(bits));
}

const Submodule kSubmodule("sample_bits", [](py::module_& m) { m.def("depth_needed", &depth_needed); });

}  // namespace fg::bindings::sample_bits
