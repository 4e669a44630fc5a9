#pragma once

namespace fg {

// Every kernel is compiled once for each of these that the target architecture has.
enum class Isa { baseline, avx2 };

bool cpu_supports(Isa isa);
Isa active_isa();
// The caller checks cpu_supports first.
void set_active_isa(Isa isa);

// Calls `body.operator()<isa>()` for the instruction set in use.
template <class Body>
decltype(auto) with_active_isa(Body&& body) {
#ifdef FRAMEGAUGE_HAS_AVX2
  if (active_isa() == Isa::avx2) return body.template operator()<Isa::avx2>();
#endif
  return body.template operator()<Isa::baseline>();
}

}  // namespace fg
