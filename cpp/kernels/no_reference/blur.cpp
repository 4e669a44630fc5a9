// Edges are followed a vector at a time: each lane walks its own way, until the last of them has stopped.
#include "kernels/no_reference/blur.hpp"

#include <algorithm>
#include <bit>

#include "kernels/no_reference/byte_rows.hpp"
#include "kernels/no_reference/edge_peaks.hpp"
#include "simd/simd.hpp"

namespace fg {
namespace {

constexpr int kSmoothedRows = 128;
constexpr int kMarkRows = 16;
constexpr int kRowsAtOnce = kMarkRows - 2;
static_assert(kSmoothedRows >= kRowsAtOnce + 2 * kMostEdgeSteps && RowMemory::kMargin > kMostEdgeSteps);

using SmoothedRows = RowRing<uint8_t, kSmoothedRows>;
using MarkRows = RowRing<uint8_t, kMarkRows>;

// The masks of the lanes that take each step.
struct Ways {
  explicit Ways(U8s marks)
      : right((marks & kRight) != 0),
        right_down((marks & kRightDown) != 0),
        right_up((marks & kRightUp) != 0),
        down((marks & kDown) != 0) {}

  U8s choose(U8s for_right, U8s for_right_down, U8s for_right_up, U8s for_down) const {
    return keep(right, for_right) | keep(right_down, for_right_down) | keep(right_up, for_right_up) |
           keep(down, for_down);
  }

  I8s right, right_down, right_up, down;
};

struct Walk {
  U8s backwards{};
  U8s forwards{};
};

class EdgeWalker {
 public:
  EdgeWalker(SmoothedRows smoothed, MarkRows marks, int width, int height)
      : smoothed_(smoothed), marks_(marks), width_(width), height_(height) {}

  // Of at most kRowsAtOnce rows. It goes down each column of vectors, whose walks read the same cache lines.
  void add_rows(Span rows) {
    const uint8_t* reachable[kRowsAtOnce + 2 * kMostEdgeSteps];
    for (int k = 0; k < rows.size() + 2 * kMostEdgeSteps; ++k)
      reachable[k] = smoothed_[rows.first - kMostEdgeSteps + k];
    const bool are_inner_rows = rows.first >= kMostEdgeSteps && rows.end + kMostEdgeSteps <= height_;
    U64s edge_count{}, all_steps{}, diagonal_steps{};
    for (int x = 0; x < width_; x += kVectorBytes) {
      const bool is_inner =
          are_inner_rows && x >= kMostEdgeSteps && x + kVectorBytes + kMostEdgeSteps <= width_;
      U8s edges[kRowsAtOnce];
      for (unsigned left = find_edges(x, rows, edges); left != 0; left &= left - 1) {
        const int k = std::countr_zero(left);
        const Ways ways(edges[k]);
        const Walk walk = follow(ways, reachable + kMostEdgeSteps + k, x);
        U8s steps = walk.backwards + walk.forwards;
        if (!is_inner) steps = drop(leaves_picture(ways, walk, x, rows.first + k), steps);
        edge_count += sum_distances(min(steps, splat<U8s>(1)), U8s{});
        all_steps += sum_distances(steps, U8s{});
        diagonal_steps += sum_distances(keep(ways.right_down | ways.right_up, steps), U8s{});
      }
    }
    widths_ += {sum_lanes(edge_count), sum_lanes(all_steps - diagonal_steps), sum_lanes(diagonal_steps)};
  }

  EdgeWidths widths() const { return widths_; }

 private:
  // The marks of the peaks that are strong or next to a strong one. Gives a bit for each row that has any.
  unsigned find_edges(int x, Span rows, U8s* edges) const {
    const auto three_across = [&](int y) {
      const uint8_t* marks = marks_[y] + x;
      return load(marks - 1) | load(marks) | load(marks + 1);
    };
    U8s above = three_across(rows.first - 1);
    U8s own = three_across(rows.first);
    unsigned rows_with_edges = 0;
    for (int k = 0; k < rows.size(); ++k) {
      const U8s below = three_across(rows.first + k + 1);
      edges[k] = drop(((above | own | below) & kStrong) == 0, load(marks_[rows.first + k] + x));
      rows_with_edges |= static_cast<unsigned>(any(edges[k] != 0)) << k;
      above = own;
      own = below;
    }
    return rows_with_edges;
  }

