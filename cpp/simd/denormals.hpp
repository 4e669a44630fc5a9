#pragma once

#include "simd/vectors.hpp"

namespace fg::inline FRAMEGAUGE_COPY {

// While one of these lives, this thread takes denormal numbers as zero. They are very slow on x86.
class FlushDenormals {
#ifdef __x86_64__
 public:
  FlushDenormals() { __builtin_ia32_ldmxcsr(saved_ | 0x8040); }
  ~FlushDenormals() { __builtin_ia32_ldmxcsr(saved_); }

 private:
  unsigned saved_ = __builtin_ia32_stmxcsr();
#endif
};

}  // namespace fg::inline FRAMEGAUGE_COPY
