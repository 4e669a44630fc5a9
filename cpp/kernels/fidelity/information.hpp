#pragma once

namespace fg {

// The two sides of a visual information fidelity ratio, in bits.
struct Information {
  double preserved = 0;  // what the distorted picture tells of the reference
  double available = 0;  // what the reference itself tells

  void operator+=(const Information& other) {
    preserved += other.preserved;
    available += other.available;
  }
};

}  // namespace fg
