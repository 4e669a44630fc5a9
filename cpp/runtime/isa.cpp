#include "runtime/isa.hpp"

#include <atomic>

namespace fg {
namespace {

Isa fastest_isa() {
  Isa fastest = Isa::baseline;
  for (const Isa isa : kAllIsas) {
    if (cpu_supports(isa)) fastest = isa;
  }
  return fastest;
}

std::atomic<Isa>& chosen_isa() {
  static std::atomic<Isa> isa{fastest_isa()};
  return isa;
}

}  // namespace

const char* name_of(Isa isa) {
  constexpr const char* kNames[] = {"baseline", "avx2", "avx512"};
  return kNames[static_cast<int>(isa)];
}

// The built-in test also asks whether the operating system saves the wider registers.
bool cpu_supports(Isa isa) {
#ifdef FRAMEGAUGE_HAS_AVX2
  if (isa == Isa::avx2) return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
#endif
#ifdef FRAMEGAUGE_EMULATES_AVX512
  if (isa == Isa::avx512) return true;
#elif defined(FRAMEGAUGE_HAS_AVX512)
  if (isa == Isa::avx512) {
    return cpu_supports(Isa::avx2) && __builtin_cpu_supports("avx512f") &&
           __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512dq") &&
           __builtin_cpu_supports("avx512vl");
  }
#endif
  return isa == Isa::baseline;
}

Isa active_isa() { return chosen_isa().load(std::memory_order_relaxed); }

void set_active_isa(Isa isa) { chosen_isa().store(isa, std::memory_order_relaxed); }

}  // namespace fg
