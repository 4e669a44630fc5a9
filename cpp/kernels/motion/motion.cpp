// The search sweeps rows of candidates, a vector of columns at a time, with the sliding SAD instructions.
// The neighbours' vectors give a good first best, and a row that cannot beat it is left out. That is
// successive elimination: the differences between two blocks' four 4x4 sums can add up to no more than their
// SAD.
#include "kernels/motion/motion.hpp"

#include <algorithm>
#include <bit>
#include <cstdlib>

#include "kernels/common/sum_width.hpp"
#include "kernels/motion/byte_levels.hpp"
#include "kernels/motion/search_block.hpp"
#include "kernels/motion/search_window.hpp"

namespace fg {
namespace {

constexpr int kTileBlocks = 28;
// In noise the bounds rule out little. After they fail, this many blocks to the right go without them.
constexpr int kBlocksWithoutBounds = 3;

// A candidate as one number that orders as candidates rank: cost, squared length, dy, dx.
using Key = uint64_t;

constexpr Key key_of(uint32_t cost, int dx, int dy) {
  return Key{cost} << 32 | static_cast<Key>(dx * dx + dy * dy) << 16 | (dy + kLongestReach) << 8 |
         (dx + kLongestReach);
}
constexpr uint32_t cost_of(Key key) { return static_cast<uint32_t>(key >> 32); }
constexpr int dy_of(Key key) { return static_cast<int>((key >> 8) & 0xFF) - kLongestReach; }
constexpr int dx_of(Key key) { return static_cast<int>(key & 0xFF) - kLongestReach; }

constexpr int kColumns = SlidingBlock::kColumns;
constexpr int kMostRows = 64;
constexpr int kWords = kLanes<uint16_t>;
constexpr int kVectors = kColumns / kWords;

// Above any cost of a block of bytes.
constexpr int16_t kOutside = INT16_MAX;

// Candidates that are swept together: some rows of kColumns columns.
struct Candidates {
  int dx;                  // of the first column
  I16s outside[kVectors];  // kOutside in the columns that are no candidates, and else zero
  int dy;                  // of the first row
  uint64_t rows;           // a bit for each
};

using RowCosts = I16s[kVectors];

// Writes the costs of the candidates' rows, and gives the lowest. `picture` starts at their first row.
[[gnu::noinline]] uint32_t cost_rows(const uint64_t (&bytes)[8], const SlidingBlock::Row* picture,
                                     const Candidates& candidates, RowCosts* costs) {
  const SlidingBlock block(bytes);
  I16s lowest[kVectors];
  std::fill_n(lowest, kVectors, splat<I16s>(kOutside));
  for (uint64_t rows = candidates.rows; rows != 0; rows &= rows - 1) {
    const int row = std::countr_zero(rows);
    const SlidingBlock::Distances found = block.distances(picture + row);
    for (int k = 0; k < kVectors; ++k) {
      costs[row][k] = as<I16s>(found[k]);
      lowest[k] = min(lowest[k], as<I16s>(found[k]));
    }
  }
  return smallest_lane(
      min(lowest[0] | candidates.outside[0], lowest[kVectors - 1] | candidates.outside[kVectors - 1]));
}

// The search for the block at (x, y) of the window.
template <class Sample, bool kWide>
class BlockSearch {
 public:
  BlockSearch(Plane<const Sample> block, const SearchWindow<Sample>& window, int x, int y, bool break_ties)
      : block_(block), window_(window), x_(x), y_(y), break_ties_(break_ties) {}

  // The hints are the neighbours' results. Without bounds, they are of use only if they can end the search.
  [[gnu::always_inline]] Key run(Span dxs, Span dys, Key left, Key above, bool take_bounds) {
    if (take_bounds || sizeof(Sample) == 2 || cost_of(std::min(left, above)) == 0) {
      const Key hints[] = {key_of(0, 0, 0), left, above};
#pragma GCC unroll 1
      for (const Key hint : hints) {
        if (static_cast<uint32_t>(hint) == static_cast<uint32_t>(best_)) continue;
        try_one(std::clamp(dx_of(hint), dxs.first, dxs.end - 1),
                std::clamp(dy_of(hint), dys.first, dys.end - 1));
        if (limit() == 0 || best_ == hints[0]) return best_;
      }
    }
    if (cost_of(best_) == 0) {
      const int length = std::abs(dx_of(best_)) + std::abs(dy_of(best_));
      dxs = {std::max(dxs.first, -length), std::min(dxs.end, length + 1)};
      dys = {std::max(dys.first, -length), std::min(dys.end, length + 1)};
    }
    if (take_bounds) {
      for (int k = 0; k < 4; ++k)
        quarter_sums_[k] = static_cast<uint16_t>(block_.quarter_sum(k) >> window_.shift());
    }
    for (int dx = dxs.first - (x_ + dxs.first) % 8; dx < dxs.end && limit() > 0; dx += kColumns) {
      // A reach of 16 leaves one column over.
      if (dx + 1 == dxs.end && dys.size() >= kLanes<uint64_t>) {
        block_.cost_column(window_.strip(x_ + dx, y_ + dys.first), window_.strip_rows(), dys.size(), limit(),
                           [&](int row, uint32_t cost) { take(cost, dx, dys.first + row); });
        break;
      }
      Candidates candidates;
      candidates.dx = dx;
      for (int k = 0; k < kVectors; ++k) {
        const I16s shifts = kLaneNumbers<I16s> + static_cast<int16_t>(dx + k * kWords);
        candidates.outside[k] =
            ((shifts < static_cast<int16_t>(dxs.first)) | (shifts >= static_cast<int16_t>(dxs.end))) &
            kOutside;
      }
      for (candidates.dy = dys.first; candidates.dy < dys.end; candidates.dy += kMostRows) {
        const int count = std::min(kMostRows, dys.end - candidates.dy);
        candidates.rows = take_bounds ? open_rows(candidates, count) : ~uint64_t{0} >> (kMostRows - count);
        rows_seen_ += count;
        rows_swept_ += std::popcount(candidates.rows);
        if (candidates.rows != 0) sweep(candidates);
      }
    }
    return best_;
  }

