#pragma once

namespace fg {

// Every kernel is compiled once for each of these that the target architecture has. Later ones are faster.
enum class Isa { baseline, avx2, avx512 };

constexpr Isa kAllIsas[] = {Isa::baseline, Isa::avx2, Isa::avx512};

const char* name_of(Isa isa);
bool cpu_supports(Isa isa);
Isa active_isa();
// The caller checks cpu_supports first.
void set_active_isa(Isa isa);

// Calls `body.operator()<isa>()` for the instruction set in use.
template <class Body>
decltype(auto) with_active_isa(Body&& body) {
  [[maybe_unused]] const Isa isa = active_isa();
#ifdef FRAMEGAUGE_HAS_AVX512
  if (isa == Isa::avx512) return body.template operator()<Isa::avx512>();
#endif
#ifdef FRAMEGAUGE_HAS_AVX2
  if (isa == Isa::avx2) return body.template operator()<Isa::avx2>();
#endif
  return body.template operator()<Isa::baseline>();
}

}  // namespace fg
