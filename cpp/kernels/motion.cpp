// Successive elimination: the differences between two blocks' four 4x4 sums can add up to no more
// than their SAD. That bound is taken for 32 columns of candidates at once, and only those that
// could still beat the best so far are costed, four rows at a time. The neighbours' vectors give
// a good first best.
#include "kernels/motion.hpp"

#include <algorithm>
#include <bit>
#include <cstdlib>

#include "kernels/pieces/lane_width.hpp"
#include "kernels/pieces/search_window.hpp"

namespace fg {
namespace {

constexpr int kTileBlocks = 16;

// A candidate as one number that orders as candidates rank: cost, squared length, dy, dx.
// The top bit makes it a normal double, which gives us a 64-bit minimum.
using Key = uint64_t;
constexpr Key kKeyBase = Key{1} << 62;
constexpr Key kOutside = Key{1} << 56;

constexpr Key key_part(int shift, int position) {
  return (static_cast<Key>(shift * shift) << 16) | (static_cast<Key>(shift + kLongestReach) << position);
}
constexpr uint32_t cost_of(Key key) { return static_cast<uint32_t>((key - kKeyBase) >> 32); }
constexpr int dy_of(Key key) { return static_cast<int>((key >> 8) & 0xFF) - kLongestReach; }
constexpr int dx_of(Key key) { return static_cast<int>(key & 0xFF) - kLongestReach; }

struct KeyParts {
  Key across[2 * kLongestReach + 1];
  Key down[2 * kLongestReach + 4];

  explicit KeyParts(int reach) {
    for (int dx = -reach; dx <= reach; ++dx) across[dx + kLongestReach] = key_part(dx, 0);
  }
  void allow_rows(Span dys) {
    for (int dy = dys.first; dy < dys.end + 3; ++dy) {
      down[dy + kLongestReach] = kKeyBase + (dy < dys.end ? key_part(dy, 8) : kOutside);
    }
  }
};

Key smallest(Doubles keys) {
  const simde__m128d halves = _mm_min_pd(_mm256_castpd256_pd128(keys), _mm256_extractf128_pd(keys, 1));
  return std::bit_cast<Key>(_mm_cvtsd_f64(_mm_min_pd(halves, _mm_unpackhi_pd(halves, halves))));
}

[[gnu::always_inline]] inline Doubles four_keys(Ints costs, Key across, const Key* down) {
  const Ints places = _mm256_add_epi64(load_ints(down), _mm256_set1_epi64x(static_cast<int64_t>(across)));
  return _mm256_castsi256_pd(_mm256_add_epi64(_mm256_slli_epi64(costs, 32), places));
}

// For each byte, where its set bits are, and how many.
struct SetBits {
  alignas(16) uint16_t places[256][8] = {};
  uint8_t counts[256] = {};

  constexpr SetBits() {
    for (int byte = 0; byte < 256; ++byte) {
      for (uint16_t bit = 0; bit < 8; ++bit) {
        if ((byte >> bit & 1) != 0) places[byte][counts[byte]++] = bit;
      }
    }
  }
};
constexpr SetBits kSetBits;

// Groups of four candidates that are worth costing, as row << 8 | column.
struct Hopefuls {
  uint16_t places[33 * (2 * kLongestReach + 4) / 4 + 8];
  std::size_t count = 0;

  [[gnu::always_inline]] void add(int row, uint32_t columns, bool and_column_32) {
    std::size_t end = count;
    simde__m128i start = _mm_set1_epi16(static_cast<int16_t>(row << 8));
    for (int part = 0; part < 4; ++part, columns >>= 8) {
      const simde__m128i found = _mm_add_epi16(start, load_half(kSetBits.places[columns & 0xFF]));
      std::memcpy(places + end, &found, sizeof found);
      end += kSetBits.counts[columns & 0xFF];
      start = _mm_add_epi16(start, _mm_set1_epi16(8));
    }
    places[end] = static_cast<uint16_t>(row << 8 | 32);
    count = end + (and_column_32 ? 1 : 0);
  }
};

// The block that is sought, with each row repeated across a vector.
template <class Sample, bool kWide>
class Block {
 public:
  Block(const Sample* corner, std::ptrdiff_t stride) {
    for (int y = 0; y < 8; ++y) {
      if constexpr (sizeof(Sample) == 1) {
        int64_t bytes = 0;
        std::memcpy(&bytes, corner + y * stride, sizeof bytes);
        rows_[y] = _mm256_set1_epi64x(bytes);
      } else {
        rows_[y] = _mm256_broadcastsi128_si256(load_half(corner + y * stride));
      }
    }
  }

