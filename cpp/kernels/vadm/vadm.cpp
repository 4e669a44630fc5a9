#include "kernels/vadm/vadm.hpp"

#include "kernels/common/haar_cells.hpp"
#include "kernels/common/masking_filter.hpp"
#include "simd/denormals.hpp"

namespace fg {
namespace {

constexpr int kTileWidth = VadmLayout::kTileColumns + 2;
constexpr int kRowSize = kTileWidth + kMostFloats;

constexpr int kStep = kLanes<float>;

// From the state of cell `at` of a row to that of the next vector. The order is the same for every
// instruction set: each of a cell's values is kMostFloats after the one before.
constexpr int step_in_state(unsigned at) {
  const bool ends_group = kStep == kMostFloats || (at + kStep) % kMostFloats == 0;
  return ends_group ? kStep + (VadmLayout::kStatePerCell - 1) * kMostFloats : kStep;
}

// The low-pass y[n] = 0.8 x[n] + 0.12 x[n-1] + 0.08 y[n-1] takes two steps in this form:
//   carry[n] = x[n] + kDecay * carry[n-1]      y[n] / kLowPassGain = x[n] + kCarryShare * carry[n-1]
// Everything after it scales with its input, so the gain is applied to the sums.
constexpr double kLowPassGain = 0.8;
constexpr float kDecay = 0.08F;
constexpr float kCarryShare = 0.23F;
constexpr double kEnergyGain = kLowPassGain * kLowPassGain;

constexpr int kStateAhead = kTileWidth * VadmLayout::kStatePerCell;

// What masks: each orientation's change in time, and the sums over the orientations of |R| and |A|.
enum Masker { kChange = 0, kAllRestored = 3, kAllAdded = 4, kMaskers = 5 };

struct DecoupledRow {
  float maskers[kMaskers][kRowSize];
  float restored[3][kRowSize];
  float added[3][kRowSize];
  const float* state;
};

struct TileRows {
  DecoupledRow decoupled[2];
  float sums_of_three[3][kMaskers][kRowSize];
};

// The part of a level's input that is at hand, from (left, top). The rest counts as zero.
template <class Sample>
struct Region {
  Plane<const Sample> plane;
  int left = 0;
  int top = 0;

