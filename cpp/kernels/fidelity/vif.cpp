#include "kernels/fidelity/vif.hpp"

#include <new>

#include "kernels/common/log_sum.hpp"
#include "kernels/fidelity/vif_pyramid.hpp"

namespace fg {
namespace {

using steerable::kStep;
using steerable::Ring;
using steerable::Row;
using steerable::Subband;

constexpr double kEyeNoise = 0.4;
constexpr double kLeastVariance = 1e-15;
// Below this share of its energy, a window's variance is rounding error.
constexpr double kLeastVarianceShare = 1e-12;

constexpr int kMiddle = kVifBlockSize / 2;
constexpr int kTileBlocks = kVifTileWidth / 3;

// The lanes of a vector from column x that lie in `span`.
Mask<Doubles> lanes_within(Span span, int x) {
  return first_lanes<Doubles>(span.end - x) & ~first_lanes<Doubles>(span.first - x);
}

// Lane k is lane 3 k + kFirst of the three vectors.
template <int kFirst>
[[gnu::always_inline]] inline Doubles every_third(Doubles a, Doubles b, Doubles c) {
  const Doubles most = shuffle(a, b, [](int k) { return (3 * k + kFirst) % (2 * kStep); });
  return shuffle(most, c, [](int k) { return 3 * k + kFirst < 2 * kStep ? k : 3 * k + kFirst - kStep; });
}

// Three vectors of values as triples: their first, second and third members.
[[gnu::always_inline]] inline void load_triples(const double* from, Doubles (&members)[3]) {
  const Doubles a = load(from);
  const Doubles b = load(from + kStep);
  const Doubles c = load(from + 2 * kStep);
  if constexpr (kBlocks == 2) {
    // AVX2 cannot pick freely from two vectors, so each block is first given two whole triples.
    const auto outer_blocks = [](int k) { return k < 2 ? k : k + kStep; };
    const Doubles pairs[3] = {shuffle(a, b, outer_blocks), slide<2>(a, c), shuffle(b, c, outer_blocks)};
    members[0] = shuffle_in_blocks(pairs[0], pairs[1], [](int k) { return 3 * k; });
    members[1] = shuffle_in_blocks(pairs[0], pairs[2], [](int k) { return k + 1; });
    members[2] = shuffle_in_blocks(pairs[1], pairs[2], [](int k) { return 3 * k; });
  } else {
    members[0] = every_third<0>(a, b, c);
    members[1] = every_third<1>(a, b, c);
    members[2] = every_third<2>(a, b, c);
  }
}

// Adds row y of a tile that starts at column `left`, in a subband of this width.
void add_patch_row(const Ring<3>& subband, int y, int left, int width,
                   double (&zones)[PatchSums::kZones][PatchSums::kLags + 1]) {
  constexpr int kLags = PatchSums::kLags;
  const double* rows[3] = {subband[y].at(0), subband[y + 1].at(0), subband[y + 2].at(0)};
  const auto neighbour = [&](int x, int lag) {
    return rows[PatchSums::lag_down(lag)] + x + PatchSums::lag_across(lag);
  };
  for (const int column : {0, 1, width - 2, width - 1}) {
    const int x = column - left;
    if (x < 0 || x >= kVifTileWidth) continue;
    double* sums = zones[PatchSums::zone(column, width)];
    for (int lag = 0; lag < kLags; ++lag) sums[lag] += rows[0][x] * *neighbour(x, lag);
    sums[kLags] += rows[0][x];
  }

  Doubles sums[kLags + 1] = {};
  const auto add = [&](int x, Doubles values) {
#pragma GCC unroll 13
    for (int lag = 0; lag < kLags; ++lag) sums[lag] = mul_add(values, load(neighbour(x, lag)), sums[lag]);
    sums[kLags] = sums[kLags] + values;
  };
  const Span interior{2 - left, std::min(kVifTileWidth, width - 2 - left)};
  int x = 0;
  for (; x < interior.first; x += kStep) add(x, keep(lanes_within(interior, x), load(rows[0] + x)));
  for (; x + kStep <= interior.end; x += kStep) add(x, load(rows[0] + x));
  if (x < interior.end) add(x, keep(lanes_within(interior, x), load(rows[0] + x)));
#pragma GCC unroll 14
  for (int term = 0; term <= kLags; ++term) zones[PatchSums::kInterior][term] += sum_lanes(sums[term]);
}

void store_floats(float* to, Doubles values) {
  const auto floats = convert<Vector<float, kStep>>(values);
  std::memcpy(to, &floats, sizeof floats);
}

// The blocks whose last row is y. `later` is the next row of records, which the processor would not fetch
// in time by itself.
void record_coefficients(const Ring<3>& subband, int y, int blocks, VifRecords* out,
                         const VifRecords* later) {
  const double* rows[3] = {subband[y - 2].at(0), subband[y - 1].at(0), subband[y].at(0)};
  for (int block = 0; block < blocks; block += kStep) {
    auto& coefficients = out[block / kVifRecordBlocks].coefficients;
    const int lane = block % kVifRecordBlocks;
    if (lane == 0) {
      for (int i = 0; i < kVifBlockSize; i += 2)
        __builtin_prefetch(later[block / kVifRecordBlocks].coefficients[i], 1);
    }
    Doubles values[3][3];
#pragma GCC unroll 3
    for (int row = 0; row < 3; ++row) {
      load_triples(rows[row] + 3 * block, values[row]);
    }
    store_floats(coefficients[kMiddle] + lane, values[1][1]);
    const Doubles middle = load_doubles(coefficients[kMiddle] + lane);
#pragma GCC unroll 9
    for (int i = 0; i < kVifBlockSize; ++i) {
      if (i != kMiddle) store_floats(coefficients[i] + lane, values[i / 3][i % 3] - middle);
    }
  }
}

// Sums of the reference x and the error e, and of their products.
enum Moment { kX, kE, kXX, kEE, kXE, kMoments };

// gain^2 / (noise + the eye's noise), from the sums over a window.
Doubles channel_quality(const Doubles (&sums)[kMoments], double area) {
  const Doubles zero = splat(0.0);
  const Doubles one = splat(1.0);
  const Doubles least = splat(kLeastVariance);
  const Doubles per_area = splat(1 / area);
  const Doubles variance = sums[kXX] - sums[kX] * per_area * sums[kX];
  const Doubles covariance = sums[kXE] - sums[kX] * per_area * sums[kE];
  const Doubles error_variance = sums[kEE] - sums[kE] * per_area * sums[kE];
  const Doubles added_gain = (covariance - least) / (variance + least);
  const Doubles gain = max(one + added_gain, zero);
  const Doubles noise = max(error_variance - added_gain * covariance, zero);
  const Doubles quality = gain * gain / mul_add(noise, per_area, splat(kEyeNoise));

  // A constant window has no gain to measure: it is either intact or lost.
  const Doubles negligible = mul_add(sums[kXX], splat(kLeastVarianceShare), least);
  const Doubles if_constant = sums[kEE] < negligible ? splat(1 / kEyeNoise) : zero;
  return variance < negligible ? if_constant : quality;
}

// The square windows around a tile's blocks. They are three apart, so on each axis a window is some whole
// triples, which its neighbours share, and two or three members of one more.
template <int kBox>
class Windows {
 public:
  static constexpr int kHalo = kBox / 2 - 1;  // how far a window reaches beyond its block
  static constexpr int kWhole = (kBox - 1) / 3;
  static constexpr bool kEndsOnTriple = kBox % 3 == 0;

