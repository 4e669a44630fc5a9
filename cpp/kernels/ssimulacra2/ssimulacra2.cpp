#include "kernels/ssimulacra2/ssimulacra2.hpp"

#include "kernels/colour/curves.hpp"
#include "kernels/ssimulacra2/error_maps.hpp"
#include "kernels/ssimulacra2/opponent_planes.hpp"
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

// R, G and B of one row.
using LightRow = std::array<float*, 3>;

// The finer (0) or the coarser (1) scale of a tile.
template <int kLevel>
struct Level {
  static constexpr int kWidth = (kWidestRead >> kLevel) + kMostFloats;
  static constexpr int kBatchRows = kMostBatchRows >> kLevel;
  static constexpr int kVectors = ceil_div(kWidestTile >> kLevel, kStep);

  // Two rows of light, and a batch of rows for each plane.
  Rows<kWidth, 6> light;
  Rows<kWidth, kBatchRows> reference[3], sums[3], differences[3];

  int planes;
  int height;
  // The tile's own columns and rows, and the columns that are read for them.
  Span columns, rows, read;

  void begin(const Pass& pass, Span tile_columns, Span tile_rows) {
    const auto shrunk = [](Span span) { return Span{span.first >> kLevel, ceil_div(span.end, 1 << kLevel)}; };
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

  LightRow light_row(int y) { return {light[y % 2 * 3], light[y % 2 * 3 + 1], light[y % 2 * 3 + 2]}; }

  // Turns the light of row y into row `slot` of the batch.
  void take_row(int y, int slot, bool is_reference) {
    if (planes == 1) return take_planes<1>(light_row(y), slot, is_reference);
    if (planes == 2) return take_planes<2>(light_row(y), slot, is_reference);
    take_planes<3>(light_row(y), slot, is_reference);
  }

  template <int kPlanes>
  void take_planes(LightRow row, int slot, bool is_reference) {
    const int width = read.size();
    for (int x = 0; x < width; x += kStep) {
      Floats values[kPlanes];
      opponent_planes<kPlanes>(load(row[0] + x), load(row[1] + x), load(row[2] + x), values);
      for (int plane = 0; plane < kPlanes; ++plane) {
        if (is_reference) {
          store(reference[plane][slot] + x, values[plane]);
        } else {
          const Floats original = load(reference[plane][slot] + x);
          store(sums[plane][slot] + x, original + values[plane]);
          store(differences[plane][slot] + x, original - values[plane]);
        }
      }
    }
    for (int plane = 0; plane < kPlanes && !is_reference; ++plane) {
      store(sums[plane][slot] + width, Floats{});
      store(differences[plane][slot] + width, Floats{});
    }
  }

  // Outside the picture every plane is 0.
  void take_empty_row(int slot) {
    for (int plane = 0; plane < planes; ++plane) {
      std::fill_n(sums[plane][slot], kWidth, 0.0F);
      std::fill_n(differences[plane][slot], kWidth, 0.0F);
    }
  }

  // Of the `count` rows of the batch that starts with row `top`. Returns the end of what it used of
  // `carried`.
  CarriedRows* compare(int top, int count, CarriedRows* carried, ScaleSums& totals) {
    const int first = top - kBlurReach;
    const Span counted{std::max(rows.first - first, 0), std::min(rows.end - first, count)};
    const auto view = [&](auto& batch) {
      return Plane<const float>{batch[0] + columns.first - read.first, columns.size(), count, batch.kStride};
    };
    for (int plane = 0; plane < planes; ++plane, carried += kVectors) {
      sum_errors({view(sums[plane]), view(differences[plane]), counted}, carried, totals[plane]);
    }
    return carried;
  }
};

struct Memory {
  Level<0> fine;
  Level<1> coarse;
};

// For each compared picture. They follow the Memory.
int carried_count(const Pass& pass) {
  return planes_at(pass.scale) * Level<0>::kVectors + planes_at(pass.scale + 1) * Level<1>::kVectors;
}

template <class Light>
void apply_curve(LightRow row, int width, Light light_of) {
  for (int x = 0; x < width; x += kStep) {
    for (float* colour : row) store(colour + x, light_of(load(colour + x)));
  }
}

void read_light(const Pass& pass, const Input& input, int y, Span columns, LightRow row) {
  if (input.coded == nullptr) {
    for (int k = 0; k < 3; ++k) std::copy_n(input.light[k].row(y) + columns.first, columns.size(), row[k]);
    return;
  }
  SignalRows<kIsa>::read(*input.coded, y, columns, row[0], row[1], row[2]);
  if (pass.curve == Curve::bt1886) apply_curve(row, columns.size(), [](Floats v) { return bt1886_light(v); });
  if (pass.curve == Curve::srgb) apply_curve(row, columns.size(), [](Floats v) { return srgb_light(v); });
}

// The means of 2x2 cells. An odd last column is paired with itself.
void halve(float* upper, float* lower, int width, float* out) {
  if (width % 2 != 0) {
    upper[width] = upper[width - 1];
    lower[width] = lower[width - 1];
  }
  along_row<kStep>(ceil_div(width, 2), [&](int x, auto count) {
    const auto cells = [&](int at) { return load(upper + at) + load(lower + at); };
    store_first(out + x, add_pairs(cells(2 * x), cells(2 * x + kStep)) * 0.25F, count);
  });
}

// Fills the batches of both scales with the rows of one picture.
void take_batch(const Pass& pass, const Input& input, Span batch, Memory& memory) {
  auto& [fine, coarse] = memory;
  const bool is_reference = &input == pass.inputs.data();
  for (int y = batch.first; y < batch.end; ++y) {
    const int slot = y - batch.first;
    if (y < 0 || y >= fine.height) {
      fine.take_empty_row(slot);
      if (slot % 2 == 0) coarse.take_empty_row(slot / 2);
      continue;
    }
    read_light(pass, input, y, fine.read, fine.light_row(y));
    fine.take_row(y, slot, is_reference);

    // An odd last row is paired with itself.
    if (y % 2 == 0 && y + 1 < fine.height) continue;
    const int half = y / 2;
    for (int k = 0; k < 3; ++k) {
      halve(fine.light_row(0)[k], fine.light_row(y)[k], fine.read.size(), coarse.light_row(half)[k]);
    }
    coarse.take_row(half, slot / 2, is_reference);

    if (half % 2 == 0 && half + 1 < coarse.height) continue;
    if (!input.quartered[0] || half < coarse.rows.first || half >= coarse.rows.end) continue;
    const int skipped = coarse.columns.first - coarse.read.first;
    for (int k = 0; k < 3; ++k) {
      halve(coarse.light_row(0)[k] + skipped, coarse.light_row(half)[k] + skipped, coarse.columns.size(),
            input.quartered[k].row(half / 2) + coarse.columns.first / 2);
    }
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
  const int end = round_up(rows.end, 2) + kHalo;
  for (int top = rows.first - kHalo; top < end; top += kMostBatchRows) {
    const Span batch{top, std::min(top + kMostBatchRows, end)};
    take_batch(pass, pass.inputs[0], batch, *memory);
    auto* carried = reinterpret_cast<CarriedRows*>(memory + 1);
    for (std::size_t k = 1; k < pass.inputs.size(); ++k) {
      take_batch(pass, pass.inputs[k], batch, *memory);
      carried = memory->fine.compare(top, batch.size(), carried, sums[k - 1][0]);
      carried = memory->coarse.compare(top / 2, batch.size() / 2, carried, sums[k - 1][1]);
    }
  }
}

template struct Kernel<kIsa>;

}  // namespace fg::ssimulacra2
