// Keeps the kernels of the calling thread off the other cores, while a decoder needs them.
#ifdef _OPENMP
#include <omp.h>
#endif

#include "bindings/binding.hpp"

namespace fg::bindings::solo {

int nesting() {
#ifdef _OPENMP
  return omp_get_max_active_levels();
#else
  return 0;
#endif
}

// With 0, a parallel region runs on the thread that meets it, and the workers stay asleep.
void set_nesting([[maybe_unused]] int levels) {
  require(levels >= 0, "levels must not be negative");
#ifdef _OPENMP
  omp_set_max_active_levels(levels);
#endif
}

const Submodule kSubmodule("solo", [](py::module_& m) {
  m.def("nesting", &nesting);
  m.def("set_nesting", &set_nesting);
});

}  // namespace fg::bindings::solo
