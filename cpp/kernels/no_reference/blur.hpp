// The widths of a picture's edges, all in integers.
#pragma once

#include "kernels/no_reference/row_memory.hpp"
#include "runtime/isa.hpp"
#include "runtime/plane.hpp"

namespace fg {

// How far an edge is followed each way.
constexpr int kMostEdgeSteps = 50;
constexpr int kBlurByteRows = 168;

struct EdgeWidths {
  uint64_t edges = 0;
  uint64_t straight_steps = 0;
  uint64_t diagonal_steps = 0;

  EdgeWidths& operator+=(const EdgeWidths& other) {
    edges += other.edges;
    straight_steps += other.straight_steps;
    diagonal_steps += other.diagonal_steps;
    return *this;
  }
};

template <Isa isa, class Sample>
struct Blur {
  // Of the edges in `rows`. `scratch` is RowMemory of kBlurByteRows.
  static EdgeWidths edge_widths(Plane<const Sample> picture, int bit_depth, Span rows, void* scratch);
};

}  // namespace fg