  // Takes the triple of rows that ends at y, and so completes the windows that start kWhole triples earlier.
  void add_rows(const Subband& subband, int y, int blocks) {
    const int slot = triples_seen_++ % std::max(1, kWhole);
    const double* reference[3];
    const double* error[3];
    for (int i = 0; i < 3; ++i) {
      reference[i] = subband.reference[y - 2 + i].at(0);
      error[i] = subband.error[y - 2 + i].at(0);
    }
    auto* triples = triples_;
    for (int x = -8; x < 3 * round_up(blocks, kStep) + kHalo; x += kStep, ++triples) {
      const auto terms = [&](int i) { return Terms{load(reference[i] + x), load(error[i] + x)}; };
      Doubles two[kMoments];
      terms(0).start(two);
      terms(1).add(two, two);
      Doubles three[kMoments];
      terms(2).add(two, three);
#pragma GCC unroll 5
      for (int moment = 0; moment < kMoments; ++moment) {
        Doubles sum = kEndsOnTriple ? three[moment] : two[moment];
#pragma GCC unroll 5
        for (int i = 0; i < kWhole; ++i) sum = sum + (*triples)[i][moment];
        store(columns_[moment].at(x), sum);
        if constexpr (kWhole > 0) (*triples)[slot][moment] = three[moment];
      }
    }
  }

