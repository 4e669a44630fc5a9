#pragma once

namespace fg {

// The floats in the widest vector. Memory whose layout every instruction set shares is padded to this.
constexpr int kMostFloats = 16;

}  // namespace fg