  // The costs of the four candidates that start on the first four rows of `strip`, in 64-bit lanes.
  [[gnu::always_inline]] Ints four_costs(const Sample* strip) const {
    if constexpr (sizeof(Sample) == 1) {
      const auto row = [&](int y) { return _mm256_sad_epu8(rows_[y], load_ints(strip + 8 * y)); };
      const auto pair = [&](int y) { return _mm256_add_epi32(row(y), row(y + 1)); };
      return _mm256_add_epi32(_mm256_add_epi32(pair(0), pair(2)), _mm256_add_epi32(pair(4), pair(6)));
    } else {
      const Ints upper = two_costs(strip);
      const Ints lower = two_costs(strip + 16);
      const Ints halves =
          _mm256_add_epi32(_mm256_unpacklo_epi64(upper, lower), _mm256_unpackhi_epi64(upper, lower));
      const Ints totals = _mm256_srli_epi64(_mm256_add_epi32(halves, _mm256_slli_epi64(halves, 32)), 32);
      return _mm256_permute4x64_epi64(totals, 0xD8);
    }
  }

  // The sums of its top left, top right, bottom left and bottom right 4x4 samples.
  void quarter_sums(uint32_t (&sums)[4]) const {
    Ints halves[2] = {};
    for (int y = 0; y < 8; ++y) {
      const simde__m128i row = _mm256_castsi256_si128(rows_[y]);
      halves[y / 4] = _mm256_add_epi32(
          halves[y / 4], sizeof(Sample) == 1 ? _mm256_cvtepu8_epi32(row) : _mm256_cvtepu16_epi32(row));
    }
    const Ints pairs = _mm256_hadd_epi32(halves[0], halves[1]);
    const Ints ordered = _mm256_permutevar8x32_epi32(_mm256_hadd_epi32(pairs, pairs),
                                                     _mm256_setr_epi32(0, 4, 1, 5, 0, 0, 0, 0));
    std::memcpy(sums, &ordered, sizeof sums);
  }

 private:
  // Each half holds one candidate's cost, spread over four 32-bit lanes.
  [[gnu::always_inline]] Ints two_costs(const Sample* strip) const {
    Ints total = _mm256_setzero_si256();
#pragma GCC unroll 8
    for (int y = 0; y < 8; ++y) {
      const Ints row = load_ints(strip + 8 * y);
      if constexpr (kWide) {
        const Ints distance =
            _mm256_sub_epi16(_mm256_max_epu16(row, rows_[y]), _mm256_min_epu16(row, rows_[y]));
        total =
            _mm256_add_epi32(total, _mm256_add_epi32(_mm256_and_si256(distance, _mm256_set1_epi32(0xFFFF)),
                                                     _mm256_srli_epi32(distance, 16)));
      } else {
        total = _mm256_add_epi16(total, _mm256_abs_epi16(_mm256_sub_epi16(rows_[y], row)));
      }
    }
    if constexpr (kWide) return total;
    // The mask only matters for samples above their declared depth, whose cost must still fit a key.
    return _mm256_madd_epi16(_mm256_and_si256(total, _mm256_set1_epi16(0x7FFF)), _mm256_set1_epi16(1));
  }

  Ints rows_[8];
};

// The search for the block at (x, y) of the window.
template <class Sample, bool kWide>
class BlockSearch {
 public:
  BlockSearch(const Block<Sample, kWide>& block, const SearchWindow<Sample>& window, const KeyParts& parts,
              int x, int y)
      : block_(block), window_(window), parts_(parts), x_(x), y_(y) {}

