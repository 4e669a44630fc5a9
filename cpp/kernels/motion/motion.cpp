// The search sweeps a vector of candidates at a time with the sliding SAD instructions. The neighbours'
// vectors give a good first best, and a vector of candidates whose bounds cannot beat it is left out.
#include "kernels/motion/motion.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cstdlib>

#include "kernels/common/sum_width.hpp"
#include "kernels/motion/byte_levels.hpp"
#include "kernels/motion/quarter_bounds.hpp"
#include "kernels/motion/search_block.hpp"
#include "kernels/motion/search_plan.hpp"
#include "kernels/motion/search_window.hpp"

namespace fg {
namespace {

// In noise the bounds rule out little. After they fail, some blocks to the right go without them, and more
// after each further failure.
class BoundsSchedule {
 public:
  bool is_due() const { return waiting_ == 0; }

  void advance(bool bounds_paid) {
    if (waiting_ > 0) {
      --waiting_;
    } else if (bounds_paid) {
      next_wait_ = 1;
    } else {
      waiting_ = next_wait_;
      next_wait_ = std::min(kLongestWait, 3 * next_wait_);
    }
  }

 private:
  static constexpr int kLongestWait = 9;

  int waiting_ = 0;
  int next_wait_ = 1;
};

// A candidate as one number that orders as candidates rank: cost, squared length, dy, dx.
using Key = uint64_t;

constexpr Key key_of(uint32_t cost, int dx, int dy) {
  return Key{cost} << 32 | static_cast<Key>(dx * dx + dy * dy) << 16 | (dy + kLongestReach) << 8 |
         (dx + kLongestReach);
}
constexpr uint32_t cost_of(Key key) { return static_cast<uint32_t>(key >> 32); }
constexpr int dy_of(Key key) { return static_cast<int>((key >> 8) & 0xFF) - kLongestReach; }
constexpr int dx_of(Key key) { return static_cast<int>(key & 0xFF) - kLongestReach; }

// Above any cost of a block of bytes.
constexpr int16_t kOutside = INT16_MAX;

// The best candidate of a block.
struct Match {
  static constexpr unsigned kNoCell = 64 * SearchPlan::kMostPatches;

  Key key = key_of(0, 0, 0);  // a search of bytes for costs alone leaves its vector out
  unsigned cell = kNoCell;    // a hint for the neighbours, counted through the plan's patches
};

// Searches for blocks in a window, one after another.
template <class Sample, bool kWide>
class BlockSearch {
 public:
  BlockSearch(const SearchWindow<Sample>& window, bool break_ties)
      : window_(window), break_ties_(break_ties) {}

  // For the block at (x, y) of the window. The hints are its neighbours' results. Without bounds, they are of
  // use only if they can end the search.
  [[gnu::always_inline]] Match run(Plane<const Sample> block, int x, int y, const SearchPlan& plan,
                                   const Match& left, const Match& above, bool take_bounds) {
    block_ = SearchBlock<Sample, kWide>(block);
    strip_ = window_.strip(x, y);
    best_ = {key_of(block_.cost_in_strip(strip_, window_.strip_rows()), 0, 0), plan.cell_of_zero()};
    cells_swept_ = 0;
    if (cost_of(best_.key) == 0) return best_;
    plan_ = &plan;
    samples_ = window_.samples(x, y);
    swept_ = window_.swept(x, y);
    sums_ = window_.sums(x, y);

    Tried tried{Match::kNoCell, Match::kNoCell};
    if (take_bounds || kDeep || cost_of(std::min(left.key, above.key)) == 0) {
      try_hints(left, above);
      if (limit() == 0) return best_;
      if (cost_of(best_.key) == 0) {
        plan_shorter_vectors();
        take_bounds = true;
      } else if (!kDeep) {
        tried = {left.cell, above.cell};
      }
    }
    const unsigned hinted_cell = best_.cell;
    search(take_bounds, tried);
    return {best_.key, plan_ == &plan ? best_.cell : hinted_cell};
  }

  // Whether the bounds of the last block saved more time than they took.
  bool bounds_paid(const SearchPlan& plan) const {
    return 4 * kLanes<uint16_t> * cells_swept_ <= 3 * plan.dxs().size() * plan.dys().size();
  }

 private:
  static constexpr bool kDeep = sizeof(Sample) == 2;

  using Costs = U16s[64];
  using Tried = std::array<unsigned, 2>;  // the cells of the hints

  // A candidate matters only if it costs less than this.
  uint32_t limit() const { return cost_of(best_.key) + (break_ties_ ? 1 : 0); }

  void take(Key key, unsigned cell) {
    const bool better = key < best_.key;
    best_.cell = better ? cell : best_.cell;
    best_.key = better ? key : best_.key;
  }

