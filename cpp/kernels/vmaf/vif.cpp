// A band goes in sweeps of eight rows, and a sweep in groups of columns, so that both passes of a group stay
// in the nearest cache. The reference's share of each group is done once for all the distorted pictures.
#include "kernels/vmaf/vif.hpp"

#include <cmath>
#include <memory>

#include "kernels/common/log_sum.hpp"
#include "kernels/vmaf/vif_filters.hpp"

namespace fg {
namespace {

using namespace vmaf;

// Each factor is from 1 to 2^30.
[[gnu::always_inline]] inline Floats product_of(const Floats (&factors)[kPhases]) {
  return (factors[0] * factors[1]) * (factors[2] * factors[3]);
}

// Below this variance, a place in the reference counts as flat.
constexpr float kNoise = 2;

struct ReferenceRow {
  Floats moments[2][kPhases];
  Floats variances[kPhases];  // at least kNoise
  // Infinite where the reference is flat, and 0 where it has detail. Beyond the picture, the first is
  // infinite and the second 0, so that neither case counts.
  Floats infinite_unless_detailed[kPhases];
  Floats infinite_where_flat[kPhases];
};

enum Moment { kMeans, kSquares, kProducts };

struct ReferenceState {
  HalfFiltered moments[2];
  LogSum<float> information;
  U32s flat_counts{};  // times 255
};

struct DistortedState {
  HalfFiltered moments[3];
  LogSum<float> with_signal[kMostGainLimits];
  LogSum<float> without_signal;
  Floats variances_where_flat{};
};

template <class Pass>
[[gnu::noinline]] void shared_second_pass(const HalfFiltered& from, int row,
                                          Floats (&__restrict to)[kPhases]) {
  Pass::along_row(from, row, to);
}

// Inlined where most of the time goes, so that its results stay in registers.
template <class Pass>
[[gnu::always_inline]] inline void second_pass(const HalfFiltered& from, int row, Floats (&to)[kPhases]) {
  if constexpr (kRegisters == 32 && Pass::kScale <= 1)
    Pass::along_row(from, row, to);
  else
    shared_second_pass<Pass>(from, row, to);
}

// `columns` of the group lie in the picture. Tells whether any of them has detail.
[[gnu::always_inline]] inline bool judge_reference(int columns, ReferenceRow& row, ReferenceState& state) {
  const Floats infinite = splat(INFINITY);
  Floats factors[kPhases];
  Floats largest{};
#pragma GCC unroll 4
  for (int phase = 0; phase < kPhases; ++phase) {
    const Floats mean = row.moments[kMeans][phase];
    const Floats variance = neg_mul_add(mean, mean, row.moments[kSquares][phase]);
    largest = phase == 0 ? variance : max(largest, variance);
    row.variances[phase] = max(variance, splat(kNoise));
    row.infinite_unless_detailed[phase] = variance < kNoise ? infinite : Floats{};
    row.infinite_where_flat[phase] = row.infinite_unless_detailed[phase];
    factors[phase] = mul_add(row.variances[phase], splat(1 / kNoise), splat(1.0F));
  }
  if (columns < kGroupColumns) {
#pragma GCC unroll 4
    for (int phase = 0; phase < kPhases; ++phase) {
      const I32s inside = first_lanes(ceil_div(columns - phase, kPhases));
      row.infinite_unless_detailed[phase] = inside ? row.infinite_unless_detailed[phase] : infinite;
      row.infinite_where_flat[phase] = keep(inside, row.infinite_where_flat[phase]);
      factors[phase] = inside ? factors[phase] : splat(1.0F);
    }
  }
  state.information.add_log_of(product_of(factors));
  // The bits of infinity are 255 * 2^23, and those of 0 are 0.
  const auto flat = [&](int phase) { return as<U32s>(row.infinite_where_flat[phase]); };
  state.flat_counts += ((flat(0) + flat(1)) >> 23) + ((flat(2) + flat(3)) >> 23);
  return any(largest >= kNoise);
}

[[gnu::always_inline]] inline Floats variance_of(const Floats (&moments)[3][kPhases], int phase) {
  return max(neg_mul_add(moments[kMeans][phase], moments[kMeans][phase], moments[kSquares][phase]), Floats{});
}

[[gnu::always_inline]] inline void judge_where_flat(const Floats (&moments)[3][kPhases],
                                                    const ReferenceRow& reference, DistortedState& state) {
  const auto counted = [&](int phase) {
    return min(variance_of(moments, phase), reference.infinite_where_flat[phase]);
  };
  state.variances_where_flat += (counted(0) + counted(1)) + (counted(2) + counted(3));
}

[[gnu::always_inline]] inline void judge_where_detailed(const Floats (&moments)[3][kPhases],
                                                        const ReferenceRow& reference,
                                                        std::span<const float> gain_limits,
                                                        DistortedState& state) {
  Floats covariances[kPhases];
  Floats noises[kPhases];
#pragma GCC unroll 4
  for (int phase = 0; phase < kPhases; ++phase) {
    const Floats u = reference.variances[phase];
    const Floats v = variance_of(moments, phase);
    const Floats c =
        neg_mul_add(moments[kMeans][phase], reference.moments[kMeans][phase], moments[kProducts][phase]);
    covariances[phase] = v > reference.infinite_unless_detailed[phase] ? max(c, Floats{}) : Floats{};
    noises[phase] =
        mul_add(u, splat(kNoise), max(neg_mul_add(covariances[phase], covariances[phase], u * v), Floats{}));
  }
  state.without_signal.add_log_of(product_of(noises));
  LogSum<float>* with_signal = state.with_signal;
  for (const float limit : gain_limits) {
    Floats factors[kPhases];
#pragma GCC unroll 4
    for (int phase = 0; phase < kPhases; ++phase) {
      const Floats signal = min(covariances[phase], reference.variances[phase] * limit);
      factors[phase] = mul_add(signal, signal, noises[phase]);
    }
    (with_signal++)->add_log_of(product_of(factors));
  }
}

constexpr int kMostSlabs = 3;

// The band's memory.
struct Workspace {
  Workspace(void* scratch, int width, int picture_count)
      : pictures(picture_count),
        groups(group_count(width)),
        reference(new (scratch) ReferenceState()),
        distorted(reinterpret_cast<DistortedState*>(reference + 1)),
        slabs(reinterpret_cast<SlabGroup*>(std::uninitialized_value_construct_n(distorted, pictures - 1))),
        halving(reinterpret_cast<I16s*>(slabs + pictures * kMostSlabs * groups)) {}

