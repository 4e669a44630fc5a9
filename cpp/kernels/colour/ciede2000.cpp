// Hue is carried as a direction, never as an angle, so no step needs a trigonometric function.
// A strip of pixels goes through several short loops: one long loop would wait on its own roots.
#include "kernels/colour/ciede2000.hpp"

#include <algorithm>
#include <bit>

#include "kernels/colour/libvmaf_lab.hpp"
#include "simd/denormals.hpp"

namespace fg {
namespace {

using namespace libvmaf_lab;

constexpr int kStep = kLanes<float>;
constexpr int kStrip = 128;
constexpr int kVectors = kStrip / kStep;
// The weights of lightness and hue. That of chroma is 1.
constexpr float kLightnessWeight = 0.65F;
constexpr float kHueWeight = 4;

struct Colour {
  Lab lab;
  Floats chroma;
};

// Of two colours, after a has been stretched.
struct Comparison {
  Floats mean_chroma;
  Floats chroma_difference;
  Floats hue_difference;
  Floats cosine;  // of the mean hue
  Floats sine;
};

Floats reciprocal_sqrt(Floats value) {
  const Floats rough = estimate_reciprocal_sqrt(value);
  return mul_add(neg_mul_add(value * rough, rough, splat(1.0F)), rough * 0.5F, rough);
}

// It is never quite 0, so that grey needs no case of its own.
Floats length(Floats x, Floats y) { return sqrt(mul_add(x, x, mul_add(y, y, splat(1e-16F)))); }

// sqrt(C^7 / (C^7 + 25^7))
Floats vividness(Floats chroma) {
  const Floats cube = chroma * chroma * chroma;
  const Floats seventh = cube * cube * chroma;
  return seventh * reciprocal_sqrt(mul_add(seventh, seventh, seventh + 1e-30F));
}

// CIEDE2000's T. By angle sums, its four cosines become polynomials in the cosine and sine of the hue.
Floats hue_factor(Floats cosine, Floats sine) {
  return mul_add(sine, polynomial(cosine, -0.05155089F, 0.7128052F, -0.13379644F, -1.4256104F),
                 polynomial(cosine, 0.6692019F, -1.1019653F, 1.2063848F, 1.2729881F, -0.7263848F));
}

// 2 sin(60 exp(-((hue - 275) / 25)^2)), in degrees, within 3e-5.
Floats blue_rotation(Floats cosine, Floats sine) {
  const Floats versine =
      mul_add(sine, splat(0.9961947F), neg_mul_add(cosine, splat(0.08715574F), splat(1.0F)));
  // The eighth root of the exponential.
  Floats bell = polynomial(versine, 1.0F, -1.3131208F, 0.6432479F, -0.14799362F, 0.015986927F);
  for (int k = 0; k < 3; ++k) bell *= bell;
  return bell * polynomial(bell * bell, 2.094395F, -0.3827915F, 0.020978771F, -0.0005315676F);
}

template <class Sample>
void load_chroma(const Sample* cb, const Sample* cr, int count, int across, Decoder decoder, Triple* terms) {
  const int shift = std::countr_zero(static_cast<unsigned>(across));
  const int samples = ceil_div(count, across);
  for (int x = 0; x < count; x += kStep) {
    const auto repeated = [&](const Sample* row) {
      const Floats values = load_first_floats(row + (x >> shift), samples - (x >> shift));
      return across == 1 ? values : permute(values, kLaneNumbers<I32s> >> shift);
    };
    terms[x / kStep] = decoder.chroma_terms(repeated(cb), repeated(cr));
  }
}

template <class Sample>
void load_luma(const Sample* row, int count, Floats* luma) {
  along_row<kStep>(count, [&](int x, auto lanes) { luma[x / kStep] = load_first_floats(row + x, lanes); });
}

[[gnu::noinline]] void to_colours(const Floats* luma, const Triple* chroma_terms, int vectors,
                                  Decoder decoder, Colour* colours) {
  Triple light[kVectors];
  for (int n = 0; n < vectors; ++n) {
#pragma GCC unroll 3
    for (int k = 0; k < 3; ++k) {
      light[n].values[k] = linear_light(decoder.base(luma[n], chroma_terms[n].values[k]));
    }
  }
  for (int n = 0; n < vectors; ++n) {
    const Lab lab = to_lab(light[n]);
    colours[n] = {lab, length(lab.a, lab.b)};
  }
}

// Multiplies a by 1 to 1.5: the greyer the two colours, the more.
[[gnu::always_inline]] inline void stretch(Colour& first, Colour& second) {
  const Floats factor =
      neg_mul_add(vividness((first.chroma + second.chroma) * 0.5F), splat(0.5F), splat(1.5F));
  for (Colour* colour : {&first, &second}) {
    colour->lab.a *= factor;
    colour->chroma = length(colour->lab.a, colour->lab.b);
  }
}

[[gnu::always_inline]] inline Comparison compare(const Colour& first, const Colour& second) {
  // Both hues as vectors of one length, C1 C2. Their sum points to the mean hue, and so does their difference
  // after a quarter turn. Together the two hold at every angle.
  const Floats a[2] = {first.lab.a * second.chroma, second.lab.a * first.chroma};
  const Floats b[2] = {first.lab.b * second.chroma, second.lab.b * first.chroma};
  const Floats a_change = a[1] - a[0];
  const Floats b_change = b[1] - b[0];
  const Floats turn = neg_mul_add(b[0], a_change, a[0] * b_change);
  const Floats x = (a[0] + a[1]) + flip_sign(b_change, turn);
  const Floats y = (b[0] + b[1]) - flip_sign(a_change, turn);
  const Floats to_unit = reciprocal_sqrt(mul_add(x, x, mul_add(y, y, splat(1e-34F))));
  const Floats chord =
      sqrt(mul_add(a_change, a_change, b_change * b_change) * reciprocal(first.chroma * second.chroma));
  return {(first.chroma + second.chroma) * 0.5F, second.chroma - first.chroma, flip_sign(chord, turn),
          x * to_unit, y * to_unit};
}

[[gnu::always_inline]] inline Floats lightness_term(Floats first, Floats second) {
  const Floats off_middle = mul_add(first + second, splat(58.0F), splat(-66.0F));
  const Floats squared = off_middle * off_middle;
  const Floats scale = mul_add(squared * reciprocal_sqrt(squared + 20.0F),
                               splat(0.015F * kLightnessWeight / 116), splat(kLightnessWeight / 116));
  return (second - first) / scale;
}

[[gnu::always_inline]] inline Floats difference(const Comparison& c, Floats lightness) {
  const Floats chroma_scale = mul_add(c.mean_chroma, splat(0.045F), splat(1 / kChromaUnit));
  const Floats hue_scale = mul_add(c.mean_chroma * hue_factor(c.cosine, c.sine), splat(0.015F * kHueWeight),
                                   splat(kHueWeight / kChromaUnit));
  const Floats share = 1.0F / (chroma_scale * hue_scale);
  const Floats chroma = c.chroma_difference * hue_scale * share;
  const Floats hue = c.hue_difference * chroma_scale * share;
  const Floats rotation = vividness(c.mean_chroma) * blue_rotation(c.cosine, c.sine);
  return sqrt(
      mul_add(neg_mul_add(rotation, chroma, hue), hue, mul_add(chroma, chroma, lightness * lightness)));
}

// Of the first `count` pixels.
[[gnu::noinline]] Floats sum_differences(Colour* first, Colour* second, int count) {
  const int vectors = ceil_div(count, kStep);
  Floats lightness[kVectors];
  for (int n = 0; n < vectors; ++n) {
    stretch(first[n], second[n]);
    lightness[n] = lightness_term(first[n].lab.root_of_luminance, second[n].lab.root_of_luminance);
  }
  Comparison comparisons[kVectors];
  for (int n = 0; n < vectors; ++n) comparisons[n] = compare(first[n], second[n]);
  Floats total{};
  Floats last{};
  for (int n = 0; n < vectors; ++n) {
    total += last;
    last = difference(comparisons[n], lightness[n]);
  }
  return total + keep(first_lanes(count - (vectors - 1) * kStep), last);
}

}  // namespace

template <Isa isa, class Sample>
double Ciede2000<isa, Sample>::sum(const Frame& a, const Frame& b, int across, int down, int bit_depth,
                                   Span rows) {
  [[maybe_unused]] const FlushDenormals flushed;
  const Decoder decoder(bit_depth);
  const Frame* frames[2] = {&a, &b};
  Triple chroma_terms[2][kVectors];
  for (auto& terms : chroma_terms) {
    std::fill_n(terms, kVectors, decoder.chroma_terms(decoder.neutral(), decoder.neutral()));
  }
  WideSum total;
  for (int top = rows.first / down * down; top < rows.end; top += down) {
    for (int left = 0; left < a.luma.width; left += kStrip) {
      const int count = std::min(kStrip, a.luma.width - left);
      for (int k = 0; k < 2 && a.cb; ++k) {
        load_chroma(frames[k]->cb.row(top / down) + left / across,
                    frames[k]->cr.row(top / down) + left / across, count, across, decoder, chroma_terms[k]);
      }
      for (int y = std::max(top, rows.first); y < std::min(top + down, rows.end); ++y) {
        Colour colours[2][kVectors];
        for (int k = 0; k < 2; ++k) {
          Floats luma[kVectors];
          load_luma(frames[k]->luma.row(y) + left, count, luma);
          to_colours(luma, chroma_terms[k], ceil_div(count, kStep), decoder, colours[k]);
        }
        total.add(sum_differences(colours[0], colours[1], count));
      }
    }
  }
  return total.total();
}

template struct Ciede2000<kIsa, uint8_t>;
template struct Ciede2000<kIsa, uint16_t>;

}  // namespace fg
