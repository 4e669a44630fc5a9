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

std::vector<std::string> supported() {
  std::vector<std::string> names{"baseline"};
  if (cpu_supports(Isa::avx2)) names.emplace_back("avx2");
  return names;
}

// Asks the dispatcher itself, so that tests see what a kernel call would run.
const char* active() {
  return with_active_isa([]<Isa isa>() { return isa == Isa::avx2 ? "avx2" : "baseline"; });
}

void select(const std::string& name) {
  const Isa isa = name == "avx2" ? Isa::avx2 : Isa::baseline;
  require((name == "avx2" || name == "baseline") && cpu_supports(isa), "no such instruction set here");
  set_active_isa(isa);
}

const Submodule kSubmodule("cpu", [](py::module_& m) {
  m.attr("BASELINE") = kBaselineName;
  m.attr("HAS_OPENMP") = has_openmp();
  m.def("supported", &supported);
  m.def("active", &active);
  m.def("select", &select, "name"_a);
  m.def("set_serial", &set_serial, "serial"_a);
  m.def("is_serial", &is_serial);
  m.def("release_workers", &release_workers);
});

}  // namespace fg::bindings::cpu
