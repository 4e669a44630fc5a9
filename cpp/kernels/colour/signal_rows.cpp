#include "kernels/colour/signal_rows.hpp"

#include "kernels/common/mirrors.hpp"
#include "runtime/padding.hpp"
#include "simd/simd.hpp"

namespace fg {
namespace {

constexpr int kStep = kLanes<float>;
// Columns that are converted at a time, so that the chroma between the steps stays in the nearest cache.
constexpr int kPiece = 512;
// The cubic reaches this many chroma samples to each side.
constexpr int kReach = 2;

// Four weights, for the chroma samples from `first` on.
struct Cubic {
  int first;
  float weights[4];
};

// For luma sample `phase` of those that chroma sample 0 covers. Every weight is exact in a float.
constexpr Cubic cubic_at(ChromaAxis axis, int phase) {
  const float site = static_cast<float>((axis.step - 1) * (axis.siting + 1)) / 2;
  const float place = (static_cast<float>(phase) - site) / static_cast<float>(axis.step);
  const float t = place < 0 ? place + 1 : place;
  const float u = 1 - t;
  return {place < 0 ? -2 : -1,
          {-t * u * u / 2, 1 + t * t * (3 * t - 5) / 2, 1 + u * u * (3 * u - 5) / 2, -u * t * t / 2}};
}

// Those of the steps 2 and 4, by step / 4, siting + 1 and phase.
constexpr auto kCubics = [] {
  std::array<std::array<std::array<Cubic, 4>, 3>, 2> cubics{};
  for (const int step : {2, 4}) {
    for (int siting = -1; siting <= 1; ++siting) {
      for (int phase = 0; phase < step; ++phase) {
        cubics[step / 4][siting + 1][phase] = cubic_at({step, siting}, phase);
      }
    }
  }
  return cubics;
}();

const Cubic* cubics_of(ChromaAxis axis) { return kCubics[axis.step / 4][axis.siting + 1].data(); }

// A tiny plane is narrower than the cubic's reach.
int mirrored(int index, int size) { return std::clamp(mirrored_with_repeat(index, size), 0, size - 1); }

struct Weights {
  Floats of[4];

  explicit Weights(const Cubic& cubic)
      : of{splat(cubic.weights[0]), splat(cubic.weights[1]), splat(cubic.weights[2]),
           splat(cubic.weights[3])} {}

  template <class Term>
  [[gnu::always_inline]] Floats sum(Term term) const {
    return mul_add(of[3], term(3), mul_add(of[2], term(2), mul_add(of[1], term(1), of[0] * term(0))));
  }
};

// The processor does not foresee a walk down a narrow strip, so this asks for a row that comes soon.
template <class Sample>
void prefetch_below(Plane<const Sample> plane, int y, Span columns) {
  constexpr int kRowsAhead = 2;
  constexpr int kInLine = kCacheLineBytes / sizeof(Sample);
  for (int x = columns.first; x < columns.end + kInLine - 1; x += kInLine) {
    prefetch(plane.data, (y + kRowsAhead) * plane.stride + x);
  }
}

// The chroma `columns` at the height of luma row y, less `zero`.
template <class Sample>
[[gnu::noinline]] void chroma_row(Plane<const Sample> plane, ChromaAxis down, int y, Span columns, float zero,
                                  float* out) {
  if (down.step == 1) {
    prefetch_below(plane, y, columns);
    const Sample* row = plane.row(y) + columns.first;
    along_row<kStep>(columns.size(),
                     [&](int x, auto count) { store(out + x, load_first_floats(row + x, count) - zero); });
    return;
  }
  const Cubic& cubic = cubics_of(down)[y & (down.step - 1)];
  const Weights weights(cubic);
  const int top = (y >> down.step / 2) + cubic.first;
  if (y % 2 == 0) prefetch_below(plane, top + 3, columns);
  const Sample* rows[4];
  for (int k = 0; k < 4; ++k) rows[k] = plane.row(mirrored(top + k, plane.height)) + columns.first;
  along_row<kStep>(columns.size(), [&](int x, auto count) {
    store(out + x, weights.sum([&](int k) { return load_first_floats(rows[k] + x, count); }) - zero);
  });
}

// 4:1:1 and 4:1:0 are too rare for vectors.
void enlarge_four_times(const float* narrow, ChromaAxis across, int width, float* out) {
  for (int x = 0; x < round_up(width, kStep); ++x) {
    const Cubic& cubic = cubics_of(across)[x % 4];
    out[x] = 0;
    for (int k = 0; k < 4; ++k) out[x] += cubic.weights[k] * narrow[x / 4 + cubic.first + k];
  }
}

// A piece of a chroma row, which can be read kReach samples to each side and a vector beyond.
struct NarrowChroma {
  alignas(64) float memory[kPiece / 2 + 4 * kMostFloats];
  float* values;

  // That of the luma `columns`.
  template <class Sample>
  NarrowChroma(const CodedPicture& picture, Plane<const Sample> plane, int y, Span columns) {
    const int shift = picture.across.step / 2;
    const Span own{columns.first >> shift, ((columns.end - 1) >> shift) + 1};
    const Span inside{std::max(own.first - kReach, 0), std::min(own.end + kReach, plane.width)};
    float* aligned = memory + kMostFloats;
    values = aligned + own.first - inside.first;
    for (int k = 0; k < 2; ++k) store(aligned + round_up(inside.size(), kStep) + k * kStep, Floats{});
    chroma_row(plane, picture.down, y, inside, picture.chroma_zero, aligned);
    for (int k = 1; k <= kReach; ++k) {
      if (own.first - k < 0) values[-k] = values[mirrored(own.first - k, plane.width) - own.first];
      if (const int x = own.end - 1 + k; x >= plane.width) {
        values[x - own.first] = values[mirrored(x, plane.width) - own.first];
      }
    }
  }
};

Floats clipped(Floats value) { return clamp(value, Floats{}, splat(1.0F)); }

template <class Sample>
void read_plane(const CodedPicture& picture, const Sample* row, int width, float* out) {
  const float zero = picture.luma_zero;
  const float gain = 1 / picture.luma_span;
  along_row<kStep>(width, [&](int x, auto count) {
    store(out + x, clipped((load_first_floats(row + x, count) - zero) * gain));
  });
}

// Writes R', G' and B' from a row of luma and vectors of chroma.
template <class Sample>
struct Mixer {
  const Sample* luma;
  float* red;
  float* green;
  float* blue;
  float zero, gain, cr_in_red, cb_in_blue, cr_in_green, cb_in_green;

