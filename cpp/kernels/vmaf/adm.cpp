// A band goes in strips of columns, and a strip row by row, so that all its steps stay in the nearest cache.
#include "kernels/vmaf/adm.hpp"

#include <memory>

#include "kernels/common/masking_filter.hpp"
#include "kernels/vmaf/adm_wavelet.hpp"
#include "simd/denormals.hpp"

namespace fg {
namespace {

using namespace vmaf;

constexpr int kStep = kLanes<float>;

// What a strip scores. Columns count from the first that was transformed.
struct Strip {
  Span columns;
  Span with_neighbours;  // the columns, and those beside them that exist
  int level;
};

// A row of a distorted picture has two parts: the detail that it kept, and what it added.
enum PartName { kKept, kAdded };

struct Part {
  float magnitudes[3][kWaveletRow];  // weighted
  float padded_sums[kStep + kWaveletRow];

  float* sums() { return padded_sums + kStep; }
  const float* sums() const { return padded_sums + kStep; }
};

// For one distorted picture and one variant.
struct Judgement {
  Floats cubes[2][3];
  Part recent[3][2];  // row y is at y % 3
};

struct Workspace {
  SplitRows split;
  DetailRow original;
  DetailRow distorted;
};

// Adding this to a square and taking it away again rounds the square to a multiple of 2^-bits.
constexpr float rounder(int bits) { return static_cast<float>(1 << (23 - bits)); }
constexpr int kKeptSquareBits[kAdmLevels] = {0, 20, 16, 14};
constexpr int kOriginalSquareBits[kAdmLevels] = {0, 11, 8, 5};
constexpr float kSquaredSteps = kWaveletSteps * kWaveletSteps;

// Adds sizes[k] times square(sizes[k]) to each sum, where find_sizes(x, sizes) goes along the columns.
template <class FindSizes, class Square>
[[gnu::always_inline]] inline void add_cubes(Span columns, Floats (&sums)[3], FindSizes&& find_sizes,
                                             Square&& square) {
  Floats row[3] = {};
  along_row<kStep>(columns.size(), [&](int x, auto count) {
    Floats sizes[3];
    find_sizes(columns.first + x, sizes);
#pragma GCC unroll 3
    for (int k = 0; k < 3; ++k) {
      const Floats size = count < kStep ? keep(first_lanes(count), sizes[k]) : sizes[k];
      row[k] = mul_add(size, square(size), row[k]);
    }
  });
  for (int k = 0; k < 3; ++k) sums[k] += row[k];
}

void add_original(const DetailRow& original, const Strip& strip, Floats (&sums)[3]) {
  const auto find_sizes = [&](int x, Floats(&sizes)[3]) {
    for (int k = 0; k < 3; ++k) sizes[k] = abs(load(original.bands[k] + x));
  };
  if (strip.level == 0)
    return add_cubes(strip.columns, sums, find_sizes, [](Floats size) { return size * size; });
  // The squares of later levels are rounded up.
  const int bits = kOriginalSquareBits[strip.level];
  const Floats half_step = splat(0.5F * kSquaredSteps / static_cast<float>(1 << bits));
  const Floats rounding = splat(rounder(bits) * kSquaredSteps);
  add_cubes(strip.columns, sums, find_sizes,
            [&](Floats size) { return (mul_add(size, size, half_step) + rounding) - rounding; });
}

// Without kBothWays, it leaves out what only the measure of the added part needs.
template <bool kGains, bool kBothWays>
void separate(const DetailRow& original, const DetailRow& distorted, const Strip strip,
              const AdmVariant& variant, Part* __restrict parts) {
  constexpr float kSquaredCosineOfOneDegree = 0.9996954135F;
  const float* weights = variant.weights[strip.level];
  const Floats weight[3] = {splat(weights[0] / kWaveletSteps), splat(weights[1] / kWaveletSteps),
                            splat(weights[2] / kWaveletSteps)};
  const Floats limit = splat(variant.gain_limit);
  for (int x = strip.with_neighbours.first; x < strip.with_neighbours.end; x += kStep) {
    const Floats o[3] = {load(original.bands[0] + x), load(original.bands[1] + x),
                         load(original.bands[2] + x)};
    const Floats t[3] = {load(distorted.bands[0] + x), load(distorted.bands[1] + x),
                         load(distorted.bands[2] + x)};
    const Floats product = mul_add(o[0], t[0], o[1] * t[1]);
    const Floats lengths = mul_add(o[0], o[0], o[1] * o[1]) * mul_add(t[0], t[0], t[1] * t[1]);
    const Floats gain = product * abs(product) >= kSquaredCosineOfOneDegree * lengths ? limit : splat(1.0F);
    Floats sums[2];
#pragma GCC unroll 3
    for (int k = 0; k < 3; ++k) {
      // With the original's sign taken off both, what is kept lies between zero and the original.
      const Floats along = flip_sign(t[k], o[k]);
      const Floats kept = clamp(along, Floats{}, kGains ? gain * abs(o[k]) : abs(o[k]));
      const Floats added = abs(along - kept);
      store(parts[kKept].magnitudes[k] + x, weight[k] * kept);
      if constexpr (kBothWays) store(parts[kAdded].magnitudes[k] + x, weight[k] * added);
      sums[kKept] = k == 0 ? weight[k] * kept : mul_add(weight[k], kept, sums[kKept]);
      sums[kAdded] = k == 0 ? weight[k] * added : mul_add(weight[k], added, sums[kAdded]);
    }
    if constexpr (kBothWays) store(parts[kKept].sums() + x, sums[kKept]);
    store(parts[kAdded].sums() + x, sums[kAdded]);
  }
  const auto [first, end] = strip.columns;
  for (float* sums : {parts[kKept].sums(), parts[kAdded].sums()}) {
    if (strip.with_neighbours.first == first) sums[first - 1] = sums[first + 1];
    if (strip.with_neighbours.end == end) sums[end] = sums[end - 1];
  }
}

constexpr decltype(&separate<false, false>) kSeparate[2][2] = {
    {separate<false, false>, separate<false, true>}, {separate<true, false>, separate<true, true>}};

// Adds the cubes of what shows of each part of row `y`, where the other part masks it.
void add_visible(int y, int height, const Strip strip, const AdmVariant& variant, Judgement& judgement) {
  const Floats rounding = splat(strip.level > 0 ? rounder(kKeptSquareBits[strip.level]) : 0);
  for (int part = 0; part < (variant.with_added ? 2 : 1); ++part) {
    const auto masker = [&](int row) {
      return judgement.recent[wavelet_source(row, height) % 3][1 - part].sums();
    };
    const float* const rows[3] = {masker(y - 1), masker(y), masker(y + 1)};
    const Part& masked = judgement.recent[y % 3][part];
    const auto find_sizes = [&](int x, Floats(&sizes)[3]) {
      const Floats around = masking_sum(sum_of_three(rows[0] + x), sum_of_three(rows[1] + x),
                                        sum_of_three(rows[2] + x), load(rows[1] + x));
      for (int k = 0; k < 3; ++k)
        sizes[k] = max(neg_mul_add(around, splat(1.0F / 30), load(masked.magnitudes[k] + x)), Floats{});
    };
    add_cubes(strip.columns, judgement.cubes[part], find_sizes,
              [&](Floats size) { return mul_add(size, size, rounding) - rounding; });
  }
}

constexpr Span within(Span span, Span bounds) {
  return {std::clamp(span.first, bounds.first, bounds.end), std::clamp(span.end, bounds.first, bounds.end)};
}
constexpr Span widened(Span span, int size) { return within({span.first - 1, span.end + 1}, {0, size}); }
constexpr Span covering(Span a, Span b) { return {std::min(a.first, b.first), std::max(a.end, b.end)}; }
constexpr bool holds(Span span, int at) { return at >= span.first && at < span.end; }

// Transforms these rows and columns, and adds the sums of those among them that are scored.
template <class Sample>
void add_strip(const AdmInputs<Sample>& in, Span rows, Span columns, Workspace& work,
               std::span<Judgement> judgements, double* sums) {
  const int width = ceil_div(in.pictures[0].width, 2);
  const int height = ceil_div(in.pictures[0].height, 2);
  const Span scored_columns = within(columns, adm_scored(width));
  const Span scored_rows = scored_columns.size() > 0 ? within(rows, adm_scored(height)) : Span{};
  const bool scores = scored_rows.size() > 0;
  const Span separated_rows = scores ? widened(scored_rows, height) : Span{};
  const Span all_rows = scores ? covering(rows, separated_rows) : rows;
  const Span all_columns = scores ? covering(columns, widened(scored_columns, width)) : columns;
  const auto from_first = [&](Span span) {
    return Span{span.first - all_columns.first, span.end - all_columns.first};
  };
  const Strip strip{from_first(scored_columns), from_first(widened(scored_columns, width)), in.level};

  Floats original_cubes[3] = {};
  for (Judgement& judgement : judgements) std::memset(judgement.cubes, 0, sizeof judgement.cubes);
  for (int y = all_rows.first; y < all_rows.end; ++y) {
    Judgement* judgement = judgements.data();
    for (std::size_t picture = 0; picture < in.pictures.size(); ++picture) {
      const bool passes_on = !in.approximations.empty() && holds(rows, y);
      transform_row(in.pictures[picture], in.bit_depth, y, all_columns,
                    picture == 0 ? work.original : work.distorted,
                    passes_on ? in.approximations[picture].row(y) : nullptr, work.split);
      if (picture == 0 && holds(scored_rows, y)) add_original(work.original, strip, original_cubes);
      if (picture == 0 || !holds(separated_rows, y)) continue;
      for (const AdmVariant& variant : in.variants) {
        kSeparate[variant.gain_limit > 1][variant.with_added](work.original, work.distorted, strip, variant,
                                                              judgement->recent[y % 3]);
        if (holds(scored_rows, y - 1)) add_visible(y - 1, height, strip, variant, *judgement);
        if (holds(scored_rows, y) && y == height - 1) add_visible(y, height, strip, variant, *judgement);
        ++judgement;
      }
    }
  }
  for (const Floats cubes : original_cubes) *sums++ += sum_lanes(cubes) / (kSquaredSteps * kWaveletSteps);
  for (const Judgement& judgement : judgements) {
    for (int at = 0; at < 6; ++at) *sums++ += sum_lanes(judgement.cubes[at / 3][at % 3]);
  }
}

template <class Sample>
std::size_t judgement_count(const AdmInputs<Sample>& in) {
  return (in.pictures.size() - 1) * in.variants.size();
}

}  // namespace

template <Isa isa, class Sample>
std::size_t VmafAdm<isa, Sample>::scratch_bytes(const AdmInputs<Sample>& in) {
  return sizeof(Workspace) + judgement_count(in) * sizeof(Judgement);
}

template <Isa isa, class Sample>
void VmafAdm<isa, Sample>::band(const AdmInputs<Sample>& in, Span rows, double* sums, void* scratch) {
  // The lanes beyond a row hold whatever was there before. They are masked out, but must not be slow.
  [[maybe_unused]] const FlushDenormals flushing;
  auto* work = static_cast<Workspace*>(scratch);
  const std::span judgements(reinterpret_cast<Judgement*>(work + 1), judgement_count(in));
  std::fill_n(sums, 3 + 6 * judgements.size(), 0.0);
  // A strip is transformed with a neighbour on each side.
  constexpr int kColumns = kMostWaveletColumns - 2;
  for (int left = in.columns.first; left < in.columns.end; left += kColumns) {
    add_strip(in, rows, {left, std::min(left + kColumns, in.columns.end)}, *work, judgements, sums);
  }
}

template struct VmafAdm<kIsa, uint8_t>;
template struct VmafAdm<kIsa, uint16_t>;
template struct VmafAdm<kIsa, float>;
template struct VmafAdm<kIsa, double>;

}  // namespace fg
