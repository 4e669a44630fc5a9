#include "kernels/preparation/levels.hpp"

#include "simd/simd.hpp"

namespace fg {

template <Isa isa, class In, class Out>
void Levels<isa, In, Out>::shift(Plane<const In> in, Plane<Out> out, int bits, Span rows) {
  const int up = std::max(bits, 0);
  const int down = std::max(-bits, 0);
  for (int y = rows.first; y < rows.end; ++y) {
    along_row<kLanes<uint16_t>>(out.width, [=, from = in.row(y), to = out.row(y)](int x, auto count) {
      store_samples(to + x, as<U16s>(load_first_words(from + x, count)) << up >> down, count);
    });
  }
}

// In double, because a float cannot round 16-bit samples correctly.
template <Isa isa, class In, class Out>
void Levels<isa, In, Out>::mix(std::span<const WeightedPlane<In>> terms, double offset, int peak,
                               Plane<Out> out, Span rows) {
  const auto clamped = [top = splat(static_cast<double>(peak))](Doubles low, Doubles high) {
    return truncate_to_ints(clamp(low, Doubles{}, top), clamp(high, Doubles{}, top));
  };
  for (int y = rows.first; y < rows.end; ++y) {
    along_row<kLanes<uint16_t>>(out.width, [=, to = out.row(y)](int x, auto count) {
      Doubles sums[4] = {splat(offset), splat(offset), splat(offset), splat(offset)};
      for (const auto& [plane, weight] : terms) {
        const U16s samples = as<U16s>(load_first_words(plane.row(y) + x, count));
        sums[0] = mul_add(low_doubles(widen_even(samples)), splat(weight), sums[0]);
        sums[1] = mul_add(high_doubles(widen_even(samples)), splat(weight), sums[1]);
        sums[2] = mul_add(low_doubles(widen_odd(samples)), splat(weight), sums[2]);
        sums[3] = mul_add(high_doubles(widen_odd(samples)), splat(weight), sums[3]);
      }
      store_samples(to + x, as<U16s>(clamped(sums[0], sums[1]) | clamped(sums[2], sums[3]) << 16), count);
    });
  }
}

template struct Levels<kIsa, uint8_t, uint8_t>;
template struct Levels<kIsa, uint8_t, uint16_t>;
template struct Levels<kIsa, uint16_t, uint16_t>;

}  // namespace fg
