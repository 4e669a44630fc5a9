// Successive elimination: the differences between two blocks' four 4x4 sums can add up to no more
// than their SAD. That bound is taken for 32 columns of candidates at once, and only those that
// could still beat the best so far are costed, four rows at a time. The neighbours' vectors give
// a good first best.
#include "kernels/motion/motion.hpp"

#include <algorithm>
#include <bit>
#include <cstdlib>

#include "kernels/common/sum_width.hpp"
#include "kernels/motion/search_block.hpp"
#include "kernels/motion/search_window.hpp"

namespace fg {
namespace {

constexpr int kTileBlocks = 24;

// A candidate as one number that orders as candidates rank: cost, squared length, dy, dx.
// The top bit makes it a normal double, which gives us a 64-bit minimum.
using Key = uint64_t;
constexpr Key kKeyBase = Key{1} << 62;
constexpr Key kOutside = Key{1} << 56;

constexpr Key key_of(int dx, int dy) {
  return kKeyBase +
         (static_cast<Key>(dx * dx + dy * dy) << 16 | (dy + kLongestReach) << 8 | (dx + kLongestReach));
}
constexpr uint32_t cost_of(Key key) { return static_cast<uint32_t>((key - kKeyBase) >> 32); }
constexpr int dy_of(Key key) { return static_cast<int>((key >> 8) & 0xFF) - kLongestReach; }
constexpr int dx_of(Key key) { return static_cast<int>(key & 0xFF) - kLongestReach; }

Key smallest(Doubles keys) {
  const simde__m128d halves = _mm_min_pd(_mm256_castpd256_pd128(keys), _mm256_extractf128_pd(keys, 1));
  return std::bit_cast<Key>(_mm_cvtsd_f64(_mm_min_pd(halves, _mm_unpackhi_pd(halves, halves))));
}

// The keys of all shifts, without their costs. They are laid out as the window's strips are, so
// that one offset finds both.
class KeyTable {
 public:
  static std::size_t bytes(int reach, int strip_rows) { return sizeof(Key) * (2 * reach + 1) * strip_rows; }

  KeyTable(int reach, int strip_rows, void* memory)
      : reach_(reach),
        strip_rows_(strip_rows),
        centre_(static_cast<Key*>(memory) + reach * strip_rows + reach) {}

  // The three rows below `dys`, into which a group of four may run, can then never win.
  void allow_rows(Span dys) {
    if (dys.first == allowed_.first && dys.end == allowed_.end) return;
    allowed_ = dys;
    for (int dx = -reach_; dx <= reach_; ++dx) {
      for (int dy = dys.first; dy < dys.end + 3; ++dy) {
        centre_[dx * strip_rows_ + dy] = dy < dys.end ? key_of(dx, dy) : kKeyBase + kOutside;
      }
    }
  }
  const Key* centre() const { return centre_; }

 private:
  int reach_;
  int strip_rows_;
  Key* centre_;
  Span allowed_;
};

// The search for the block at (x, y) of the window.
template <class Sample, bool kWide>
class BlockSearch {
 public:
  BlockSearch(const Sample* corner, std::ptrdiff_t stride, const SearchWindow<Sample>& window,
              const KeyTable& keys, int x, int y)
      : block_(corner, stride),
        strips_(window.strip(x, y)),
        strip_rows_(window.strip_rows()),
        keys_(keys.centre()),
        window_(window),
        sums_(window.sums(x, y)) {}

  [[gnu::always_inline]] Key run(Span dxs, Span dys, Key left, Key above, bool break_ties) {
    const auto try_around = [&](Key hint, int step) {
      const int dx = std::clamp(dx_of(hint) + step, dxs.first, dxs.end - 1);
      try_four(dx * strip_rows_ + std::clamp(dy_of(hint) - 1, dys.first, dys.end - 1));
    };
    try_four(0);
    if (smallest(best_) == key_of(0, 0)) return key_of(0, 0);
    try_around(left, 0);
    try_around(above, 0);
    Key best = smallest(best_);
    try_around(best, -1);
    try_around(best, 1);
    best = smallest(best_);
    if (cost_of(best) == 0) {
      if (!break_ties) return best;
      const int length = std::abs(dx_of(best)) + std::abs(dy_of(best));
      dxs = {std::max(dxs.first, -length), std::min(dxs.end, length + 1)};
      dys = {std::max(dys.first, -length), std::min(dys.end, length + 1)};
    }
    for (int dx = dxs.first; dx < dxs.end;) {
      // One column left over, as a reach of 16 gives, is cheaper to cost than to bound.
      const int count = dxs.end - dx <= 33 ? dxs.end - dx : 32;
      try_columns(dx, count, dys, window_.bound_limit(cost_of(best) + (break_ties ? 1 : 0)));
      best = smallest(best_);
      dx += count;
    }
    return best;
  }

 private:
  [[gnu::always_inline]] void try_four(std::ptrdiff_t offset) {
    const Ints costs = _mm256_slli_epi64(block_.four_costs(strips_ + 8 * offset), 32);
    best_ = _mm256_min_pd(best_, _mm256_castsi256_pd(_mm256_add_epi64(costs, load_ints(keys_ + offset))));
  }