  static std::size_t bytes(int width, int pictures) {
    const int groups = group_count(width);
    return sizeof(ReferenceState) + (pictures - 1) * sizeof(DistortedState) +
           pictures * kMostSlabs * groups * sizeof(SlabGroup) + kSlabRows * (groups + 1) * sizeof(I16s);
  }

  // The slabs of a band are numbered from its top, and take turns in the same memory.
  template <int kSlabs>
  SlabGroup* slab(int picture, int number) const {
    return slabs + (picture * kSlabs + number % kSlabs) * groups;
  }

  template <int kSlabs>
  SlabWindow<kSlabs> window(int picture, int first) const {
    SlabWindow<kSlabs> window;
    for (int k = 0; k < kSlabs; ++k) window.slabs[k] = slab<kSlabs>(picture, first + k);
    return window;
  }

  int pictures;
  int groups;
  ReferenceState* reference;
  DistortedState* distorted;
  SlabGroup* slabs;
  I16s* halving;
};

template <class Pass>
void first_pass(const Workspace& work, int sweep, int group) {
  typename Pass::Columns x;
  typename Pass::Columns y;
  const auto reference = work.window<Pass::kSlabs>(0, sweep);
  for (int phase = 0; phase < kPhases; ++phase) {
    Pass::filter_means(reference, group, phase, x, work.reference->moments[kMeans]);
    Pass::filter_products(x, x, phase, work.reference->moments[kSquares]);
    for (int picture = 1; picture < work.pictures; ++picture) {
      DistortedState& state = work.distorted[picture - 1];
      Pass::filter_means(work.window<Pass::kSlabs>(picture, sweep), group, phase, y, state.moments[kMeans]);
      Pass::filter_products(y, y, phase, state.moments[kSquares]);
      Pass::filter_products(x, y, phase, state.moments[kProducts]);
    }
  }
}

template <class Pass>
void judge_row(const Workspace& work, int row, int columns, std::span<const float> gain_limits) {
  ReferenceRow reference;
  Floats moments[3][kPhases];
  second_pass<Pass>(work.reference->moments[kMeans], row, reference.moments[kMeans]);
  second_pass<Pass>(work.reference->moments[kSquares], row, reference.moments[kSquares]);
  const bool has_detail = judge_reference(columns, reference, *work.reference);
  for (DistortedState& state : std::span(work.distorted, work.pictures - 1)) {
    second_pass<Pass>(state.moments[kMeans], row, moments[kMeans]);
    second_pass<Pass>(state.moments[kSquares], row, moments[kSquares]);
    judge_where_flat(moments, reference, state);
    if (!has_detail) continue;
    second_pass<Pass>(state.moments[kProducts], row, moments[kProducts]);
    judge_where_detailed(moments, reference, gain_limits, state);
  }
}

template <class Pass, class Sample>
void sweep_band(const VmafVifInputs<Sample>& in, Span rows, const Workspace& work) {
  const int width = in.pictures[0].width;
  int filled = 0;
  for (int sweep = 0, top = rows.first; top < rows.end; ++sweep, top += kSlabRows) {
    for (; filled < sweep + Pass::kSlabs; ++filled) {
      for (int picture = 0; picture < work.pictures; ++picture) {
        fill_slab(in.pictures[picture], in.bit_depth, rows.first - Pass::kRowsAbove + filled * kSlabRows,
                  work.slab<Pass::kSlabs>(picture, filled));
      }
    }
    if constexpr (Pass::kScale + 1 < kVmafScales) {
      for (int picture = 0; picture < work.pictures; ++picture) {
        halve<Pass>(work.window<Pass::kSlabs>(picture, sweep), work.groups, in.halved[picture], top / 2,
                    work.halving);
      }
    }
    for (int group = 0; group < work.groups; ++group) {
      first_pass<Pass>(work, sweep, group);
      if (group == 0) continue;
      const int left = (group - 1) * kGroupColumns;
      for (int row = 0; row < std::min(kSlabRows, rows.end - top); ++row) {
        for (const Plane<const Sample> picture : in.pictures) {
          const std::ptrdiff_t next = (top + kSlabRows + Pass::kRowsAbove + row) * picture.stride + left;
          for (int x = 0; x < kGroupColumns; x += kCacheLineBytes / sizeof(Sample))
            prefetch(picture.data, next + x);
        }
        judge_row<Pass>(work, row, width - left, in.gain_limits);
      }
    }
  }
}

}  // namespace

template <Isa isa, class Sample>
std::size_t VmafVif<isa, Sample>::scratch_bytes(int width, int pictures) {
  return Workspace::bytes(width, pictures);
}

template <Isa isa, class Sample>
void VmafVif<isa, Sample>::band(const VmafVifInputs<Sample>& in, Span rows, double* sums, void* scratch) {
  const Workspace work(scratch, in.pictures[0].width, static_cast<int>(in.pictures.size()));
  if constexpr (sizeof(Sample) == 1) {
    sweep_band<ByteSweep>(in, rows, work);
  } else {
    unrolled<kVmafScales>([&]<int kScale>() {
      if (in.scale == kScale) sweep_band<WordSweep<kScale>>(in, rows, work);
    });
  }
  *sums++ = work.reference->information.total();
  for (const DistortedState& state : std::span(work.distorted, work.pictures - 1)) {
    const double flat = sum_lanes(work.reference->flat_counts) / 255.0 -
                        sum_lanes(state.variances_where_flat) * (kNoise * kNoise / (255.0 * 255));
    for (const LogSum<float>& with_signal : std::span(state.with_signal, in.gain_limits.size())) {
      *sums++ = flat + (with_signal.total() - state.without_signal.total());
    }
  }
}

template struct VmafVif<kIsa, uint8_t>;
template struct VmafVif<kIsa, uint16_t>;

}  // namespace fg
