// framegauge._core.coded_picture.CodedPicture, which the bindings of the metrics of colour take.
// Their files must sort after coded_picture.cpp, or their signatures cannot name the class.
#pragma once

#include "bindings/binding.hpp"
#include "kernels/colour/signal_rows.hpp"

namespace fg::bindings {

// A picture that has been checked, with the arrays that it borrows from.
struct HeldPicture : CodedPicture {
  std::vector<py::array> arrays;
};

inline void require_same_size(const CodedPicture& first, const CodedPicture& second) {
  require(first.width == second.width && first.height == second.height, "the pictures differ in size");
}

}  // namespace fg::bindings
