#include "bindings/binding.hpp"
#include "runtime/team.hpp"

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
  py::register_local_exception_translator([](std::exception_ptr thrown) {  // NOLINT: pybind11's signature
    try {
      if (thrown) std::rethrow_exception(thrown);
    } catch (const ThreadsRefused&) {
      const auto error = py::module_::import("framegauge.cpu").attr("threads_refused")();
      py::set_error(py::type::of(error), error);
    }
  });
  m.attr("BASELINE") = kBaselineName;
  m.attr("EMULATES_AVX512") = kEmulatesAvx512;
  m.attr("HAS_OPENMP") = has_openmp();
  m.def("supported", &supported);
  m.def("active", &active);
  m.def("select", &select, "name"_a);
  m.def("limit_team", &limit_team, "most"_a);
  m.def("spread_over_places", &spread_over_places);
  m.def("release_workers", &release_workers);
});

}  // namespace fg::bindings::cpu
