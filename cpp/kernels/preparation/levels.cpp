#include "kernels/preparation/levels.hpp"

#include <type_traits>

#include "kernels/simd.hpp"

namespace fg::inline FRAMEGAUGE_COPY::levels {

// Stores the first `count` of 8 words, which fit a Sample.
template <class Sample>
void store_samples(Sample* to, simde__m128i words, int count) {
  if constexpr (sizeof(Sample) == 1) words = _mm_packus_epi16(words, words);
  if (count >= 8) {
    std::memcpy(to, &words, 8 * sizeof(Sample));
  } else {
    std::memcpy(to, &words, count * sizeof(Sample));
  }
}

// The first `count` of 8 samples, as words.
template <class Sample>
simde__m128i load_samples(const Sample* from, int count) {
  simde__m128i samples = _mm_setzero_si128();
  if (count >= 8) {
    std::memcpy(&samples, from, 8 * sizeof(Sample));
  } else {
    std::memcpy(&samples, from, count * sizeof(Sample));
  }
  return sizeof(Sample) == 1 ? _mm_unpacklo_epi8(samples, _mm_setzero_si128()) : samples;
}

// Calls step(x, count) along a row. The constant count lets the compiler drop the checks from the loop.
template <class Step>
void in_eights(int width, const Step& step) {
  int x = 0;
  for (; x + 8 <= width; x += 8) step(x, std::integral_constant<int, 8>());
  if (x < width) step(x, width - x);
}

}  // namespace fg::inline FRAMEGAUGE_COPY::levels

namespace fg {

template <Isa isa, class In, class Out>
void Levels<isa, In, Out>::shift(Plane<const In> in, Plane<Out> out, int bits, Span rows) {
  const simde__m128i up = _mm_cvtsi32_si128(bits > 0 ? bits : 0);
  const simde__m128i down = _mm_cvtsi32_si128(bits < 0 ? -bits : 0);
  for (int y = rows.first; y < rows.end; ++y) {
    levels::in_eights(out.width, [=, from = in.row(y), to = out.row(y)](int x, auto count) {
      const simde__m128i words = levels::load_samples(from + x, count);
      levels::store_samples(to + x, _mm_srl_epi16(_mm_sll_epi16(words, up), down), count);
    });
  }
}

// In double, because a float cannot round 16-bit samples correctly.
template <Isa isa, class In, class Out>
void Levels<isa, In, Out>::mix(std::span<const WeightedPlane<In>> terms, double offset, int peak,
                               Plane<Out> out, Span rows) {
  const auto clamped = [top = splat(static_cast<double>(peak))](Doubles sum) {
    return _mm256_cvttpd_epi32(_mm256_min_pd(_mm256_max_pd(sum, splat(0.0)), top));
  };
  for (int y = rows.first; y < rows.end; ++y) {
    levels::in_eights(out.width, [=, to = out.row(y)](int x, auto count) {
      Doubles low = splat(offset);
      Doubles high = low;
      for (const auto& [plane, weight] : terms) {
        const Ints samples = _mm256_cvtepu16_epi32(levels::load_samples(plane.row(y) + x, count));
        low = mul_add(_mm256_cvtepi32_pd(_mm256_castsi256_si128(samples)), splat(weight), low);
        high = mul_add(_mm256_cvtepi32_pd(_mm256_extracti128_si256(samples, 1)), splat(weight), high);
      }
      levels::store_samples(to + x, _mm_packus_epi32(clamped(low), clamped(high)), count);
    });
  }
}

template struct Levels<kIsa, uint8_t, uint8_t>;
template struct Levels<kIsa, uint8_t, uint16_t>;
template struct Levels<kIsa, uint16_t, uint16_t>;

}  // namespace fg
