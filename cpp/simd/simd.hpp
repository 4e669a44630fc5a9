// The vector layer: all that a kernel needs to be written once, for every width. Only kernels include it.
// A few kernels also need denormals.hpp, distances.hpp, elementary.hpp, registers.hpp, tabulated.hpp,
// unrolling.hpp or widening_sums.hpp.
#pragma once

#include "simd/arithmetic.hpp"
#include "simd/back_end.hpp"
#include "simd/prefetch.hpp"
#include "simd/reductions.hpp"
#include "simd/rows.hpp"
#include "simd/shuffles.hpp"
#include "simd/vectors.hpp"