  // Whether the bounds saved more time than they took.
  bool bounds_paid() const { return 8 * rows_swept_ <= 7 * rows_seen_; }

 private:
  // A candidate matters only if it costs less than this.
  uint32_t limit() const { return cost_of(best_) + (break_ties_ ? 1 : 0); }

  void take(uint32_t cost, int dx, int dy) { best_ = std::min(best_, key_of(cost, dx, dy)); }

  [[gnu::always_inline]] void try_one(int dx, int dy) {
    take(block_.cost(window_.samples(x_ + dx, y_ + dy), window_.stride()), dx, dy);
  }

  // Of the first `count` rows, those that the bounds do not rule out.
  [[gnu::always_inline]] uint64_t open_rows(const Candidates& candidates, int count) const {
    const auto bound_limit = static_cast<uint16_t>(window_.bound_limit(limit()));
    const std::ptrdiff_t stride = window_.stride();
    U16s quarters[4];
    for (int k = 0; k < 4; ++k) quarters[k] = splat<U16s>(quarter_sums_[k]);
    uint64_t rows = 0;
    for (int k = 0; k < kVectors; ++k) {
      const U16s limits = keep(candidates.outside[k] == 0, splat<U16s>(bound_limit));
      const uint16_t* at = window_.sums(x_ + candidates.dx + k * kWords, y_ + candidates.dy);
      // Each lane gathers a bit for each of up to 16 rows.
      for (int first = 0; first < count; first += 16) {
        U16s open{};
        U16s bit = splat<U16s>(1);
        for (int left = std::min(16, count - first); left > 0; --left, at += stride, bit += bit) {
          const auto term = [&](int q) {
            return short_distance(quarters[q], load(at + q / 2 * 4 * stride + q % 2 * 4));
          };
          const U16s bounds = (term(0) + term(1)) + (term(2) + term(3));
          if constexpr (kBlocks == 4) {
            open = bounds < limits ? open | bit : open;
          } else {
            open |= drop(saturating_sub(limits, bounds) == 0, bit);
          }
        }
        rows |= uint64_t{fold_lanes(open, [](U16s a, U16s b) { return a | b; })} << first;
      }
    }
    return rows;
  }

  // Calls visit(dx, dy) for each candidate whose cost is below `below`, until that gives false.
  template <class Visit>
  [[gnu::always_inline]] static void for_each_below(const Candidates& candidates, const RowCosts* costs,
                                                    uint32_t below, Visit visit) {
    const I16s limits = splat<I16s>(static_cast<int16_t>(std::min<uint32_t>(below, kOutside)));
    for (int k = 0; k < kVectors; ++k) {
      const I16s inside = keep(candidates.outside[k] == 0, limits);
      for (uint64_t rows = candidates.rows; rows != 0; rows &= rows - 1) {
        const int row = std::countr_zero(rows);
        if (!any(costs[row][k] < inside)) continue;
        for (uint64_t low = lane_bits(costs[row][k] < inside); low != 0; low &= low - 1) {
          if (!visit(candidates.dx + k * kWords + std::countr_zero(low), candidates.dy + row)) return;
        }
      }
    }
  }

  [[gnu::always_inline]] void sweep(const Candidates& candidates)
    requires(sizeof(Sample) == 1)
  {
    uint64_t bytes[8];
    for (int y = 0; y < 8; ++y) bytes[y] = load_as<uint64_t>(block_.samples().row(y));
    RowCosts costs[kMostRows];
    const uint32_t lowest =
        cost_rows(bytes, window_.spread(x_ + candidates.dx, y_ + candidates.dy), candidates, costs);
    if (lowest >= limit()) return;
    for_each_below(candidates, costs, lowest + 1, [&](int dx, int dy) {
      take(lowest, dx, dy);
      return break_ties_;
    });
  }

