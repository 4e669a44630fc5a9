// Hints for loops in which the compiler would use registers badly. They change no value.
#pragma once

#include "simd/vectors.hpp"

namespace fg::inline FRAMEGAUGE_COPY {

// Makes the compiler have the value in a register here. GCC would otherwise load it again for each use, or
// put off a running sum to the end of an unrolled loop and spill every term.
template <AnyVector V>
[[gnu::always_inline]] inline V in_register(V value) {
#if defined(__x86_64__) && !defined(FRAMEGAUGE_EMULATED)
  asm("" : "+v"(value));
#elif defined(__aarch64__) && !defined(FRAMEGAUGE_EMULATED)
  asm("" : "+w"(value));
#endif
  return value;
}

// The same pointer, of which the compiler knows nothing. So it cannot load from it early, or keep what was
// stored there, only to spill those values.
template <class T>
[[gnu::always_inline]] inline T* opaque(T* pointer) {
  asm volatile("" : "+r"(pointer));
  return pointer;
}

}  // namespace fg::inline FRAMEGAUGE_COPY