  [[gnu::always_inline]] void try_one(int dx, int dy) {
    take(key_of(block_.cost(samples_ + dy * kWindowColumns + dx, kWindowColumns), dx, dy), Match::kNoCell);
  }

  [[gnu::always_inline]] void try_hints(const Match& left, const Match& above)
    requires kDeep
  {
#pragma GCC unroll 1
    for (const Key hint : {left.key, above.key}) {
      if (static_cast<uint32_t>(hint) == static_cast<uint32_t>(best_.key)) continue;
      try_one(std::clamp(dx_of(hint), plan_->dxs().first, plan_->dxs().end - 1),
              std::clamp(dy_of(hint), plan_->dys().first, plan_->dys().end - 1));
    }
  }

  // With bytes, a hint's whole cell costs little more than the hint, and often holds a better candidate.
  [[gnu::always_inline]] void try_hints(const Match& left, const Match& above)
    requires(!kDeep)
  {
    const SlidingBlock sliding(block_.samples().data, block_.samples().stride);
    const auto try_cell = [&](unsigned number) __attribute__((always_inline)) {
      // The neighbour may have had another plan.
      if (number / 64 >= plan_->patches().size()) return;
      const Patch& patch = plan_->patches()[number / 64];
      const unsigned cell = number % 64;
      if ((patch.cells >> cell & 1) == 0) return;
      U16s costs = cell_costs(sliding, swept_ + patch.in_strips, window_.swept_offsets()[cell]);
      if ((patch.ragged >> cell & 1) != 0) costs |= outside(patch, cell);
      take_lowest(costs, smallest_distance(costs), patch, number);
    };
    try_cell(left.cell);
    if (above.cell != left.cell) try_cell(above.cell);
  }

  // After a perfect match, only shorter vectors matter.
  [[gnu::always_inline]] void plan_shorter_vectors() {
    const int length = std::abs(dx_of(best_.key)) + std::abs(dy_of(best_.key));
    const auto within = [&](int first, int end) {
      return Span{std::max(first, -length), std::min(end, length + 1)};
    };
    near_plan_.cover(within(plan_->dxs().first, plan_->dxs().end + (plan_->has_last_column() ? 1 : 0)),
                     within(plan_->dys().first, plan_->dys().end), window_.strip_rows());
    plan_ = &near_plan_;
  }

  [[gnu::always_inline]] void search(bool take_bounds, Tried tried) {
    if (take_bounds) bounds_.seek(block_.quarter_sums(), window_.shift());
    unsigned first = 0;
    for (const Patch& patch : plan_->patches()) {
      Cells cells = patch.cells;
      if (take_bounds) {
        cells =
            bounds_.open_cells(patch, sums_ + patch.corner.dy * kBoxSumsStride + patch.corner.dx, limit());
        const auto bit = [&](unsigned number) { return Cells{number - first < 64} << number % 64; };
        cells &= ~(bit(tried[0]) | bit(tried[1]));
        cells_swept_ += std::popcount(cells);
      }
      if (cells != 0) sweep(patch, cells, first, take_bounds);
      if (limit() == 0) return;
      first += 64;
    }
    if (!plan_->has_last_column()) return;
    const Shift top{plan_->dxs().end, plan_->dys().first};
    block_.cost_column(window_.strip_from(strip_, top), window_.strip_rows(), plan_->dys().size(), limit(),
                       [&](int row, uint32_t cost) { take(key_of(cost, top.dx, top.dy + row), best_.cell); });
  }

  [[gnu::always_inline]] static U16s cell_costs(const SlidingBlock& sliding, const SlidingBlock::Row* corner,
                                                uint32_t offset) {
    const auto* rows =
        reinterpret_cast<const SlidingBlock::Row*>(reinterpret_cast<const std::byte*>(corner) + offset);
    settle(rows);
    return sliding.distances(rows);
  }

  // kOutside in the lanes of a cell that are no candidates, and else zero.
  [[gnu::always_inline]] U16s outside(const Patch& patch, unsigned cell) const {
    return as<U16s>(plan_->outside(patch.corner_of(cell))) >> 1;
  }

  // Writes the costs of some of a patch's cells, and gives the lowest.
  [[gnu::always_inline]] uint32_t cost_cells(const SlidingBlock& sliding, const SlidingBlock::Row* corner,
                                             const Patch::Offsets& offsets, const Patch& patch, Cells cells,
                                             Costs& costs) const {
    I16s lowest = splat<I16s>(kOutside);
    const auto cost = [&](Cells some, auto outside_of) __attribute__((always_inline)) {
      for (; some != 0; some &= some - 1) {
        const unsigned cell = std::countr_zero(some);
        costs[cell] = cell_costs(sliding, corner, offsets[cell]) | outside_of(cell);
        lowest = min(lowest, as<I16s>(costs[cell]));
      }
    };
    cost(cells & ~patch.ragged, [](unsigned /*cell*/) { return U16s{}; });
    cost(cells & patch.ragged, [&](unsigned cell) { return outside(patch, cell); });
    return smallest_distance(as<U16s>(lowest));
  }

