// Successive elimination: the differences between two blocks' four 4x4 sums can add up to no more
// than their SAD. That bound is taken for 32 columns of candidates at once, and only those that
// could still beat the best so far are costed, four rows at a time. The neighbours' vectors give
// a good first best. Where the bounds leave many candidates, a sweep costs them all more cheaply.
#include "kernels/motion/motion.hpp"

#include <algorithm>
#include <bit>
#include <cstdlib>

#include "kernels/common/sum_width.hpp"
#include "kernels/motion/search_block.hpp"
#include "kernels/motion/search_window.hpp"
#include "kernels/motion/sweep.hpp"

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

Key smallest(Doubles keys) { return std::bit_cast<Key>(smallest_lane(keys)); }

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

constexpr int kMostGroups = ceil_div(2 * kLongestReach + 1, kGroupRows);

// A bit for each column whose value is below `limit`.
[[gnu::always_inline]] inline uint32_t columns_below(const ColumnValues& values, uint32_t limit) {
  const U16s limits = splat<U16s>(static_cast<uint16_t>(limit));
  const auto reached = [&](std::size_t k) { return saturating_sub(limits, values[k]) == 0; };
  uint64_t bits = 0;
  for (std::size_t k = 0; k < values.size(); ++k) bits |= lane_bits(reached(k)) << k * kLanes<uint16_t>;
  return ~static_cast<uint32_t>(bits);
}

