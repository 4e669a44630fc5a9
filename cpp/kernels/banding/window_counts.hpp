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
  WindowCounts(int width, int side, KeyRange keys, Arena& arena)
      : width_(width),
        side_(side),
        touched_(1 + ceil_div(side - 1, kWords)),
        stride_(keys.count() | 1),  // odd, to spread the vectors of one key over the cache
        counts_(
            arena.take_cleared<I16s>(static_cast<std::size_t>(ceil_div(width, kWords) + touched_) * stride_)),
        ramps_(arena.take<I16s>(std::size_t{kWords + 1} * touched_)),
        runs_(arena.take<Run>(static_cast<std::size_t>(side) * width)) {}

  void start() const {
    for (int lane = 0; lane <= kWords; ++lane) {
      for (int k = 0; k < touched_; ++k) {
        const I16s rising = kLaneNumbers<I16s> + static_cast<int16_t>(k * kWords - lane + 1);
        ramps_[lane * touched_ + k] = clamp(rising, I16s{}, splat<I16s>(static_cast<int16_t>(side_)));
      }
    }
  }

  // Row y enters the window, and row y - side leaves it. Below the picture `keys` is null.
  void move_to(int y, const int16_t* keys) {
    const int slot = y % side_;
    Run* runs = runs_ + static_cast<std::size_t>(slot) * width_;
    apply<false>(runs, run_counts_[slot]);
    run_counts_[slot] = keys ? list_runs(keys, runs) : 0;
    apply<true>(runs, run_counts_[slot]);
  }

  bool has_samples_in(int y) const { return run_counts_[y % side_] > 0; }

  // The counts at the places of one vector, by key.
  const I16s* at_vector(int index) const { return counts_ + static_cast<std::ptrdiff_t>(index) * stride_; }
  int stride() const { return stride_; }

 private:
  // Offsets in bytes, into the counts and the ramps.
  struct Run {
    uint32_t counts;
    uint16_t rise;
    uint16_t fall;
  };

  int list_runs(const int16_t* keys, Run* runs) const {
    const unsigned stride = stride_;
    const unsigned ramp_bytes = touched_ * kVectorBytes;
    const unsigned width = width_;
    Run* out = runs;
    for (unsigned x = 0; x < width; x += kCambiStretch) {
      for (Runs left = find_runs(keys + x); left.firsts; left.firsts &= left.firsts - 1) {
        const unsigned first = x + std::countr_zero(left.firsts);
        const unsigned last = std::countr_zero(left.lasts);
        left.lasts &= left.lasts - 1;
        out->counts = (first / kWords * stride + keys[first]) * kVectorBytes;
        out->rise = static_cast<uint16_t>(first % kWords * ramp_bytes);
        out->fall = static_cast<uint16_t>((last % kWords + 1) * ramp_bytes);
        ++out;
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
      const auto* plus = reinterpret_cast<const I16s*>(ramps + (kAdd ? run->rise : run->fall));
      const auto* minus = reinterpret_cast<const I16s*>(ramps + (kAdd ? run->fall : run->rise));
      for (int k = 0; k < touched; ++k) counts[k * stride] += plus[k] - minus[k];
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
