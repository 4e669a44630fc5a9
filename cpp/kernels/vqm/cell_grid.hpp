#pragma once

#include "runtime/plane.hpp"

namespace fg {

// Kernels size their sums and strips for cells of at most this side.
constexpr int kLongestCellSide = 64;

// Adjacent cells along one axis, which need not be equal: cell i covers [edges[i], edges[i + 1]).
struct CellAxis {
  const int32_t* edges = nullptr;
  int count = 0;

  Span cell(int index) const { return {edges[index], edges[index + 1]}; }
  Span extent() const { return {edges[0], edges[count]}; }
  CellAxis part(Span cells) const { return {edges + cells.first, cells.size()}; }
};

struct CellGrid {
  CellAxis rows;
  CellAxis columns;
};

}  // namespace fg
