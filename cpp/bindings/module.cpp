#include "bindings/binding.hpp"

// NOLINTNEXTLINE: the checks would fault pybind11's macro
PYBIND11_MODULE(_core, core) {
  using namespace fg::bindings;
  py::register_local_exception_translator([](std::exception_ptr thrown) {  // NOLINT: pybind11's signature
    try {
      if (thrown) std::rethrow_exception(thrown);
    } catch (const BadArgument& error) {
      py::set_error(py::module_::import("framegauge.errors").attr("InputError"), error.what());
    }
  });
  for (const Submodule* entry : Submodule::all()) {
    py::module_ submodule = core.def_submodule(entry->name);
    entry->define(submodule);
  }
}