  // Deep samples are swept as bytes, and the few candidates that this leaves are costed exactly.
  [[gnu::always_inline]] void sweep(const Candidates& candidates)
    requires(sizeof(Sample) == 2)
  {
    const ByteLevels levels(block_.samples(), cost_of(best_));
    uint64_t bytes[8];
    for (int y = 0; y < 8; ++y) {
      const auto row = load_as<Vector<uint64_t, 2>>(block_.samples().row(y));
      const U16s samples = as<U16s>(make_lanes<U64s>([&](int lane) { return lane < 2 ? row[lane % 2] : 0; }));
      bytes[y] = as<U64s>(levels.bytes(samples, samples))[0];
    }
    SlidingBlock::Row picture[kMostRows + 7];
    const std::ptrdiff_t stride = window_.stride();
    const Sample* const samples = window_.samples(x_ + candidates.dx, y_ + candidates.dy);
    const int end = static_cast<int>(std::bit_width(candidates.rows)) + 7;
    for (int y = std::countr_zero(candidates.rows); y < end; ++y) {
      for (int k = 0; k < kVectors; ++k) {
        const Sample* from = samples + y * stride + k * kColumns;
        picture[y][k] = levels.bytes(load(from), load(from + 8));
      }
    }
    RowCosts costs[kMostRows];
    const uint32_t lowest = cost_rows(bytes, picture, candidates, costs);
    // The lowest go first, since they bring the limit down for the others.
    for (uint32_t tried = lowest; tried < levels.limit(limit());) {
      const uint32_t below = tried == lowest ? lowest + 1 : levels.limit(limit());
      for_each_below(candidates, costs, below, [&](int dx, int dy) {
        try_one(dx, dy);
        return below > lowest + 1 || lowest < levels.limit(limit());
      });
      tried = below;
    }
  }

  const SearchBlock<Sample, kWide> block_;
  const SearchWindow<Sample>& window_;
  int x_;
  int y_;
  bool break_ties_;
  uint16_t quarter_sums_[4] = {};
  int rows_seen_ = 0;
  int rows_swept_ = 0;
  Key best_ = ~Key{0} >> 1;
};

// The shifts that keep the block at `position` inside a side of `size`.
Span shifts_within(int position, int size, int reach) {
  return {std::max(-reach, -position), std::min(reach, size - 8 - position) + 1};
}

template <class Sample, bool kWide>
[[gnu::noinline]] void search_tile(const MotionInputs<Sample>& in, const SearchWindow<Sample>& window,
                                   Span columns, Span rows, const MotionMaps& maps) {
  Key neighbours[MotionSearch<kIsa, Sample>::kBandRows + 1];
  std::ranges::fill(neighbours, key_of(0, 0, 0));
  // In each row, how many more blocks go without bounds.
  int rest[std::size(neighbours)] = {};
  // Downwards first, since blocks above each other share most of what they read.
  for (int column = columns.first; column < columns.end; ++column) {
    for (int row = rows.first; row < rows.end; ++row) {
      const int at = row - rows.first;
      const Span dys = shifts_within(8 * row, in.target.height, in.reach);
      const bool take_bounds = rest[at] == 0;
      prefetch_rows<8, 8>(in.current, 8 * column + 2 * kCacheLineBytes, 8 * row);
      BlockSearch<Sample, kWide> search(in.current.crop(8 * column, 8 * row, 8, 8), window,
                                        8 * (column - columns.first) + in.reach, 8 * at + in.reach,
                                        static_cast<bool>(maps.vectors));
      const Key best = search.run(shifts_within(8 * column, in.target.width, in.reach), dys,
                                  neighbours[at + 1], neighbours[at], take_bounds);
      rest[at] = !take_bounds ? rest[at] - 1 : search.bounds_paid() ? 0 : kBlocksWithoutBounds;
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
  return SearchWindow<Sample>::bytes(8 * kTileBlocks + 2 * reach, 8 * kBandRows + 2 * reach);
}

template <Isa isa, class Sample>
void MotionSearch<isa, Sample>::band(const MotionInputs<Sample>& inputs, Span block_rows,
                                     const MotionMaps& maps, void* scratch) {
  const int reach = inputs.reach;
  const int height = 8 * block_rows.size() + 2 * reach;
  for (int first = 0; first < maps.costs.width; first += kTileBlocks) {
    const Span columns{first, std::min(maps.costs.width, first + kTileBlocks)};
    const SearchWindow<Sample> window(inputs.target, inputs.bit_depth, 8 * first - reach,
                                      8 * block_rows.first - reach, 8 * columns.size() + 2 * reach, height,
                                      scratch);
    with_sum_width<Sample>(inputs.bit_depth, [&]<bool kWide>() {
      search_tile<Sample, kWide>(inputs, window, columns, block_rows, maps);
    });
  }
}

template struct MotionSearch<kIsa, uint8_t>;
template struct MotionSearch<kIsa, uint16_t>;

}  // namespace fg
