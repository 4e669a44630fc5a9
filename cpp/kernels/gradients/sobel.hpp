// Sobel gradient magnitudes, as a map and as the sums behind P.910's SI and TI.
#pragma once

#include <utility>

#include "runtime/isa.hpp"
#include "runtime/plane.hpp"

namespace fg {

struct SpreadSums {
  double sum = 0;
  double squares = 0;

  SpreadSums& operator+=(const SpreadSums& other) {
    sum += other.sum;
    squares += other.squares;
    return *this;
  }
};

struct InformationSums {
  SpreadSums gradient;  // of the interior's magnitudes over sqrt(2), less the first of them
  SpreadSums change;    // of the differences from the previous picture

  InformationSums& operator+=(const InformationSums& other) {
    gradient += other.gradient;
    change += other.change;
    return *this;
  }
};

template <class Sample>
struct InformationInputs {
  Plane<const Sample> picture;
  Plane<const Sample> previous;  // may be null
  int bit_depth = 8;
  const float* table = nullptr;  // if given, every sample is replaced by its entry
};

// Bands of rows start at multiples of 8.
template <Isa isa, class Sample>
struct Sobel {
  // Edges are repeated.
  static void magnitudes(Plane<const Sample> picture, int bit_depth, Span rows, Plane<float> out);
  static InformationSums information(const InformationInputs<Sample>& inputs, Span rows);
  // From the sums of all bands. Without a previous picture, TI is NaN.
  static std::pair<double, double> si_ti(const InformationInputs<Sample>& inputs,
                                         const InformationSums& sums);
};

}  // namespace fg