  [[gnu::always_inline]] void operator()(int x, int count, Floats cb, Floats cr) const {
    const Floats grey = (load_first_floats(luma + x, count) - zero) * gain;
    store(red + x, clipped(mul_add(cr, splat(cr_in_red), grey)));
    store(green + x, clipped(mul_add(cr, splat(cr_in_green), mul_add(cb, splat(cb_in_green), grey))));
    store(blue + x, clipped(mul_add(cb, splat(cb_in_blue), grey)));
  }
};

// Chroma is enlarged in registers. kIsOnEven: whether it lies on the even columns.
template <bool kIsOnEven, class Sample>
void mix_halved(const float* cb, const float* cr, ChromaAxis across, int width, const Mixer<Sample> mix) {
  const Cubic* cubics = cubics_of(across);
  const Weights for_even(cubics[0]);
  const Weights for_odd(cubics[1]);
  const int even_start = cubics[0].first;
  const int odd_start = cubics[1].first;
  along_row<2 * kStep>(width, [&](int x, auto count) __attribute__((always_inline)) {
    Floats low[2];
    Floats high[2];
    for (int plane = 0; plane < 2; ++plane) {
      const float* narrow = (plane == 0 ? cb : cr) + x / 2;
      const Floats even =
          kIsOnEven ? load(narrow) : for_even.sum([&](int k) { return load(narrow + even_start + k); });
      const Floats odd = for_odd.sum([&](int k) { return load(narrow + (kIsOnEven ? -1 : odd_start) + k); });
      low[plane] = interleave_low(even, odd);
      high[plane] = interleave_high(even, odd);
    }
    mix(x, count, low[0], low[1]);
    if (count > kStep) mix(x + kStep, count - kStep, high[0], high[1]);
  });
}

template <class Sample>
void read_yuv(const CodedPicture& picture, const std::array<Plane<const Sample>, 3>& planes, int y,
              Span piece, float* red, float* green, float* blue) {
  const double kr = picture.red_share;
  const double kb = picture.blue_share;
  const double to_red = 2 * (1 - kr) / picture.chroma_span;
  const double to_blue = 2 * (1 - kb) / picture.chroma_span;
  const Mixer<Sample> mix{planes[0].row(y) + piece.first,
                          red,
                          green,
                          blue,
                          picture.luma_zero,
                          1 / picture.luma_span,
                          static_cast<float>(to_red),
                          static_cast<float>(to_blue),
                          static_cast<float>(-kr * to_red / (1 - kr - kb)),
                          static_cast<float>(-kb * to_blue / (1 - kr - kb))};
  prefetch_below(planes[0], y, piece);

  const ChromaAxis across = picture.across;
  if (across.step == 2) {
    const NarrowChroma cb(picture, planes[1], y, piece);
    const NarrowChroma cr(picture, planes[2], y, piece);
    if (across.siting < 0) return mix_halved<true>(cb.values, cr.values, across, piece.size(), mix);
    return mix_halved<false>(cb.values, cr.values, across, piece.size(), mix);
  }
  alignas(64) float chroma[2][kPiece];
  for (int k = 0; k < 2; ++k) {
    if (across.step == 1) {
      chroma_row(planes[k + 1], picture.down, y, piece, picture.chroma_zero, chroma[k]);
    } else {
      enlarge_four_times(NarrowChroma(picture, planes[k + 1], y, piece).values, across, piece.size(),
                         chroma[k]);
    }
  }
  along_row<kStep>(piece.size(),
                   [&](int x, auto count) { mix(x, count, load(chroma[0] + x), load(chroma[1] + x)); });
}

template <class Sample>
void read_samples(const CodedPicture& picture, const std::array<Plane<const Sample>, 3>& planes, int y,
                  Span columns, float* red, float* green, float* blue) {
  if (picture.kind == CodedPicture::Kind::yuv) {
    for (int done = 0; done < columns.size(); done += kPiece) {
      const Span piece{columns.first + done, std::min(columns.first + done + kPiece, columns.end)};
      read_yuv(picture, planes, y, piece, red + done, green + done, blue + done);
    }
    return;
  }
  float* const outputs[] = {red, green, blue};
  for (int k = 0; k < 3; ++k) {
    const Plane<const Sample> plane = planes[picture.kind == CodedPicture::Kind::rgb ? k : 0];
    prefetch_below(plane, y, columns);
    read_plane(picture, plane.row(y) + columns.first, columns.size(), outputs[k]);
  }
}

}  // namespace

template <Isa isa>
void SignalRows<isa>::read(const CodedPicture& picture, int y, Span columns, float* red, float* green,
                           float* blue) {
  if (picture.bytes[0]) return read_samples(picture, picture.bytes, y, columns, red, green, blue);
  read_samples(picture, picture.words, y, columns, red, green, blue);
}

template struct SignalRows<kIsa>;

}  // namespace fg