  void record_quality(int blocks, VifRecords* out) {
    for (int moment = 0; moment < kMoments; ++moment) {
      for (int block = 0; block < blocks + kWhole; block += kStep) {
        Doubles members[3];
        load_triples(columns_[moment].at(3 * block - kHalo), members);
        const Doubles two = members[0] + members[1];
        store(threes_[moment] + block, two + members[2]);
        if constexpr (!kEndsOnTriple) store(twos_[moment] + block, two);
      }
    }
    for (int block = 0; block < blocks; block += kStep) {
      Doubles sums[kMoments];
#pragma GCC unroll 5
      for (int moment = 0; moment < kMoments; ++moment) {
        sums[moment] = load((kEndsOnTriple ? threes_ : twos_)[moment] + block + kWhole);
#pragma GCC unroll 5
        for (int i = 0; i < kWhole; ++i) sums[moment] = sums[moment] + load(threes_[moment] + block + i);
      }
      store_floats(out[block / kVifRecordBlocks].quality + block % kVifRecordBlocks,
                   channel_quality(sums, kBox * kBox));
    }
  }

 private:
  struct Terms {
    void start(Doubles (&sums)[kMoments]) const {
      sums[kX] = x;
      sums[kE] = e;
      sums[kXX] = x * x;
      sums[kEE] = e * e;
      sums[kXE] = x * e;
    }
    void add(const Doubles (&before)[kMoments], Doubles (&after)[kMoments]) const {
      after[kX] = x + before[kX];
      after[kE] = e + before[kE];
      after[kXX] = mul_add(x, x, before[kXX]);
      after[kEE] = mul_add(e, e, before[kEE]);
      after[kXE] = mul_add(x, e, before[kXE]);
    }

    Doubles x;
    Doubles e;
  };