  Key run(Span dxs, Span dys, const Key (&hints)[3], bool break_ties) {
    try_four(0, 0);
    if (cost_of(smallest(best_)) == 0 && dy_of(smallest(best_)) == 0) return smallest(best_);
    for (const Key hint : hints) {
      try_four(std::clamp(dx_of(hint), dxs.first, dxs.end - 1),
               std::clamp(dy_of(hint) - 1, dys.first, dys.end - 1));
    }
    Key best = smallest(best_);
    for (const int step : {-1, 1}) {
      try_four(std::clamp(dx_of(best) + step, dxs.first, dxs.end - 1), std::max(dy_of(best) - 1, dys.first));
    }
    best = smallest(best_);
    if (cost_of(best) == 0) {
      if (!break_ties) return best;
      const int length = std::abs(dx_of(best)) + std::abs(dy_of(best));
      dxs = {std::max(dxs.first, -length), std::min(dxs.end, length + 1)};
      dys = {std::max(dys.first, -length), std::min(dys.end, length + 1)};
    }
    uint32_t sums[4];
    block_.quarter_sums(sums);
    for (int k = 0; k < 4; ++k)
      quarters_[k] = _mm256_set1_epi16(static_cast<int16_t>(sums[k] >> window_.shift()));
    for (int dx = dxs.first; dx < dxs.end;) {
      // One column left over, as a reach of 16 gives, is cheaper to cost than to bound.
      const int count = dxs.end - dx <= 33 ? dxs.end - dx : 32;
      const uint32_t limit = window_.bound_limit(cost_of(best) + (break_ties ? 1 : 0));
      // Listing the hopefuls first spares a mispredicted branch for every group of rows.
      Hopefuls hopefuls;
      for (int dy = dys.first; dy < dys.end; dy += 4) {
        const uint32_t columns = hopeful_columns(dx, dy, std::min(4, dys.end - dy), limit);
        hopefuls.add(dy - dys.first, count < 32 ? columns & ((1U << count) - 1) : columns, count == 33);
      }
      try_all(hopefuls, dx, dys.first);
      best = smallest(best_);
      dx += count;
    }
    return best;
  }

 private:
  [[gnu::always_inline]] void try_four(int dx, int dy) {
    const Ints costs = block_.four_costs(window_.strip(x_ + dx, y_ + dy));
    best_ = _mm256_min_pd(
        best_, four_keys(costs, parts_.across[dx + kLongestReach], parts_.down + dy + kLongestReach));
  }

  [[gnu::noinline]] void try_all(const Hopefuls& hopefuls, int dx, int dy) {
    const Block<Sample, kWide> block = block_;
    const Sample* corner = window_.strip(x_ + dx, y_ + dy);
    const std::ptrdiff_t next_strip = window_.strip(1, 0) - window_.strip(0, 0);
    const Key* across = parts_.across + dx + kLongestReach;
    const Key* down = parts_.down + dy + kLongestReach;
    Doubles best = best_;
    for (std::size_t at = 0; at < hopefuls.count; ++at) {
      const std::size_t place = hopefuls.places[at];
      const std::size_t column = place & 0xFF;
      const std::size_t row = place >> 8;
      best = _mm256_min_pd(best, four_keys(block.four_costs(corner + column * next_strip + 8 * row),
                                           across[column], down + row));
    }
    best_ = best;
  }