  // All the bounds come first, so that the branches below need not wait for them.
  [[gnu::always_inline]] void try_columns(int dx, int count, Span dys, uint32_t limit) {
    uint32_t hopeless[(2 * kLongestReach + 4) / 4];
    Ints quarters[4];
    block_.quarter_sums(window_.shift(), quarters);
    const std::ptrdiff_t stride = window_.stride();
    const uint16_t* sums = sums_ + dys.first * stride + dx;
    const int whole = dys.size() / 4;
    for (int group = 0; group < whole; ++group, sums += 4 * stride) {
      hopeless[group] = hopeless_columns(sums, stride, 4, quarters, limit);
    }
    hopeless[whole] = hopeless_columns(sums, stride, dys.size() % 4, quarters, limit);

    const uint64_t wanted = (uint64_t{1} << count) - 1;
    for (int group = 0; 4 * group < dys.size(); ++group) {
      const std::ptrdiff_t first = dx * strip_rows_ + dys.first + 4 * group;
      for (uint64_t open = wanted & ~uint64_t{hopeless[group]}; open != 0; open &= open - 1) {
        try_four(first + static_cast<unsigned>(std::countr_zero(open)) * strip_rows_);
      }
    }
  }

  // A bit for each of 32 columns in which none of `rows` candidates has a bound below `limit`.
  [[gnu::always_inline]] static uint32_t hopeless_columns(const uint16_t* sums, std::ptrdiff_t stride,
                                                          int rows, const Ints (&quarters)[4],
                                                          uint32_t limit) {
    const auto bounds = [&](const uint16_t* at) {
      const auto term = [&](int k) {
        return _mm256_abs_epi16(
            _mm256_sub_epi16(quarters[k], load_ints(at + (k / 2) * 4 * stride + (k % 2) * 4)));
      };
      return _mm256_add_epi16(_mm256_add_epi16(term(0), term(1)), _mm256_add_epi16(term(2), term(3)));
    };
    const Ints limits = _mm256_set1_epi16(static_cast<int16_t>(limit));
    Ints left = limits;
    Ints right = limits;
    for (int row = 0; row < rows; ++row, sums += stride) {
      left = _mm256_min_epu16(left, bounds(sums));
      right = _mm256_min_epu16(right, bounds(sums + 16));
    }
    const Ints hopeless =
        _mm256_packs_epi16(_mm256_cmpeq_epi16(left, limits), _mm256_cmpeq_epi16(right, limits));
    return _mm256_movemask_epi8(_mm256_permute4x64_epi64(hopeless, 0xD8));
  }

  const SearchBlock<Sample, kWide> block_;
  const Sample* strips_;
  std::ptrdiff_t strip_rows_;
  const Key* keys_;
  const SearchWindow<Sample>& window_;
  const uint16_t* sums_;
  Doubles best_ = splat(std::bit_cast<double>(kKeyBase + 2 * kOutside));
};

// The shifts that keep the block at `position` inside a side of `size`.
Span shifts_within(int position, int size, int reach) {
  return {std::max(-reach, -position), std::min(reach, size - 8 - position) + 1};
}

template <class Sample, bool kWide>
[[gnu::noinline]] void search_tile(const MotionInputs<Sample>& in, const SearchWindow<Sample>& window,
                                   KeyTable& keys, Span columns, Span rows, const MotionMaps& maps) {
  Key neighbours[kTileBlocks + 1];
  std::fill_n(neighbours, kTileBlocks + 1, key_of(0, 0));
  for (int row = rows.first; row < rows.end; ++row) {
    const Span dys = shifts_within(8 * row, in.target.height, in.reach);
    keys.allow_rows(dys);
    for (int column = columns.first; column < columns.end; ++column) {
      const int at = column - columns.first;
      BlockSearch<Sample, kWide> search(in.current.row(8 * row) + 8 * column, in.current.stride, window, keys,
                                        8 * at + in.reach, 8 * (row - rows.first) + in.reach);
      const Key best = search.run(shifts_within(8 * column, in.target.width, in.reach), dys, neighbours[at],
                                  neighbours[at + 1], static_cast<bool>(maps.vectors));
      neighbours[at + 1] = best;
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
  using Window = SearchWindow<Sample>;
  const int height = 8 * kBandRows + 2 * reach;
  return KeyTable::bytes(reach, Window::rows_for(height)) +
         Window::bytes(8 * kTileBlocks + 2 * reach, height);
}

template <Isa isa, class Sample>
void MotionSearch<isa, Sample>::band(const MotionInputs<Sample>& inputs, Span block_rows,
                                     const MotionMaps& maps, void* scratch) {
  const int reach = inputs.reach;
  const int height = 8 * block_rows.size() + 2 * reach;
  const int strip_rows = SearchWindow<Sample>::rows_for(height);
  KeyTable keys(reach, strip_rows, scratch);
  void* window_memory = static_cast<char*>(scratch) + KeyTable::bytes(reach, strip_rows);
  for (int first = 0; first < maps.costs.width; first += kTileBlocks) {
    const Span columns{first, std::min(maps.costs.width, first + kTileBlocks)};
    const SearchWindow<Sample> window(inputs.target, inputs.bit_depth, 8 * first - reach,
                                      8 * block_rows.first - reach, 8 * columns.size() + 2 * reach, height,
                                      window_memory);
    with_sum_width<Sample>(inputs.bit_depth, [&]<bool kWide>() {
      search_tile<Sample, kWide>(inputs, window, keys, columns, block_rows, maps);
    });
  }
}

template struct MotionSearch<kIsa, uint8_t>;
template struct MotionSearch<kIsa, uint16_t>;

}  // namespace fg