// The search for the block at (x, y) of the window.
template <class Sample, bool kWide>
class BlockSearch {
 public:
  BlockSearch(Plane<const Sample> block, const SearchWindow<Sample>& window, const KeyTable& keys, int x,
              int y)
      : block_(block),
        samples_(block),
        strips_(window.strip(x, y)),
        strip_rows_(window.strip_rows()),
        keys_(keys.centre()),
        window_(window),
        x_(x),
        y_(y) {}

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
    const uint32_t tie = break_ties ? 1 : 0;
    for (int dx = dxs.first; dx < dxs.end; dx += kSweptColumns) {
      if (dx + 1 == dxs.end) {
        // One column left over, as a reach of 16 gives, is cheaper to cost than to bound.
        for (int dy = dys.first; dy < dys.end; dy += kGroupRows) try_four(dx * strip_rows_ + dy);
      } else {
        try_columns({dx, std::min(dxs.end, dx + kSweptColumns)}, dys, cost_of(best), tie);
      }
      best = smallest(best_);
    }
    return best;
  }

 private:
  using Block = SearchBlock<Sample, kWide>;

  // From this many open columns on, a group is cheaper to sweep than to cost column by column.
  static constexpr int kWorthSweeping = (kBlocks == 4   ? 8
                                         : kBlocks == 2 ? 16
                                                        : 28) /
                                        static_cast<int>(sizeof(Sample));
  // With this many open in the outermost group, the other groups' bounds would hardly rule out any.
  static constexpr int kNotWorthBounding = kBlocks == 4 ? 20 : 30;

  [[gnu::always_inline]] void try_four(std::ptrdiff_t offset) {
    for (int first = 0; first < kGroupRows; first += Block::kAtOnce) {
      const U64s costs = block_.costs(strips_ + offset + first, strip_rows_) << 32;
      const Doubles keys = as<Doubles>(costs + load(keys_ + offset + first));
      best_ = kLaneNumbers<I64s> < Block::kAtOnce ? min(best_, keys) : best_;
    }
  }

  [[gnu::always_inline]] void try_open(std::ptrdiff_t corner, int group, uint32_t open) {
    for (; open != 0; open &= open - 1)
      try_four(corner + kGroupRows * group + std::countr_zero(open) * strip_rows_);
  }

  // Tries the candidates that may cost less than `cost + tie`. All the bounds come first, so that the
  // branches below need not wait for them.
  [[gnu::always_inline]] void try_columns(Span dxs, Span dys, uint32_t cost, uint32_t tie) {
    const uint32_t wanted = ~uint32_t{0} >> (kSweptColumns - dxs.size());
    const uint32_t limit = window_.bound_limit(cost + tie);
    const int groups = ceil_div(dys.size(), kGroupRows);
    U16s quarters[4];
    for (int k = 0; k < 4; ++k)
      quarters[k] = splat<U16s>(static_cast<uint16_t>(block_.quarter_sum(k) >> window_.shift()));

    uint32_t open[kMostGroups];
    uint64_t crowded = 0;
    uint64_t sparse = 0;
    for (int group = 0; group < groups; ++group) {
      const int dy = dys.first + kGroupRows * group;
      open[group] = wanted & columns_below(lowest_bounds(dxs.first, dy, dys.end - dy, quarters), limit);
      const int count = std::popcount(open[group]);
      if (group == 0 && count >= kNotWorthBounding) {
        crowded = ~uint64_t{0} >> (64 - groups);
        break;
      }
      crowded |= uint64_t{count >= kWorthSweeping} << group;
      sparse |= uint64_t{count > 0 && count < kWorthSweeping} << group;
    }
    const std::ptrdiff_t corner = dxs.first * strip_rows_ + dys.first;
    for (; sparse != 0; sparse &= sparse - 1)
      try_open(corner, std::countr_zero(sparse), open[std::countr_zero(sparse)]);
    if (crowded != 0) sweep(dxs, dys, crowded, tie);
  }

  // In each of 32 columns, the lowest bound in a group, of which only `rows` may exist.
  [[gnu::always_inline]] ColumnValues lowest_bounds(int dx, int dy, int rows,
                                                    const U16s (&quarters)[4]) const {
    const std::ptrdiff_t stride = window_.stride();
    const uint16_t* sums = window_.sums(x_ + dx, y_ + dy);
    ColumnValues lowest;
    const auto bounds = [&](int row, std::size_t vector) {
      const uint16_t* at = sums + row * stride + vector * kLanes<uint16_t>;
      const auto term = [&](int k) {
        return short_distance(quarters[k], load(at + k / 2 * 4 * stride + k % 2 * 4));
      };
      return (term(0) + term(1)) + (term(2) + term(3));
    };
    for (std::size_t k = 0; k < lowest.size(); ++k) lowest[k] = bounds(0, k);
    for (int row = 1; row < std::min(rows, kGroupRows); ++row) {
      for (std::size_t k = 0; k < lowest.size(); ++k) lowest[k] = min(lowest[k], bounds(row, k));
    }
    return lowest;
  }

  // The sweep finds where the lowest costs are, and try_four ranks those candidates.
  [[gnu::always_inline]] void sweep(Span dxs, Span dys, uint64_t groups, uint32_t tie) {
    const Sweep<Sample> sweep(
        samples_, window_.samples().crop(x_ + dxs.first, y_ + dys.first, dxs.size() + 7, dys.size() + 7));
    ColumnValues costs[kMostGroups];
    sweep.cost_groups(groups, costs);
    I16s lowest = splat<I16s>(INT16_MAX);
    for (uint64_t left = groups; left != 0; left &= left - 1) {
      int columns = dxs.size();
      for (U16s& part : costs[std::countr_zero(left)]) {
        part |= drop(first_lanes<U16s>(columns), splat<U16s>(INT16_MAX));
        lowest = min(lowest, as<I16s>(part));
        columns -= kLanes<uint16_t>;
      }
    }
    const auto limit = [&] {
      return std::min<uint32_t>(INT16_MAX, sweep.levels().limit(cost_of(smallest(best_)) + tie));
    };
    const uint32_t first_limit = std::min<uint32_t>(limit(), smallest_lane(lowest) + 1);
    // The costs of deep samples are only bounds, so those above the lowest need a second pass.
    for (std::size_t pass = 0; pass < sizeof(Sample); ++pass) {
      const uint32_t below = pass == 0 ? first_limit : limit();
      if (pass == 0 ? below <= static_cast<uint32_t>(smallest_lane(lowest)) : below <= first_limit) return;
      for (uint64_t left = groups; left != 0; left &= left - 1) {
        const int group = std::countr_zero(left);
        try_open(dxs.first * strip_rows_ + dys.first, group, columns_below(costs[group], below));
      }
    }
  }

  const Block block_;
  Plane<const Sample> samples_;
  const uint64_t* strips_;
  std::ptrdiff_t strip_rows_;
  const Key* keys_;
  const SearchWindow<Sample>& window_;
  int x_;
  int y_;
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
      BlockSearch<Sample, kWide> search(in.current.crop(8 * column, 8 * row, 8, 8), window, keys,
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