  // A bit for each of 32 columns in which one of `rows` candidates has a bound below `limit`.
  [[gnu::always_inline]] uint32_t hopeful_columns(int dx, int dy, int rows, uint32_t limit) const {
    const auto bounds = [&](const uint16_t* at) {
      const auto term = [&](int k) {
        const uint16_t* from = at + (k / 2) * 4 * window_.stride() + (k % 2) * 4;
        return _mm256_abs_epi16(_mm256_sub_epi16(quarters_[k], load_ints(from)));
      };
      return _mm256_add_epi16(_mm256_add_epi16(term(0), term(1)), _mm256_add_epi16(term(2), term(3)));
    };
    const Ints limits = _mm256_set1_epi16(static_cast<int16_t>(limit));
    Ints left = limits;
    Ints right = limits;
    for (int row = 0; row < rows; ++row) {
      const uint16_t* at = window_.sums(x_ + dx, y_ + dy + row);
      left = _mm256_min_epu16(left, bounds(at));
      right = _mm256_min_epu16(right, bounds(at + 16));
    }
    const Ints hopeless =
        _mm256_packs_epi16(_mm256_cmpeq_epi16(left, limits), _mm256_cmpeq_epi16(right, limits));
    return ~static_cast<uint32_t>(_mm256_movemask_epi8(_mm256_permute4x64_epi64(hopeless, 0xD8)));
  }

  const Block<Sample, kWide>& block_;
  const SearchWindow<Sample>& window_;
  const KeyParts& parts_;
  int x_;
  int y_;
  Ints quarters_[4] = {};
  Doubles best_ = splat(std::bit_cast<double>(kKeyBase + 2 * kOutside));
};

// The shifts that keep the block at `position` inside a side of `size`.
Span shifts_within(int position, int size, int reach) {
  return {std::max(-reach, -position), std::min(reach, size - 8 - position) + 1};
}

template <class Sample, bool kWide>
void search_tile(const MotionInputs<Sample>& in, Span columns, Span rows, const MotionMaps& maps,
                 void* scratch) {
  const SearchWindow<Sample> window(in.target, in.bit_depth, 8 * columns.first - in.reach,
                                    8 * rows.first - in.reach, 8 * columns.size() + 2 * in.reach,
                                    8 * rows.size() + 2 * in.reach, scratch);
  KeyParts parts(in.reach);
  Key above[kTileBlocks + 2];
  std::fill_n(above, kTileBlocks + 2, key_part(0, 0) + key_part(0, 8));
  for (int row = rows.first; row < rows.end; ++row) {
    const Span dys = shifts_within(8 * row, in.target.height, in.reach);
    parts.allow_rows(dys);
    for (int column = columns.first; column < columns.end; ++column) {
      const int at = column - columns.first;
      const Block<Sample, kWide> block(in.current.row(8 * row) + 8 * column, in.current.stride);
      const Key best = BlockSearch(block, window, parts, 8 * at + in.reach, 8 * (row - rows.first) + in.reach)
                           .run(shifts_within(8 * column, in.target.width, in.reach), dys,
                                {above[at], above[at + 1], above[at + 2]}, static_cast<bool>(maps.vectors));
      above[at + 1] = best;
      maps.costs.row(row)[column] = cost_of(best);
      if (maps.vectors) {
        maps.vectors.row(row)[2 * column] = static_cast<int16_t>(dy_of(best));
        maps.vectors.row(row)[2 * column + 1] = static_cast<int16_t>(dx_of(best));
      }
    }
  }
}

}  // namespace

template <Isa isa, class Sample>
std::size_t MotionSearch<isa, Sample>::scratch_bytes(int reach) {
  return SearchWindow<Sample>::bytes(8 * kTileBlocks + 2 * reach, 8 * kBandRows + 2 * reach);
}

template <Isa isa, class Sample>
void MotionSearch<isa, Sample>::band(const MotionInputs<Sample>& inputs, Span block_rows,
                                     const MotionMaps& maps, void* scratch) {
  with_lane_width<Sample>(inputs.bit_depth, [&]<bool kWide>() {
    for (int first = 0; first < maps.costs.width; first += kTileBlocks) {
      const Span columns{first, std::min(maps.costs.width, first + kTileBlocks)};
      search_tile<Sample, kWide>(inputs, columns, block_rows, maps, scratch);
    }
  });
}

template struct MotionSearch<kIsa, uint8_t>;
template struct MotionSearch<kIsa, uint16_t>;

}  // namespace fg
