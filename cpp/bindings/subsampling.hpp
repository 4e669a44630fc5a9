#pragma once

#include "bindings/binding.hpp"

namespace fg::bindings {

// `step` is the number of luma samples for each chroma sample, along one side.
inline void require_subsampling(int step) {
  require(step == 1 || step == 2 || step == 4, "chroma must be subsampled by 1, 2 or 4");
}

}  // namespace fg::bindings
