// The x86 intrinsics: the processor's own, or SIMDe's in a test build and on a processor with no back end.
#pragma once

#if defined(__x86_64__) && !defined(FRAMEGAUGE_EMULATED)
// GCC 12 faults the deliberately undefined vectors in its own header.
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wuninitialized"
#ifndef __clang__
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"
#endif
#if FRAMEGAUGE_ISA_BITS == 128
#include <emmintrin.h>
#else
#include <immintrin.h>
#endif
#pragma GCC diagnostic pop
#else
#define SIMDE_ENABLE_NATIVE_ALIASES
#include <simde/x86/avx2.h>
#include <simde/x86/fma.h>
#if FRAMEGAUGE_ISA_BITS == 512
#include "simd/emulated_avx512.hpp"
#endif
#endif
