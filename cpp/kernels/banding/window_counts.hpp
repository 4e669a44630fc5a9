// For each key and column, how many samples of that key the window holds. The window moves down a row at a
// time.
//
// Places are columns plus the window's reach, so the sample in column x is counted at places x to x + side
// - 1. A run of equal keys adds a trapezoid to them, which is the difference of two ramps from a table.
#pragma once

#include "kernels/banding/keys.hpp"

namespace fg::inline FRAMEGAUGE_COPY::banding {

class WindowCounts {
 public:
  // The counts come first in the arena, so a narrower scale finds them where the last one left them.
  WindowCounts(int width, int side, KeyRange keys, Arena& arena)
      : width_(width),
        side_(side),
        touched_(1 + ceil_div(side - 1, kWords)),
        stride_(keys.count() | 1),  // odd, to spread the vectors of one key over the cache
        counts_(arena.take<I16s>(count_vectors())),
        ramps_(arena.take<I16s>(std::size_t{kWords + 1} * touched_)),
        runs_(arena.take<Run>(static_cast<std::size_t>(side) * width)) {}

  void start(bool are_counts_zero) const {
    if (!are_counts_zero) std::memset(counts_, 0, count_vectors() * kVectorBytes);
    for (int lane = 0; lane <= kWords; ++lane) {
      for (int k = 0; k < touched_; ++k) {
        const I16s rising = kLaneNumbers<I16s> + static_cast<int16_t>(k * kWords - lane + 1);
        ramps_[lane * touched_ + k] = clamp(rising, I16s{}, splat<I16s>(static_cast<int16_t>(side_)));
      }
    }
  }

  // Row y enters the window, and row y - side leaves it. Below the picture `row` is empty.
  void move_to(int y, KeyRow row) {
    const int slot = y % side_;
    Run* runs = runs_ + static_cast<std::size_t>(slot) * width_;
    apply<false>(runs, run_counts_[slot]);
    run_counts_[slot] = row.keys ? list_runs(row, runs) : 0;
    apply<true>(runs, run_counts_[slot]);
  }

  // Takes out the rows that are left, which is cheaper than clearing all counts for the next scale.
  void empty() {
    for (int y = 0; y < side_; ++y) move_to(y, {});
  }

  bool has_samples_in(int y) const { return run_counts_[y % side_] > 0; }

  // The counts at the places of one vector, by key.
  const I16s* at_vector(int index) const { return counts_ + static_cast<std::ptrdiff_t>(index) * stride_; }
  int stride() const { return stride_; }

 private:
  // Offsets in bytes, into the counts and the ramps.
  struct Run {
    uint32_t counts;
    uint32_t ramps;  // the one that rises in the low half, and the one that falls in the high half
  };

  std::size_t count_vectors() const {
    return static_cast<std::size_t>(ceil_div(width_, kWords) + touched_) * stride_;
  }

  int list_runs(KeyRow row, Run* runs) const {
    const std::size_t stride = stride_;
    const std::size_t ramp_bytes = std::size_t{kVectorBytes} * touched_;
    const std::size_t width = width_;
    Run* out = runs;
    for (std::size_t x = 0; x < width; x += kCambiStretch) {
      const Stretch stretch = row.stretches[x / kCambiStretch];
      uint64_t lasts = stretch.lasts();
      for (uint64_t firsts = stretch.firsts(); firsts; firsts &= firsts - 1, lasts &= lasts - 1) {
        const std::size_t first = x + static_cast<unsigned>(__builtin_ctzll(firsts));
        const std::size_t last = static_cast<unsigned>(__builtin_ctzll(lasts));
        const uint64_t ramps = (first % kWords | (last % kWords + 1) << 16) * ramp_bytes;
        *out++ = {static_cast<uint32_t>((first / kWords * stride + row.keys[first]) * kVectorBytes),
                  static_cast<uint32_t>(ramps)};
      }
    }
    return static_cast<int>(out - runs);
  }

  template <bool kAdd>
  void apply(const Run* runs, int count) const {
    switch (touched_) {
      case 2:
        return apply_to<kAdd>(runs, count, std::integral_constant<int, 2>());
      case 3:
        return apply_to<kAdd>(runs, count, std::integral_constant<int, 3>());
      case 5:
        return apply_to<kAdd>(runs, count, std::integral_constant<int, 5>());
      default:
        return apply_to<kAdd>(runs, count, touched_);
    }
  }

  template <bool kAdd, class Count>
  void apply_to(const Run* runs, int count, Count touched) const {
    auto* all_counts = reinterpret_cast<std::byte*>(counts_);
    const auto* ramps = reinterpret_cast<const std::byte*>(ramps_);
    const std::ptrdiff_t stride = stride_;
    for (const Run* run = runs; run < runs + count; ++run) {
      auto* counts = reinterpret_cast<I16s*>(all_counts + run->counts);
      const auto* rise = reinterpret_cast<const I16s*>(ramps + (run->ramps & 0xFFFF));
      const auto* fall = reinterpret_cast<const I16s*>(ramps + (run->ramps >> 16));
      for (int k = 0; k < touched; ++k) counts[k * stride] += kAdd ? rise[k] - fall[k] : fall[k] - rise[k];
    }
  }

  int width_;
  int side_;
  int touched_;  // how many vectors of places a run can reach
  int stride_;
  I16s* counts_;
  I16s* ramps_;
  Run* runs_;  // those of each row in the window
  int run_counts_[kCambiWidestWindow] = {};
};

}  // namespace fg::inline FRAMEGAUGE_COPY::banding