  // `count` samples from (x, y), through `spare` if some are not at hand.
  const Sample* read(int x, int y, int count, Sample* spare) const {
    x -= left;
    y -= top;
    const bool has_row = y >= 0 && y < plane.height;
    if (has_row && x >= 0 && x + count <= plane.width) return plane.row(y) + x;
    std::fill_n(spare, count, Sample{0});
    const int first = std::max(x, 0);
    if (has_row)
      std::copy_n(plane.row(y) + first, std::min(x + count, plane.width) - first, spare + (first - x));
    return spare;
  }
};

// Transforms, low-passes and decouples `count` cells from (x, y).
template <bool kFirstFrame, class Sample>
void decouple_row(const Region<Sample> (&videos)[2], int x, int y, int count, float diagonal_gain,
                  float* __restrict state, DecoupledRow& __restrict out) {
  Sample spare[4][2 * kTileWidth];
  const Sample* rows[4];
  for (int k = 0; k < 4; ++k) rows[k] = videos[k / 2].read(2 * x, 2 * y + k % 2, 2 * count, spare[k]);
  out.state = state;
  for (int at = 0; at < count; at += kStep) {
    // What the next tile reads on these rows.
    if (sizeof(Sample) < 4 && 2 * at * sizeof(Sample) % kCacheLineBytes == 0) {
      for (const Sample* row : rows) prefetch(row, 2 * (kTileWidth + at));
    }
    const HaarBands reference = haar_cells(rows[0] + 2 * at, rows[1] + 2 * at, 2 * kStep);
    const HaarBands distorted = haar_cells(rows[2] + 2 * at, rows[3] + 2 * at, 2 * kStep);
    // The state is too large for the caches, and the processor's own prefetching stops at each page.
    if (at % kMostFloats == 0) {
#pragma GCC unroll 9
      for (int k = 0; k < VadmLayout::kStatePerCell; ++k) prefetch(state, kStateAhead + k * kMostFloats);
    }
    float* cell = state;
    state += step_in_state(at);
    Floats all_restored{};
    Floats all_added{};
#pragma GCC unroll 3
    for (int k = 0; k < 3; ++k, cell += 3 * kMostFloats) {
      const auto low_pass = [&](Floats input, float* carry) {
        if (k == 2) input = input * splat(diagonal_gain);
        const Floats before = kFirstFrame ? input * (1 / (1 - kDecay)) : load(carry);
        store(carry, mul_add(before, splat(kDecay), input));
        return mul_add(before, splat(kCarryShare), input);
      };
      const Floats o = low_pass(reference.details[k], cell + kMostFloats);
      const Floats d = low_pass(distorted.details[k], cell + 2 * kMostFloats);
      store(out.maskers[kChange + k] + at, kFirstFrame ? splat(0.0F) : abs(o - load(cell)));
      store(cell, o);
      // With O's sign taken off both, R is D clamped between 0 and O.
      const Floats aligned = flip_sign(d, o);
      const Floats restored = min(max(aligned, splat(0.0F)), abs(o));
      const Floats added = abs(aligned - restored);
      store(out.restored[k] + at, restored);
      store(out.added[k] + at, added);
      all_restored = k == 0 ? restored : all_restored + restored;
      all_added = k == 0 ? added : all_added + added;
    }
    store(out.maskers[kAllRestored] + at, all_restored);
    store(out.maskers[kAllAdded] + at, all_added);
  }
}

struct RowOutputs {
  Floats (&energies)[3][3];
  float* loss_map;  // from the tile's second column, which is the first that is scored
  float* impairment_map;
};

// Masks `middle`, whose columns 1 to `scored` count, and brings the row sums up to date with `below`.
template <bool kMaps>
void mask_row(const DecoupledRow& middle, const DecoupledRow& below,
              const float (&above_sums)[kMaskers][kRowSize], const float (&middle_sums)[kMaskers][kRowSize],
              float (&below_sums)[kMaskers][kRowSize], int scored, RowOutputs out) {
  Floats energies[3][3] = {};
  [[maybe_unused]] float squares[2][kTileWidth];
  const Floats zero{};
  const float* state = middle.state;
  for (int at = 0; at <= scored; state += step_in_state(at), at += kStep) {
    const auto mask = [&](int masker) {
      const Floats lower = sum_of_three(below.maskers[masker] + at);
      store(below_sums[masker] + at, lower);
      return masking_sum(load(above_sums[masker] + at), load(middle_sums[masker] + at), lower,
                         load(middle.maskers[masker] + at));
    };
    // In the lanes that do not count, O is taken as 0, which loses nothing, and masking hides all that is
    // added.
    const I32s counted = at > 0 && at + kStep <= scored + 1
                             ? first_lanes(kStep)
                             : drop(first_lanes(1 - at), first_lanes(scored + 1 - at));
    const I32s magnitude_bits = counted & INT32_MAX;
    const Floats by_restored =
        mul_add(mask(kAllRestored), splat(kMaskingScale / 3), drop(counted, splat(0x1p60F)));
    const Floats by_added = mask(kAllAdded) * splat(kMaskingScale / 3);
    Floats cell_squares[2] = {};
#pragma GCC unroll 3
    for (int k = 0; k < 3; ++k) {
      const Floats change = mask(kChange + k);
      const auto masked = [&](Floats value) {
        return max(neg_mul_add(change, splat(kMaskingScale / 2), value), zero);
      };
      const Floats original = keep(magnitude_bits, load(state + 3 * kMostFloats * k));
      const Floats loss = masked(original - max(load(middle.restored[k] + at) - by_added, zero));
      const Floats added = masked(load(middle.added[k] + at) - by_restored);
      energies[k][0] = mul_add(original, original, energies[k][0]);
      energies[k][1] = mul_add(loss, loss, energies[k][1]);
      energies[k][2] = mul_add(added, added, energies[k][2]);
      cell_squares[0] = mul_add(loss, loss, cell_squares[0]);
      cell_squares[1] = mul_add(added, added, cell_squares[1]);
    }
    if constexpr (kMaps) {
      for (int kind = 0; kind < 2; ++kind)
        store(squares[kind] + at, cell_squares[kind] * static_cast<float>(kEnergyGain));
    }
  }
  for (int at = 0; at < 9; ++at) out.energies[at / 3][at % 3] += energies[at / 3][at % 3];
  if constexpr (kMaps) {
    std::copy_n(squares[0] + 1, scored, out.loss_map);
    std::copy_n(squares[1] + 1, scored, out.impairment_map);
  }
}

// What stays the same across one band's tiles at one level.
struct LevelTask {
  Span columns;
  Span rows;
  bool first_frame;
  float diagonal_gain;
  Plane<float> loss_map;
  Plane<float> impairment_map;
};

// Returns the end of the state that it used.
template <class Sample>
float* score_level(const Region<Sample> (&videos)[2], const LevelTask& task, float* state, TileRows& tile,
                   double (&totals)[3][3]) {
  if (task.rows.size() == 0) return state;
  for (int left = task.columns.first; left < task.columns.end; left += VadmLayout::kTileColumns) {
    const int scored = std::min(VadmLayout::kTileColumns, task.columns.end - left);
    const int count = round_up(scored + 2, kStep);
    Floats energies[3][3] = {};
    for (int step = 0; step < task.rows.size() + 2;
         ++step, state += round_up(count, kMostFloats) * VadmLayout::kStatePerCell) {
      const int y = task.rows.first - 1 + step;
      DecoupledRow& below = tile.decoupled[step % 2];
      auto& below_sums = tile.sums_of_three[step % 3];
      (task.first_frame ? decouple_row<true, Sample> : decouple_row<false, Sample>)(videos, left - 1, y,
                                                                                    count, task.diagonal_gain,
                                                                                    state, below);
      if (step < 2) {
        for (int masker = 0; masker < kMaskers; ++masker) {
          for (int at = 0; at < count; at += kStep)
            store(below_sums[masker] + at, sum_of_three(below.maskers[masker] + at));
        }
        continue;
      }
      const bool maps = static_cast<bool>(task.loss_map);
      const RowOutputs outputs{energies, maps ? task.loss_map.row(y - 1) + left : nullptr,
                               maps ? task.impairment_map.row(y - 1) + left : nullptr};
      (maps ? mask_row<true>
            : mask_row<false>)(tile.decoupled[(step + 1) % 2], below, tile.sums_of_three[(step + 1) % 3],
                               tile.sums_of_three[(step + 2) % 3], below_sums, scored, outputs);
    }
    for (int at = 0; at < 9; ++at)
      totals[at / 3][at % 3] += kEnergyGain * sum_lanes(energies[at / 3][at % 3]);
  }
  return state;
}

// The cells of `level` that coarser levels need: their scored cells and one more on each side.
template <class Scored>
Span needed_by_coarser(int level, int size, Scored scored_at) {
  Span needed{size, 0};
  for (int coarser = level + 1; coarser < kVadmLevels; ++coarser) {
    const Span scored = scored_at(coarser);
    if (scored.size() == 0) continue;
    const int cells = 1 << (coarser - level);
    needed.first = std::min(needed.first, std::max(0, (scored.first - 1) * cells));
    needed.end = std::max(needed.end, std::min(size, (scored.end + 1) * cells));
  }
  return needed.size() > 0 ? needed : Span{};
}

// Writes the approximation of these cells to `memory`, and moves it on.
template <class Sample>
Region<float> approximate(const Region<Sample>& from, Span columns, Span rows, float*& memory) {
  const Plane<float> out{memory, columns.size(), rows.size(), round_up(columns.size(), kStep)};
  memory += out.stride * out.height;
  for (int y = 0; y < out.height; ++y) {
    const Sample* top = from.plane.row(2 * (rows.first + y) - from.top) + (2 * columns.first - from.left);
    for_each_haar_vector(
        top, top + from.plane.stride, out.width,
        [to = out.row(y)](int x, const HaarBands& cells) { store(to + x, cells.approximation); });
  }
  return {out, columns.first, rows.first};
}

}  // namespace

template <Isa isa, class Sample>
std::size_t Vadm<isa, Sample>::scratch_size(int width) {
  std::size_t size = 16 + round_up(sizeof(TileRows) / sizeof(float), 16);
  for (int level = 0; level + 1 < kVadmLevels; ++level) {
    // A cell of the coarsest level, above and below the band, is 16 rows of pixels.
    size += 2 * round_up(width >> (level + 1), kStep) * ((VadmLayout::kBandPixelRows + 32) >> (level + 1));
  }
  return size;
}

template <Isa isa, class Sample>
VadmEnergies Vadm<isa, Sample>::band(const VadmInputs<Sample>& in, int band, float* state, float* scratch) {
  // The low-pass of a detail that has gone decays through the denormal numbers.
  [[maybe_unused]] const FlushDenormals flushing;
  // The first lanes of a row look one cell back, and the last one ahead; they are masked out.
  float* memory = std::fill_n(scratch, 16 + round_up(sizeof(TileRows) / sizeof(float), 16), 0.0F);
  TileRows& tile = *reinterpret_cast<TileRows*>(scratch + 16);
  const VadmLayout& layout = in.layout;
  VadmEnergies energies;
  Region<float> coarser[2];
  const auto run_level = [&]<class Value>(int level, const Region<Value>(&videos)[2]) {
    const LevelTask task{layout.columns(level),    layout.rows(level, band), in.first_frame,
                         in.diagonal_gains[level], in.loss_maps[level],      in.impairment_maps[level]};
    state = score_level(videos, task, state, tile, energies.values[level]);
    const Span columns = needed_by_coarser(level, layout.width >> (level + 1),
                                           [&](int other) { return layout.columns(other); });
    const Span rows = needed_by_coarser(level, layout.height >> (level + 1),
                                        [&](int other) { return layout.rows(other, band); });
    for (int video = 0; video < 2; ++video)
      coarser[video] = approximate(videos[video], columns, rows, memory);
  };
  const Region<Sample> pictures[2] = {{in.reference}, {in.distorted}};
  run_level(0, pictures);
  for (int level = 1; level < kVadmLevels; ++level) run_level(level, coarser);
  return energies;
}

template struct Vadm<kIsa, uint8_t>;
template struct Vadm<kIsa, uint16_t>;

}  // namespace fg
