#include "runtime/isa.hpp"

#include <atomic>

namespace fg {
namespace {

std::atomic<Isa>& chosen_isa() {
  static std::atomic<Isa> isa{cpu_supports(Isa::avx2) ? Isa::avx2 : Isa::baseline};
  return isa;
}

}  // namespace

bool cpu_supports(Isa isa) {
#ifdef FRAMEGAUGE_HAS_AVX2
  if (isa == Isa::avx2) return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
#endif
  return isa == Isa::baseline;
}

Isa active_isa() { return chosen_isa().load(std::memory_order_relaxed); }

void set_active_isa(Isa isa) { chosen_isa().store(isa, std::memory_order_relaxed); }

}  // namespace fg