  // rows[0] is the edges' own row. Outside the picture this reads whatever the margins hold, and
  // leaves_picture finds the lanes that got there.
  [[gnu::always_inline]] static Walk follow(const Ways& ways, const uint8_t* const* rows, std::ptrdiff_t x) {
    const uint8_t* row = rows[0] + x;
    const auto samples = [&](std::ptrdiff_t steps) {
      const uint8_t* ahead = rows[steps] + x;
      return ways.choose(load(row + steps), load(ahead + steps), load(rows[-steps] + x + steps), load(ahead));
    };
    // Falling edges are inverted, so that all rise. The top bit is flipped for a signed comparison.
    const U8s own = keep(ways.right | ways.right_down | ways.right_up | ways.down, load(row));
    const U8s flip = as<U8s>(own <= samples(-1)) ^ 0x80;
    I8s behind = as<I8s>(own ^ flip);
    I8s ahead = behind;
    I8s goes_back = ~I8s{};
    I8s goes_on = ~I8s{};
    Walk walk;
    for (std::ptrdiff_t steps = 1; steps <= kMostEdgeSteps; ++steps) {
      const I8s earlier = as<I8s>(samples(-steps) ^ flip);
      const I8s later = as<I8s>(samples(steps) ^ flip);
      goes_back &= earlier < behind;
      goes_on &= later > ahead;
      if (!any(goes_back | goes_on)) break;
      walk.backwards -= as<U8s>(goes_back);
      walk.forwards -= as<U8s>(goes_on);
      behind = earlier;
      ahead = later;
    }
    return walk;
  }

  // The lanes whose walk reached the border with a step still to take.
  I8s leaves_picture(const Ways& ways, Walk walk, int x, int y) const {
    const auto capped = [](int steps) { return splat<U8s>(static_cast<uint8_t>(std::min(steps, 128))); };
    const U8s left = capped(x) + kLaneNumbers<U8s>;
    const U8s right = saturating_sub(capped(width_ - 1 - x), kLaneNumbers<U8s>);
    const U8s up = capped(y);
    const U8s down = capped(height_ - 1 - y);
    const U8s most = splat<U8s>(kMostEdgeSteps - 1);
    return (min(walk.backwards, most) >= ways.choose(left, min(left, up), min(left, down), up)) |
           (min(walk.forwards, most) >= ways.choose(right, min(right, down), min(right, up), down));
  }

  SmoothedRows smoothed_;
  MarkRows marks_;
  int width_;
  int height_;
  EdgeWidths widths_;
};

// Takes the rows of a picture in order. Each stage runs as far behind the last as it needs to look ahead.
class EdgeMeasurer {
 public:
  EdgeMeasurer(RowMemory memory, int width, int height, Span rows)
      : width_(width),
        height_(height),
        rows_(rows),
        input_(memory.ring<uint8_t, 8>()),
        smoothed_(memory.ring<uint8_t, kSmoothedRows>()),
        marks_(memory.ring<uint8_t, kMarkRows>()),
        smoother_(memory, width),
        peaks_(memory, width),
        walker_(smoothed_, marks_, width, height) {}

  // Those for which `advance` must be called. The first and last may lie outside the picture.
  Span input_rows() const { return {rows_.first - kLookAhead, rows_.end + kLookAhead}; }
  uint8_t* input_row(int y) const { return input_[y]; }

  [[gnu::noinline]] void advance(int newest) {
    smooth(newest - 2);
    const int y = newest - kLookAhead;
    if (y + 2 >= rows_.first - 2) find_gradients(y + 2);
    if (y + 1 >= rows_.first - 1) peaks_.mark_peaks(y + 1, marks_[y + 1]);
    const int waiting = (y - rows_.first) % kRowsAtOnce + 1;
    if (y >= rows_.first && (waiting == kRowsAtOnce || y + 1 == rows_.end))
      walker_.add_rows({y + 1 - waiting, y + 1});
  }

  EdgeWidths widths() const { return walker_.widths(); }

 private:
  static constexpr int kLookAhead = kMostEdgeSteps + 2;

  bool is_inside(int y, int margin) const { return y >= margin && y < height_ - margin; }

  void smooth(int y) {
    if (y < rows_.first - kMostEdgeSteps) return;
    if (is_inside(y, 2)) {
      smoother_.smooth(input_, y, smoothed_[y]);
    } else if (is_inside(y, 0)) {
      std::memcpy(smoothed_[y], input_[y], width_);
    }
  }

  void find_gradients(int y) {
    if (is_inside(y, 1)) {
      peaks_.take_row(y, smoothed_[y - 1], smoothed_[y], smoothed_[y + 1]);
    } else {
      peaks_.take_outermost_row(y);
    }
  }

  int width_;
  int height_;
  Span rows_;
  RowRing<uint8_t, 8> input_;
  SmoothedRows smoothed_;
  MarkRows marks_;
  Smoother smoother_;
  PeakFinder peaks_;
  EdgeWalker walker_;
};

}  // namespace

template <Isa isa, class Sample>
EdgeWidths Blur<isa, Sample>::edge_widths(Plane<const Sample> picture, int bit_depth, Span rows,
                                          void* scratch) {
  EdgeMeasurer measurer(RowMemory(scratch, picture.width, kBlurByteRows), picture.width, picture.height,
                        rows);
  const Span needed = measurer.input_rows();
  for (int y = needed.first; y < needed.end; ++y) {
    if (y >= 0 && y < picture.height)
      copy_as_bytes(picture.row(y), picture.width, bit_depth, measurer.input_row(y));
    measurer.advance(y);
  }
  return measurer.widths();
}

template struct Blur<kIsa, uint8_t>;
template struct Blur<kIsa, uint16_t>;

}  // namespace fg
