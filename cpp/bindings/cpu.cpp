#include "bindings/binding.hpp"
#include "runtime/serial.hpp"

namespace fg::bindings::cpu {

#if defined(__aarch64__)
constexpr const char* kBaselineName = "NEON";
#elif defined(__x86_64__)
constexpr const char* kBaselineName = "SSE2";
#else
constexpr const char* kBaselineName = "portable C++";
#endif

#ifdef FRAMEGAUGE_EMULATES_AVX512
constexpr bool kEmulatesAvx512 = true;
#else
constexpr bool kEmulatesAvx512 = false;
#endif

std::vector<std::string> supported() {
  std::vector<std::string> names;
  for (const Isa isa : kAllIsas) {
    if (cpu_supports(isa)) names.emplace_back(name_of(isa));
  }
  return names;
}

// Asks the dispatcher itself, so that tests see what a kernel call would run.
const char* active() {
  return with_active_isa([]<Isa isa>() { return name_of(isa); });
}

void select(const std::string& name) {
  for (const Isa isa : kAllIsas) {
    if (name == name_of(isa) && cpu_supports(isa)) return set_active_isa(isa);
  }
  throw BadArgument("no such instruction set here");
}

const Submodule kSubmodule("cpu", [](py::module_& m) {
  m.attr("BASELINE") = kBaselineName;
  m.attr("EMULATES_AVX512") = kEmulatesAvx512;
  m.attr("HAS_OPENMP") = has_openmp();
  m.def("supported", &supported);
  m.def("active", &active);
  m.def("select", &select, "name"_a);
  m.def("set_serial", &set_serial, "serial"_a);
  m.def("is_serial", &is_serial);
  m.def("release_workers", &release_workers);
});

}  // namespace fg::bindings::cpu
