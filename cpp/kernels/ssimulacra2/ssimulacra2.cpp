#include "kernels/ssimulacra2/ssimulacra2.hpp"

#include "kernels/ssimulacra2/error_maps.hpp"
#include "kernels/ssimulacra2/row_pairs.hpp"
#include "runtime/padding.hpp"
#include "simd/denormals.hpp"

namespace fg::ssimulacra2 {
namespace {

constexpr int kStep = kLanes<float>;
// The coarser scale's blur reaches this far around a tile.
constexpr int kHalo = 2 * kBlurReach;
constexpr int kWidestRead = round_up(kWidestTile + 2 * kHalo, 2 * kMostFloats);

// Rows of floats with a margin on each side.
template <int kWidth, int kRows>
struct Rows {
  static constexpr int kStride = kWidth + kMostFloats;

  alignas(64) float values[kMostFloats + kRows * kStride];

  float* operator[](int row) { return values + kMostFloats + row * kStride; }
  void clear_left_margins() {
    for (int row = 0; row < kRows; ++row) std::fill_n((*this)[row] - kBlurReach, kBlurReach, 0.0F);
  }
};

// The finer (0) or the coarser (1) scale of a tile.
template <int kLevel>
struct Level {
  static constexpr int kWidth = (kWidestRead >> kLevel) + kMostFloats;
  static constexpr int kStride = Rows<kWidth, 1>::kStride;
  static constexpr int kBatchRows = kMostBatchRows >> kLevel;
  static constexpr int kVectors = ceil_div(kWidestTile >> kLevel, kStep);

  // As in RowPair, and a batch of rows for each plane.
  Rows<kWidth, 6> colours;
  Rows<kWidth, kBatchRows> reference[3], sums[3], differences[3];

  Conversion conversion;
  int planes;
  int height;
  // The tile's own columns and rows, and the columns that are read for them.
  Span columns, rows, read;

  void begin(const Pass& pass, Span tile_columns, Span tile_rows) {
    const auto shrunk = [](Span span) { return Span{span.first >> kLevel, ceil_div(span.end, 1 << kLevel)}; };
    conversion = conversion_at(pass.scale + kLevel, pass.curve);
    planes = planes_at(pass.scale + kLevel);
    height = ceil_div(pass.height, 1 << kLevel);
    columns = shrunk(tile_columns);
    rows = shrunk(tile_rows);
    read = shrunk({std::max(tile_columns.first - kHalo, 0), std::min(tile_columns.end + kHalo, pass.width)});
    for (int plane = 0; plane < planes; ++plane) {
      sums[plane].clear_left_margins();
      differences[plane].clear_left_margins();
    }
  }

  // Fills two rows of the batch from `colours`, which holds the rows from y on, and gives the next scale its
  // row. An odd last row or column is paired with itself.
  void take_pair(int y, int slot, bool is_reference, float* halved, int halved_stride) {
    const int width = read.size();
    const bool is_alone = y + 1 == height;
    for (int k = 0; k < 3 && is_alone; ++k) std::copy_n(colours[k], width, colours[k + 3]);
    for (int k = 0; k < 6 && width % 2 != 0; ++k) colours[k][width] = colours[k][width - 1];
    conversion({colours[0], halved, halved_stride, reference[0][slot], sums[0][slot], differences[0][slot],
                kStride, sizeof(sums[0]) / sizeof(float), width, is_reference});
    if (is_reference) return;
    for (int k = 0; k < 2 * planes; ++k) {
      store(sums[k / 2][slot + k % 2] + width, Floats{});
      store(differences[k / 2][slot + k % 2] + width, Floats{});
    }
    if (is_alone) take_empty_rows({slot + 1, slot + 2});
  }

  // Outside the picture every plane is 0.
  void take_empty_rows(Span slots) {
    for (int plane = 0; plane < planes; ++plane) {
      std::fill(sums[plane][slots.first], sums[plane][slots.end] - kMostFloats, 0.0F);
      std::fill(differences[plane][slots.first], differences[plane][slots.end] - kMostFloats, 0.0F);
    }
  }

