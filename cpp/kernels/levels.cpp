#include "kernels/levels.hpp"

#include "kernels/simd.hpp"

namespace fg {

template <Isa isa, class In, class Out>
void Levels<isa, In, Out>::map(Plane<const In> in, Plane<Out> out, LevelMap levels, Span rows) {
  const Ints gain = _mm256_set1_epi32(levels.gain);
  const Ints offset = _mm256_set1_epi32(levels.offset);
  const Ints peak = _mm256_set1_epi16(static_cast<int16_t>(levels.peak));
  const simde__m128i shift = _mm_cvtsi32_si128(levels.shift);
  const auto map_dwords = [&](Ints samples) {
    return _mm256_sra_epi32(_mm256_add_epi32(_mm256_mullo_epi32(samples, gain), offset), shift);
  };
  const auto map_16 = [&](const In* from, Out* to) {
    // Unpacking and packing both work within 128-bit halves, so the order is restored.
    const Ints words = load_words(from);
    const Ints low = map_dwords(_mm256_unpacklo_epi16(words, _mm256_setzero_si256()));
    const Ints high = map_dwords(_mm256_unpackhi_epi16(words, _mm256_setzero_si256()));
    const Ints mapped = _mm256_min_epu16(_mm256_packus_epi32(low, high), peak);
    if constexpr (sizeof(Out) == 2) {
      store_ints(to, mapped);
    } else {
      const simde__m128i bytes =
          _mm_packus_epi16(_mm256_castsi256_si128(mapped), _mm256_extracti128_si256(mapped, 1));
      std::memcpy(to, &bytes, sizeof bytes);
    }
  };
  const int whole = in.width / 16 * 16;
  for (int y = rows.first; y < rows.end; ++y) {
    const In* from = in.row(y);
    Out* to = out.row(y);
    for (int x = 0; x < whole; x += 16) map_16(from + x, to + x);
    if (whole < in.width) {
      Out tail[16];
      map_16(ZeroPadded<In, 16>(from + whole, in.width - whole).values, tail);
      std::memcpy(to + whole, tail, (in.width - whole) * sizeof(Out));
    }
  }
}

template struct Levels<kIsa, uint8_t, uint8_t>;
template struct Levels<kIsa, uint8_t, uint16_t>;
template struct Levels<kIsa, uint16_t, uint16_t>;

}  // namespace fg
