// A band's coefficients are made once, and then judged row by row for each variant.
#include "kernels/vmaf/adm.hpp"

#include "kernels/common/masking_filter.hpp"
#include "kernels/vmaf/adm_wavelet.hpp"
#include "simd/denormals.hpp"

namespace fg {
namespace {

using namespace vmaf;

constexpr int kStep = kLanes<float>;
constexpr int kKeptRows = VmafAdm<kIsa, float>::kBandRows + 2;

// A row may be read from one element before its start to a vector after its end.
constexpr int stride_for(int columns) { return round_up(columns, kStep) + 2 * kStep; }

// Rows of three detail bands each.
struct Coefficients {
  float* memory;
  int stride;
  int top;

  float* row(int y) const { return memory + 3 * (y - top) * stride; }
};

// What a band scores. Columns count from the first that was transformed.
struct Region {
  Span rows;
  Span columns;
  Span with_neighbours;  // the columns, and those beside them that exist
  int height;
  int level;
};

// Adding this to a square and taking it away again rounds the square to a multiple of 2^-bits.
constexpr float rounder(int bits) { return static_cast<float>(1 << (23 - bits)); }
constexpr int kKeptSquareBits[kAdmLevels] = {0, 20, 16, 14};
constexpr int kOriginalSquareBits[kAdmLevels] = {0, 11, 8, 5};

// Adds cubes(x, lanes) along the scored columns to three sums.
template <class Cubes>
[[gnu::always_inline]] inline void add_cubes(Span columns, WideSum* sums, Cubes&& cubes) {
  Floats row[3] = {};
  along_row<kStep>(columns.size(), [&](int x, auto count) {
    Floats lanes[3];
    cubes(columns.first + x, lanes);
#pragma GCC unroll 3
    for (int k = 0; k < 3; ++k) row[k] += count < kStep ? keep(first_lanes(count), lanes[k]) : lanes[k];
  });
  for (int k = 0; k < 3; ++k) sums[k].add(row[k]);
}

void sum_reference(const Coefficients& original, const Region& region, double* sums) {
  const int bits = kOriginalSquareBits[region.level];
  const bool rounds = region.level > 0;
  // The squares of later levels are rounded up.
  constexpr float kSquaredSteps = kWaveletSteps * kWaveletSteps;
  const Floats half_step = splat(rounds ? 0.5F * kSquaredSteps / static_cast<float>(1 << bits) : 0);
  const Floats rounding = splat(rounds ? rounder(bits) * kSquaredSteps : 0);
  WideSum totals[3];
  for (int y = region.rows.first; y < region.rows.end; ++y) {
    add_cubes(region.columns, totals, [&, row = original.row(y)](int x, Floats(&lanes)[3]) {
#pragma GCC unroll 3
      for (int k = 0; k < 3; ++k) {
        const Floats size = abs(load(row + k * original.stride + x));
        lanes[k] = size * ((mul_add(size, size, half_step) + rounding) - rounding);
      }
    });
  }
  for (int k = 0; k < 3; ++k) sums[k] = totals[k].total() / (kSquaredSteps * kWaveletSteps);
}

// A row of a distorted picture, as two parts: the detail that it kept, and what it added. Each part has the
// weighted magnitudes of the three bands, and then their sum.
constexpr int kPartRows = 4;
constexpr int kSeparatedRows = 2 * kPartRows;

template <bool kGains>
void separate(const float* original, const float* distorted, int stride, const Region& region,
              const AdmVariant& variant, float* __restrict parts) {
  constexpr float kSquaredCosineOfOneDegree = 0.9996954135F;
  const float* weights = variant.weights[region.level];
  const Floats weight[3] = {splat(weights[0] / kWaveletSteps), splat(weights[1] / kWaveletSteps),
                            splat(weights[2] / kWaveletSteps)};
  const Floats limit = splat(variant.gain_limit);
  for (int x = region.with_neighbours.first; x < region.with_neighbours.end; x += kStep) {
    const Floats o[3] = {load(original + x), load(original + stride + x), load(original + 2 * stride + x)};
    const Floats t[3] = {load(distorted + x), load(distorted + stride + x), load(distorted + 2 * stride + x)};
    const Floats product = mul_add(o[0], t[0], o[1] * t[1]);
    const Floats lengths = mul_add(o[0], o[0], o[1] * o[1]) * mul_add(t[0], t[0], t[1] * t[1]);
    const Floats gain = product * abs(product) >= kSquaredCosineOfOneDegree * lengths ? limit : splat(1.0F);
    Floats sums[2];
#pragma GCC unroll 3
    for (int k = 0; k < 3; ++k) {
      // With the original's sign taken off both, what is kept lies between zero and the original.
      const Floats along = flip_sign(t[k], o[k]);
      const Floats kept = clamp(along, Floats{}, kGains ? gain * abs(o[k]) : abs(o[k]));
      const Floats magnitudes[2] = {weight[k] * kept, weight[k] * abs(along - kept)};
#pragma GCC unroll 2
      for (int part = 0; part < 2; ++part) {
        store(parts + (part * kPartRows + k) * stride + x, magnitudes[part]);
        sums[part] = k == 0 ? magnitudes[part] : sums[part] + magnitudes[part];
      }
    }
    for (int part = 0; part < 2; ++part) store(parts + (part * kPartRows + 3) * stride + x, sums[part]);
  }
  for (int part = 0; part < 2; ++part) {
    float* sums = parts + (part * kPartRows + 3) * stride;
    if (region.with_neighbours.first == region.columns.first)
      sums[region.columns.first - 1] = sums[region.columns.first + 1];
    if (region.with_neighbours.end == region.columns.end)
      sums[region.columns.end] = sums[region.columns.end - 1];
  }
}

// Adds the cubes of what shows of one part of the middle row, where the other part masks it.
void add_visible(const float* const (&rows)[3], int part, int stride, const Region& region, WideSum* sums) {
  const Floats rounding = splat(region.level > 0 ? rounder(kKeptSquareBits[region.level]) : 0);
  const int masker = ((1 - part) * kPartRows + 3) * stride;
  const float* magnitudes = rows[1] + part * kPartRows * stride;
  add_cubes(region.columns, sums, [=](int x, Floats(&lanes)[3]) {
    const auto around = [&](int y) { return sum_of_three(rows[y] + masker + x); };
    const Floats threshold =
        masking_sum(around(0), around(1), around(2), load(rows[1] + masker + x)) * (1.0F / 30);
#pragma GCC unroll 3
    for (int k = 0; k < 3; ++k) {
      const Floats visible = max(load(magnitudes + k * stride + x) - threshold, Floats{});
      lanes[k] = visible * (mul_add(visible, visible, rounding) - rounding);
    }
  });
}

// `ring` holds three separated rows.
void sum_distorted(const Coefficients& original, const Coefficients& distorted, const Region& region,
                   const AdmVariant& variant, float* ring, double* sums) {
  const int stride = original.stride;
  const auto parts = [&](int y) { return ring + (y + 1) % 3 * kSeparatedRows * stride; };
  WideSum totals[6];
  for (int y = region.rows.first - 1; region.rows.size() > 0 && y <= region.rows.end; ++y) {
    const int source = wavelet_source(y, region.height);
    (variant.gain_limit > 1 ? separate<true> : separate<false>)(original.row(source), distorted.row(source),
                                                                stride, region, variant, parts(y));
    if (y <= region.rows.first) continue;
    for (int part = 0; part < (variant.with_added ? 2 : 1); ++part) {
      add_visible({parts(y - 2), parts(y - 1), parts(y)}, part, stride, region, totals + 3 * part);
    }
  }
  for (int k = 0; k < 6; ++k) sums[k] = totals[k].total();
}

constexpr Span widened(Span span, int size) {
  return {std::max(span.first - 1, 0), std::min(span.end + 1, size)};
}

}  // namespace

template <Isa isa, class Sample>
std::size_t VmafAdm<isa, Sample>::scratch_size(int columns) {
  return wavelet_scratch_size(columns) + kStep + (6 * kKeptRows + 3 * kSeparatedRows) * stride_for(columns);
}

template <Isa isa, class Sample>
void VmafAdm<isa, Sample>::band(const AdmInputs<Sample>& in, Span rows, double* sums, float* scratch) {
  // The lanes beyond a row hold whatever was there before. They are masked out, but must not be slow.
  [[maybe_unused]] const FlushDenormals flushing;
  const int width = ceil_div(in.pictures[0].width, 2);
  const int height = ceil_div(in.pictures[0].height, 2);
  const auto from_first = [&](Span span) {
    return Span{span.first - in.columns.first, span.end - in.columns.first};
  };
  const Span scored = adm_scored(height);
  const Region region{
      {std::clamp(rows.first, scored.first, scored.end), std::clamp(rows.end, scored.first, scored.end)},
      from_first(adm_scored(width)),
      from_first(widened(adm_scored(width), width)),
      height,
      in.level};
  const Span needed = widened(region.rows, height);
  const Span transformed = region.rows.size() == 0
                               ? rows
                               : Span{std::min(rows.first, needed.first), std::max(rows.end, needed.end)};

  const int stride = stride_for(in.columns.size());
  const Coefficients original{scratch + wavelet_scratch_size(in.columns.size()) + kStep, stride,
                              transformed.first};
  const Coefficients distorted{original.memory + 3 * kKeptRows * stride, stride, transformed.first};
  const auto transform = [&](std::size_t picture, const Coefficients& to) {
    for (int y = transformed.first; y < transformed.end; ++y) {
      const bool passes_on = !in.approximations.empty() && y >= rows.first && y < rows.end;
      transform_row(in.pictures[picture], in.bit_depth, y, in.columns, to.row(y), stride,
                    passes_on ? in.approximations[picture].row(y) : nullptr, scratch);
    }
  };
  transform(0, original);
  sum_reference(original, region, sums);
  sums += 3;
  for (std::size_t picture = 1; picture < in.pictures.size(); ++picture) {
    transform(picture, distorted);
    for (const AdmVariant& variant : in.variants) {
      sum_distorted(original, distorted, region, variant, distorted.memory + 3 * kKeptRows * stride, sums);
      sums += 6;
    }
  }
}

template struct VmafAdm<kIsa, uint8_t>;
template struct VmafAdm<kIsa, uint16_t>;
template struct VmafAdm<kIsa, float>;

}  // namespace fg