  // Of the `count` rows of the batch that starts with row `top`. Returns the rest of `carried`.
  CarriedRows* compare(int top, int count, CarriedRows* carried, ScaleSums& totals) {
    const int first = top - kBlurReach;
    const Span counted{std::max(rows.first - first, 0), std::min(rows.end - first, count)};
    const auto view = [&](auto& batch) {
      return Plane<const float>{batch[0] + columns.first - read.first, columns.size(), count, kStride};
    };
    for (int plane = 0; plane < planes; ++plane, carried += kVectors) {
      sum_errors({view(sums[plane]), view(differences[plane]), counted}, carried, totals[plane]);
    }
    return carried;
  }
};

// R, G and B of a row, two scales further.
using Quartered = Rows<kWidestRead / 4 + kMostFloats, 3>;

struct Memory {
  Level<0> fine;
  Level<1> coarse;
  Quartered quartered;
};

// For each compared picture. They follow the Memory.
int carried_count(const Pass& pass) {
  return planes_at(pass.scale) * Level<0>::kVectors + planes_at(pass.scale + 1) * Level<1>::kVectors;
}

// Into three rows of `colours`, from row `first` on.
template <class Colours>
void read_row(const Input& input, int y, Span columns, Colours& colours, int first) {
  if (input.coded != nullptr) {
    return SignalRows<kIsa>::read(*input.coded, y, columns, colours[first], colours[first + 1],
                                  colours[first + 2]);
  }
  for (int k = 0; k < 3; ++k) {
    std::copy_n(input.light[k].row(y) + columns.first, columns.size(), colours[first + k]);
  }
}

// Fills the batches of both scales from four rows of one picture, which start with row y.
void take_four_rows(const Input& input, bool is_reference, int y, int slot, Memory& memory) {
  auto& [fine, coarse, quartered] = memory;
  const auto is_inside = [height = fine.height](int row) { return row >= 0 && row < height; };
  for (int pair = 0; pair < 2; ++pair) {
    const int top = y + 2 * pair;
    if (!is_inside(top)) {
      if (!is_reference) fine.take_empty_rows({slot + 2 * pair, slot + 2 * pair + 2});
      continue;
    }
    for (int k = 0; k < 2 && is_inside(top + k); ++k) {
      read_row(input, top + k, fine.read, fine.colours, 3 * k);
    }
    fine.take_pair(top, slot + 2 * pair, is_reference, coarse.colours[3 * pair], Level<1>::kStride);
  }
  if (!is_inside(y)) {
    if (!is_reference) coarse.take_empty_rows({slot / 2, slot / 2 + 2});
    return;
  }
  coarse.take_pair(y / 2, slot / 2, is_reference, quartered[0], Quartered::kStride);
  if (!input.quartered[0] || y < fine.rows.first || y >= fine.rows.end) return;
  for (int k = 0; k < 3; ++k) {
    std::copy_n(quartered[k] + (fine.columns.first - fine.read.first) / 4, ceil_div(fine.columns.size(), 4),
                input.quartered[k].row(y / 4) + fine.columns.first / 4);
  }
}

}  // namespace

template <Isa isa>
std::size_t Kernel<isa>::scratch_bytes(const Pass& pass) {
  return sizeof(Memory) + (pass.inputs.size() - 1) * carried_count(pass) * sizeof(CarriedRows);
}

template <Isa isa>
void Kernel<isa>::tile(const Pass& pass, Span columns, Span rows, void* scratch, PassSums* sums) {
  [[maybe_unused]] const FlushDenormals flushing;
  auto* memory = static_cast<Memory*>(scratch);
  memory->fine.begin(pass, columns, rows);
  memory->coarse.begin(pass, columns, rows);
  const int end = round_up(rows.end, kTileRowStep) + kHalo;
  for (int top = rows.first - kHalo; top < end; top += kMostBatchRows) {
    const int count = std::min(kMostBatchRows, end - top);
    auto* carried = reinterpret_cast<CarriedRows*>(memory + 1);
    for (std::size_t k = 0; k < pass.inputs.size(); ++k) {
      for (int slot = 0; slot < count; slot += 4)
        take_four_rows(pass.inputs[k], k == 0, top + slot, slot, *memory);
      if (k == 0) continue;
      carried = memory->fine.compare(top, count, carried, sums[k - 1][0]);
      carried = memory->coarse.compare(top / 2, count / 2, carried, sums[k - 1][1]);
    }
  }
}

template struct Kernel<kIsa>;

}  // namespace fg::ssimulacra2
