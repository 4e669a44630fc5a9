// Chooses the back end for this copy's width. Every back end has these operations:
//
// Memory
//   load_first_bytes, store_first_bytes    touch only the first `count` bytes; see load_first
//   load_words, load_dwords, load_doubles  load narrower values into 16-, 32- or 64-bit lanes
//   gather(table, indices)                 table[indices[k]] in lane k
// Conversions
//   widen_low, widen_high                  half of the integer lanes, twice as wide
//   low_doubles, high_doubles              half of the lanes, as doubles
//   to_floats, truncate_to_ints            two vectors of doubles, joined
//   round_to_ints                          to the nearest, and a tie to the even one
//   pack_bytes_in_blocks, pack_words_in_blocks, pack_signed_words_in_blocks
//                                          clamped and narrowed; each block has a's lanes, then b's
// Floating point
//   mul_add, neg_mul_add                   a * b + c and c - a * b; rounded once, but twice on SSE2
//   min, max                               where `a` is NaN, the result is `b`
//   sqrt, floor                            floor is for values that fit 32-bit integers
//   estimate_reciprocal, estimate_reciprocal_sqrt
//                                          right to kEstimateBits; processors differ in the other bits
// Integers
//   multiply_pairs                         a[2k] * b[2k] + a[2k + 1] * b[2k + 1], which must fit its lane
//   multiply_high                          a * b >> 16
//   multiply_fraction                      (a * b + 16384) >> 15, unless both are -32768
//   multiply_even                          a[2k] * b[2k] in 64 bits
//   saturating_add, saturating_sub, average (which rounds up)
//   sum_distances                          the sum of |a - b| over each eight bytes
// Lanes
//   lane_bits(mask)                        bit k is set if lane k is
//   permute                                value[indices[k]] in lane k; slow on SSE2
//   slide_bytes                            see slide
//
// A block is 128 bits of a vector. On x86, moves within blocks cost less than moves between them.
#pragma once

#include "simd/vectors.hpp"

#if FRAMEGAUGE_BITS == 512
#include "simd/avx512.hpp"
#elif FRAMEGAUGE_BITS == 256
#include "simd/avx2.hpp"
#elif defined(__aarch64__) && !defined(FRAMEGAUGE_EMULATED)
#include "simd/neon.hpp"
#else
#include "simd/sse2.hpp"
#endif