  Doubles triples_[(kVifTileWidth + 16) / kStep][std::max(1, kWhole)][kMoments] = {};
  Row columns_[kMoments] = {};
  double twos_[kMoments][kTileBlocks + 8] = {};
  double threes_[kMoments][kTileBlocks + 8] = {};
  int triples_seen_ = 0;
};

template <class Sample, int kBox>
struct TileScratch {
  steerable::Tile<Sample> pyramid;
  Windows<kBox> windows[kVifOrientations] = {};
};

}  // namespace

template <Isa isa, class Sample, int kBox>
std::size_t VifAnalysis<isa, Sample, kBox>::scratch_bytes() {
  return sizeof(TileScratch<Sample, kBox>);
}

template <Isa isa, class Sample, int kBox>
std::array<PatchSums, kVifOrientations> VifAnalysis<isa, Sample, kBox>::tile(const VifLevel<Sample>& level,
                                                                             int x, int y, void* scratch) {
  constexpr int kHalo = Windows<kBox>::kHalo;
  const Span columns{x, std::min(x + kVifTileWidth, level.planes[0].width)};
  const Span rows{y, std::min(y + kVifTileHeight, level.planes[0].height)};
  // The statistics leave out the columns and rows that fill no block.
  const int width = level.planes[0].width / 3 * 3;
  const int height = level.planes[0].height / 3 * 3;
  const int blocks = columns.size() / 3;
  const auto has_block = [&](int row) { return row >= rows.first && row < std::min(rows.end, height); };

  auto& [pyramid, windows] = *new (scratch) TileScratch<Sample, kBox>{{level, columns, rows, y - kHalo}};
  std::array<PatchSums, kVifOrientations> patches;
  for (int row = y - kHalo; row < rows.end + std::max(kHalo + 1, 2); ++row) {
    pyramid.make_row(row);
    for (int orientation = 0; orientation < kVifOrientations; ++orientation) {
      const Subband& subband = pyramid.subband(orientation);
      const auto records = [&](int at) {
        return level.records[orientation].row(at / 3) + x / (3 * kVifRecordBlocks);
      };
      if (has_block(row) && row % 3 == 2) {
        record_coefficients(subband.reference, row, blocks, records(row),
                            records(std::min(row + 3, height - 1)));
      }
      if (has_block(row - 2)) {
        auto& zones = patches[orientation].sums[PatchSums::zone(row - 2, height)];
        add_patch_row(subband.reference, row - 2, x, width, zones);
      }
      if ((row + kHalo) % 3 != 2) continue;
      windows[orientation].add_rows(subband, row, blocks);
      if (const int top = row + kHalo - 2 - 3 * Windows<kBox>::kWhole; has_block(top)) {
        windows[orientation].record_quality(blocks, records(top));
      }
    }
  }
  return patches;
}

template <Isa isa>
Information VifInformation<isa>::sum(Plane<const VifRecords> records, Span columns, const VifSource& source) {
  constexpr int kSize = kVifBlockSize;
  Doubles whitening[kSize][kSize];
  // The product of 1 + t * eigenvalue over the eigenvalues, as a polynomial in t.
  Doubles powers[kSize + 1] = {splat(1.0)};
  for (int i = 0; i < kSize; ++i) {
    for (int j = 0; j < kSize; ++j) whitening[i][j] = splat(source.whitening[i][j]);
    for (int j = kSize; j > 0; --j) powers[j] = powers[j] + powers[j - 1] * splat(source.eigenvalues[i]);
  }
  const auto product = [&](Doubles t) {
    const Doubles square = t * t;
    Doubles value = mul_add(powers[kSize], t, powers[kSize - 1]);
#pragma GCC unroll 4
    for (int i = kSize - 3; i >= 0; i -= 2)
      value = mul_add(value, square, mul_add(powers[i + 1], t, powers[i]));
    return value;
  };

  LogSum<double> preserved;
  LogSum<double> available;
  for (int y = 0; y < records.height; ++y) {
    for (int x = columns.first / kStep * kStep; x < columns.end; x += kStep) {
      const VifRecords& blocks = records.row(y)[static_cast<unsigned>(x) / kVifRecordBlocks];
      const unsigned lane = static_cast<unsigned>(x) % kVifRecordBlocks;
      const Doubles middle = load_doubles(blocks.coefficients[kMiddle] + lane);
      Doubles block[kSize];
#pragma GCC unroll 9
      for (int i = 0; i < kSize; ++i) {
        block[i] = i == kMiddle ? middle : middle + load_doubles(blocks.coefficients[i] + lane);
      }
      Doubles multiplier = splat(0.0);
#pragma GCC unroll 9
      for (int i = kSize - 1; i >= 0; --i) {
        Doubles white = whitening[i][i] * block[i];
#pragma GCC unroll 8
        for (int j = i + 1; j < kSize; ++j) white = mul_add(whitening[i][j], block[j], white);
        multiplier = mul_add(white, white, multiplier);
      }
      Doubles quality = load_doubles(blocks.quality + lane);
      if (x < columns.first || x + kStep > columns.end) [[unlikely]] {
        multiplier = keep(lanes_within(columns, x), multiplier);
        quality = keep(lanes_within(columns, x), quality);
      }
      preserved.add_log_of(product(multiplier * quality));
      available.add_log_of(product(multiplier * splat(1 / kEyeNoise)));
    }
  }
  return {preserved.total(), available.total()};
}

template struct VifAnalysis<kIsa, uint8_t, 17>;
template struct VifAnalysis<kIsa, uint16_t, 17>;
template struct VifAnalysis<kIsa, double, 9>;
template struct VifAnalysis<kIsa, double, 5>;
template struct VifAnalysis<kIsa, double, 3>;
template struct VifInformation<kIsa>;

}  // namespace fg