  // Takes the best of the candidates in a cell that have this cost. There must be one.
  [[gnu::always_inline]] void take_lowest(U16s costs, uint32_t cost, const Patch& patch, unsigned number) {
    if (!break_ties_) return take(key_of(cost, 0, 0), number);
    const Shift corner = patch.corner_of(number % 64);
    const auto squares = [](I16s places, int first) {
      const U16s shifts = as<U16s>(places) + static_cast<uint16_t>(first);
      return shifts * shifts;
    };
    const U16s lengths = costs == static_cast<uint16_t>(cost)
                             ? squares(kLaneColumns, corner.dx) + squares(kLaneRows, corner.dy)
                             : kOutside;
    const int lane =
        std::countr_zero(lane_bits(lengths == static_cast<uint16_t>(smallest_distance(lengths))));
    take(key_of(cost, corner.dx + (lane & 7), corner.dy + (lane >> 3)), number);
  }

  // `first` is the number of the patch's first cell. Where bounds fail, the best cell is a useless hint.
  [[gnu::always_inline]] void sweep(const Patch& patch, Cells cells, unsigned first, bool find_cell)
    requires(!kDeep)
  {
    const SlidingBlock sliding(block_.samples().data, block_.samples().stride);
    Costs costs;
    const uint32_t lowest =
        cost_cells(sliding, swept_ + patch.in_strips, window_.swept_offsets(), patch, cells, costs);
    if (!find_cell && !break_ties_ && lowest > 0) return take(key_of(lowest, 0, 0), best_.cell);
    if (lowest >= limit()) return;
    for (; cells != 0; cells &= cells - 1) {
      const unsigned cell = std::countr_zero(cells);
      if (!any(costs[cell] == static_cast<uint16_t>(lowest))) continue;
      take_lowest(costs[cell], lowest, patch, first + cell);
      if (!break_ties_) return;
    }
  }

  // Deep samples are swept as bytes, and the few candidates that this leaves are costed exactly.
  [[gnu::always_inline]] void sweep(const Patch& patch, Cells cells, unsigned /*first*/, bool /*find_cell*/)
    requires kDeep
  {
    const ByteLevels levels(block_.samples(), cost_of(best_.key));
    uint8_t bytes[8 * 16];
    for (int y = 0; y < 8; y += kBlocks) {
      const U16s rows = as<U16s>(make_lanes<U64s>(
          [&](int lane) { return load_as<uint64_t>(block_.samples().row(y + lane / 2) + lane % 2 * 4); }));
      store(bytes + 16 * y, levels.bytes(rows, rows));
    }
    constexpr int kStripRows = Patch::kRows + 8;
    static constexpr Patch::Offsets kOffsets = Patch::offsets(kStripRows, sizeof(SlidingBlock::Row));
    alignas(U8s) SlidingBlock::Row picture[kBlocks * kStripRows];
    for (int strip = 0; strip < kBlocks; ++strip) {
      // The bit of a cell at the left is the number of its first row.
      const Cells tops = cells >> strip & Patch::kLeftCells;
      if (tops == 0) continue;
      const auto* left =
          reinterpret_cast<const uint16_t*>(swept_ + patch.in_strips + strip * window_.strip_rows());
      const uint16_t* right = left + 8 * window_.strip_rows();
      const int end = static_cast<int>(std::bit_width(tops)) + kBlocks + 6;
      for (int y = std::countr_zero(tops); y < end; y += kBlocks)
        SlidingBlock::spread(levels.bytes(load(left + 8 * y), load(right + 8 * y)),
                             picture + strip * kStripRows + y);
    }
    Costs costs;
    const uint32_t lowest = cost_cells(SlidingBlock(bytes, 16), picture, kOffsets, patch, cells, costs);
    // The lowest go first, since they bring the limit down for the others.
    for (uint32_t tried = lowest; tried < levels.limit(limit());) {
      const uint32_t below = tried == lowest ? lowest + 1 : levels.limit(limit());
      for_each_below(patch, cells, costs, below, [&](int dx, int dy) {
        try_one(dx, dy);
        return below > lowest + 1 || lowest < levels.limit(limit());
      });
      tried = below;
    }
  }

