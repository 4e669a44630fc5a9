// Hue is carried as a direction, never as an angle, so no step needs a trigonometric function.
// A strip of pixels goes through several short loops: one long loop would wait on its own roots.
#include "kernels/colour/ciede2000.hpp"

#include <algorithm>
#include <array>

#include "kernels/colour/libvmaf_lab.hpp"
#include "simd/denormals.hpp"
#include "simd/unrolling.hpp"

namespace fg {
namespace {

using namespace libvmaf_lab;

constexpr int kStep = kLanes<float>;
constexpr int kStrip = 128;
constexpr int kVectors = kStrip / kStep;
// The most rows that share their chroma.
constexpr int kMostRows = 4;
// The weights of lightness and hue. That of chroma is 1.
constexpr float kLightnessWeight = 0.65F;
constexpr float kHueWeight = 4;

struct Colour {
  Lab lab;
  Floats chroma;
};

// A colour without its lightness, after a has been stretched.
struct Tint {
  Floats a;
  Floats b;
  Floats chroma;
};

// Of two tints.
struct Comparison {
  Floats mean_chroma;
  Floats chroma_difference;
  Floats hue_difference;
  Floats cosine;  // of the mean hue
  Floats sine;
};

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

template <int kAcross, class Sample>
void load_chroma(const Sample* cb, const Sample* cr, int count, Decoder decoder, Triple* terms) {
  along_row<kStep>(ceil_div(count, kAcross), [&](int x, auto lanes) {
    const Triple own =
        decoder.chroma_terms(load_first_floats(cb + x, lanes), load_first_floats(cr + x, lanes));
    unrolled<kAcross>([&]<int kPart>() {
      for (int k = 0; k < 3; ++k) {
        terms[x / kStep * kAcross + kPart].values[k] =
            shuffle(own.values[k], own.values[k], [](int lane) { return (kPart * kStep + lane) / kAcross; });
      }
    });
  });
}

template <class Sample>
void load_luma(const Sample* row, int count, Floats* luma) {
  along_row<kStep>(count, [&](int x, auto lanes) { luma[x / kStep] = load_first_floats(row + x, lanes); });
  for (int x = 0; x < kStrip; x += kCacheLineBytes / sizeof(Sample)) prefetch(row, kStrip + x);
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
[[gnu::always_inline]] inline std::array<Tint, 2> stretched(const Colour& first, const Colour& second) {
  const Floats factor =
      neg_mul_add(vividness((first.chroma + second.chroma) * 0.5F), splat(0.5F), splat(1.5F));
  const auto tint = [&](const Lab& lab) {
    return Tint{lab.a * factor, lab.b, length(lab.a * factor, lab.b)};
  };
  return {tint(first.lab), tint(second.lab)};
}

[[gnu::always_inline]] inline Comparison compare(const Tint& first, const Tint& second) {
  // Both hues as vectors of one length, C1 C2. Their sum points to the mean hue, and so does their difference
  // after a quarter turn. Together the two hold at every angle.
  const Floats a[2] = {first.a * second.chroma, second.a * first.chroma};
  const Floats b[2] = {first.b * second.chroma, second.b * first.chroma};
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
[[gnu::noinline]] Floats sum_differences(const Colour* first, const Colour* second, int count) {
  const int vectors = ceil_div(count, kStep);
  std::array<Tint, 2> tints[kVectors];
  Floats lightness[kVectors];
  for (int n = 0; n < vectors; ++n) {
    tints[n] = stretched(first[n], second[n]);
    lightness[n] = lightness_term(first[n].lab.root_of_luminance, second[n].lab.root_of_luminance);
  }
  Comparison comparisons[kVectors];
  for (int n = 0; n < vectors; ++n) comparisons[n] = compare(tints[n][0], tints[n][1]);
  Floats total{};
  Floats last{};
  for (int n = 0; n < vectors; ++n) {
    total += last;
    last = difference(comparisons[n], lightness[n]);
  }
  return total + keep(first_lanes(count - (vectors - 1) * kStep), last);
}

// The pixels of a strip that share one row of chroma.
struct Tile {
  int left;
  int width;
  Span rows;
  int chroma_row;
};

using TileColours = Colour[kMostRows][kVectors];

template <class Frame>
[[gnu::noinline]] void read_tile(const Frame& frame, Tile tile, int across, Decoder decoder,
                                 TileColours& colours) {
  Triple chroma_terms[kVectors];
  if (frame.cb) {
    const auto* cb = frame.cb.row(tile.chroma_row) + tile.left / across;
    const auto* cr = frame.cr.row(tile.chroma_row) + tile.left / across;
    if (across == 1)
      load_chroma<1>(cb, cr, tile.width, decoder, chroma_terms);
    else if (across == 2)
      load_chroma<2>(cb, cr, tile.width, decoder, chroma_terms);
    else
      load_chroma<4>(cb, cr, tile.width, decoder, chroma_terms);
  } else {
    std::fill_n(chroma_terms, kVectors, decoder.chroma_terms(decoder.neutral(), decoder.neutral()));
  }
  for (int k = 0; k < tile.rows.size(); ++k) {
    Floats luma[kVectors];
    load_luma(frame.luma.row(tile.rows.first + k) + tile.left, tile.width, luma);
    to_colours(luma, chroma_terms, ceil_div(tile.width, kStep), decoder, colours[k]);
  }
}

}  // namespace

template <Isa isa, class Sample>
void Ciede2000<isa, Sample>::add(const Frame& reference, std::span<const Frame> encodes, int across, int down,
                                 int bit_depth, Span rows, double* sums) {
  [[maybe_unused]] const FlushDenormals flushed;
  const Decoder decoder(bit_depth);
  const int width = reference.luma.width;
  TileColours first;
  TileColours second;
  for (int top = rows.first; top < rows.end; top += down) {
    for (int left = 0; left < width; left += kStrip) {
      const Tile tile{
          left, std::min(kStrip, width - left), {top, std::min(top + down, rows.end)}, top / down};
      read_tile(reference, tile, across, decoder, first);
      for (std::size_t n = 0; n < encodes.size(); ++n) {
        read_tile(encodes[n], tile, across, decoder, second);
        WideSum total;
        for (int k = 0; k < tile.rows.size(); ++k)
          total.add(sum_differences(first[k], second[k], tile.width));
        sums[n] += total.total();
      }
    }
  }
}

template struct Ciede2000<kIsa, uint8_t>;
template struct Ciede2000<kIsa, uint16_t>;

}  // namespace fg
