#pragma once

#include <array>
#include <cstdint>

namespace fg {

// How R', G' and B' become light in cd/m2, on BT.2020's primaries.
struct Display {
  enum class Transfer : uint8_t { sdr, pq, hlg };

  Transfer transfer = Transfer::sdr;
  // Of white, in cd/m2. PQ does not use it.
  float peak = 0;
  bool has_other_primaries = false;
  // The rows of the matrix from those.
  std::array<std::array<float, 3>, 3> to_bt2020{};
};

}  // namespace fg
