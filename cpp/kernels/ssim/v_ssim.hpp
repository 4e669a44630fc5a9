#pragma once

#include <span>

#include "runtime/isa.hpp"
#include "runtime/plane.hpp"

namespace fg {

// Luma or one chroma plane of both frames.
template <class Sample>
struct VSsimComponent {
  Plane<const Sample> reference;
  Plane<const Sample> distorted;
  int window_columns = 8;  // this plane's samples in a window: 8, 4 or 2 each way
  int window_rows = 8;
};

struct VSsimSums {
  double score = 0;
  double weight = 0;
  double weighted_score = 0;

  void operator+=(const VSsimSums& other) {
    score += other.score;
    weight += other.weight;
    weighted_score += other.weighted_score;
  }
};

template <Isa isa, class Sample>
struct VSsimWindows {
  // Over these rows of whole 8x8 windows. Luma comes first.
  static VSsimSums sum(std::span<const VSsimComponent<Sample>> components, int bit_depth, Span rows);
};

}  // namespace fg