  // Calls visit(dx, dy) for each candidate whose cost is below `below`, until that gives false.
  template <class Visit>
  [[gnu::always_inline]] static void for_each_below(const Patch& patch, Cells cells, const Costs& costs,
                                                    uint32_t below, Visit visit) {
    const I16s limits = splat<I16s>(static_cast<int16_t>(std::min<uint32_t>(below, kOutside)));
    for (; cells != 0; cells &= cells - 1) {
      const int cell = std::countr_zero(cells);
      if (!any(as<I16s>(costs[cell]) < limits)) continue;
      const Shift corner = patch.corner_of(cell);
      for (uint64_t low = lane_bits(as<I16s>(costs[cell]) < limits); low != 0; low &= low - 1) {
        const int lane = std::countr_zero(low);
        if (!visit(corner.dx + lane % 8, corner.dy + lane / 8)) return;
      }
    }
  }

  QuarterBounds bounds_;
  const SearchWindow<Sample> window_;
  const bool break_ties_;
  SearchBlock<Sample, kWide> block_{Plane<const Sample>{}};
  const SearchPlan* plan_ = nullptr;
  // The block's own place in each of the window's layouts.
  const Sample* samples_ = nullptr;
  const typename SearchWindow<Sample>::SweptRow* swept_ = nullptr;
  const uint64_t* strip_ = nullptr;
  const uint16_t* sums_ = nullptr;
  Match best_;
  int cells_swept_ = 0;
  SearchPlan near_plan_;
};

// The shifts that keep the block at `position` inside a side of `size`.
Span shifts_within(int position, int size, int reach) {
  return {std::max(-reach, -position), std::min(reach, size - 8 - position) + 1};
}

// The columns that a window has on each side of its blocks. Blocks then start where strips do.
constexpr int margin_for(int reach) { return round_up(reach, 8); }
static_assert(2 * margin_for(kLongestReach) < kWindowColumns);

template <class Sample, bool kWide>
[[gnu::noinline]] void search_tile(const MotionInputs<Sample>& in, const SearchWindow<Sample>& window,
                                   Span columns, Span rows, const MotionMaps& maps) {
  BlockSearch<Sample, kWide> search(window, static_cast<bool>(maps.vectors));
  SearchPlan plan;
  Match neighbours[kWindowColumns / 8 + 1];
  const int margin = margin_for(in.reach);
  for (int row = rows.first; row < rows.end; ++row) {
    const Span dys = shifts_within(8 * row, in.target.height, in.reach);
    Span planned;
    BoundsSchedule bounds;
    // The first block has nothing at its left, so it takes a second hint from above.
    neighbours[0] = neighbours[2];
    for (int column = columns.first; column < columns.end; ++column) {
      const Span dxs = shifts_within(8 * column, in.target.width, in.reach);
      if (dxs.first != planned.first || dxs.end != planned.end) plan.cover(dxs, dys, window.strip_rows());
      planned = dxs;
      const int at = column - columns.first;
      prefetch_rows<8, 8>(in.current, 8 * column, 8 * row + 8);
      const Match best = search.run(in.current.crop(8 * column, 8 * row, 8, 8), 8 * at + margin,
                                    8 * (row - rows.first) + in.reach, plan, neighbours[at],
                                    neighbours[at + 1], bounds.is_due());
      bounds.advance(search.bounds_paid(plan));
      neighbours[at + 1] = best;
      maps.costs.row(row)[column] = cost_of(best.key);
      if (maps.vectors) {
        maps.vectors.row(row)[2 * column] = static_cast<int16_t>(dy_of(best.key));
        maps.vectors.row(row)[2 * column + 1] = static_cast<int16_t>(dx_of(best.key));
      }
    }
  }
}

}  // namespace

template <Isa isa, class Sample>
std::size_t MotionSearch<isa, Sample>::scratch_bytes(int reach) {
  return SearchWindow<Sample>::bytes(8 * kBandRows + 2 * reach);
}

template <Isa isa, class Sample>
void MotionSearch<isa, Sample>::band(const MotionInputs<Sample>& inputs, Span block_rows,
                                     const MotionMaps& maps, void* scratch) {
  const int margin = margin_for(inputs.reach);
  const int tile_blocks = (kWindowColumns - 2 * margin) / 8;
  for (int first = 0; first < maps.costs.width; first += tile_blocks) {
    const Span columns{first, std::min(maps.costs.width, first + tile_blocks)};
    const SearchWindow<Sample> window(inputs.target, inputs.bit_depth, 8 * first - margin,
                                      8 * block_rows.first - inputs.reach, 8 * columns.size() + 2 * margin,
                                      8 * block_rows.size() + 2 * inputs.reach, scratch);
    with_sum_width<Sample>(inputs.bit_depth, [&]<bool kWide>() {
      search_tile<Sample, kWide>(inputs, window, columns, block_rows, maps);
    });
  }
}

template struct MotionSearch<kIsa, uint8_t>;
template struct MotionSearch<kIsa, uint16_t>;

}  // namespace fg
