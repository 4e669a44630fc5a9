// The first steps of blur, which are those of Canny's detector: smoothing, gradients, and their peaks.
#pragma once

#include <cstring>

#include "kernels/no_reference/row_memory.hpp"
#include "simd/simd.hpp"

namespace fg::inline FRAMEGAUGE_COPY {

// The bits of a peak's mark. The first four are the step across the edge, as (column, row).
constexpr int kRight = 1;      // (1, 0)
constexpr int kRightDown = 2;  // (1, 1)
constexpr int kRightUp = 4;    // (1, -1)
constexpr int kDown = 8;       // (0, 1)
constexpr int kStrong = 16;

class Smoother {
 public:
  Smoother(RowMemory& memory, int width)
      : width_(width),
        outer_(memory.row<uint16_t>()),
        inner_(memory.row<uint16_t>()),
        middle_(memory.row<uint16_t>()) {}

  // Row y under the 5x5 kernel. The outer two columns are copied.
  void smooth(RowRing<uint8_t, 8> rows, int y, uint8_t* to) const {
    const int width = width_;
    uint16_t *outer = outer_, *inner = inner_, *middle = middle_;
    for (int x = 0; x < width; x += kLanes<uint16_t>) {
      const auto at = [&](int offset) { return as<U16s>(load_words(rows[y + offset] + x)); };
      const U16s far = at(-2) + at(2);
      const U16s near = at(-1) + at(1);
      const U16s own = at(0);
      // The kernel's columns weigh these by (2, 4, 5), (4, 9, 12) and (5, 12, 15).
      const U16s half = near + own + own;
      const U16s first = ((far + half + near) << 1) + own;
      const U16s second = first + first + half;
      store(outer + x, first);
      store(inner + x, second);
      store(middle + x, first + second - far - half);
    }
    const auto smoothed = [&](int x) {
      const U16s sum = load(outer + x - 2) + load(inner + x - 1) + load(middle + x) + load(inner + x + 1) +
                       load(outer + x + 2);
      // This is sum / 159, for any sum that can occur.
      return as<I16s>(multiply_high(sum, splat<U16s>(52759)) >> 7);
    };
    for (int x = 0; x < width; x += kVectorBytes) {
      store(to + x, narrow_to_bytes(smoothed(x), smoothed(x + kLanes<uint16_t>)));
    }
    std::memcpy(to, rows[y], 2);
    std::memcpy(to + width - 2, rows[y] + width - 2, 2);
  }

 private:
  int width_;
  uint16_t *outer_, *inner_, *middle_;
};

class PeakFinder {
 public:
  PeakFinder(RowMemory& memory, int width)
      : width_(width), gradients_(memory.ring<int16_t, 4>()), steps_(memory.ring<uint8_t, 2>()) {}

  // Finds the gradients of row y from the smoothed rows round it.
  void take_row(int y, const uint8_t* above, const uint8_t* row, const uint8_t* below) const {
    const int width = width_;
    int16_t* gradients = gradients_[y];
    uint8_t* steps = steps_[y];
    const auto steps_at = [&](int x) {
      const I16s falling = load_words(below + x + 1) - load_words(above + x - 1);
      const I16s rising = load_words(above + x + 1) - load_words(below + x - 1);
      const I16s across = falling + rising + 2 * (load_words(row + x + 1) - load_words(row + x - 1));
      const I16s down = falling - rising + 2 * (load_words(below + x) - load_words(above + x));
      store(gradients + x, abs(across) + abs(down));
      // The tangents of 22.5 and 67.5 degrees are 27146 / 65536, and 2 more.
      const I16s shallow = multiply_high(abs(across), splat<I16s>(27146));
      const I16s diagonal = (across ^ down) < 0 ? splat<I16s>(kRightUp) : splat<I16s>(kRightDown);
      const I16s steep = abs(down) > shallow + 2 * abs(across) ? splat<I16s>(kDown) : diagonal;
      return abs(down) > shallow ? steep : splat<I16s>(kRight);
    };
    for (int x = 0; x < width; x += kVectorBytes) {
      store(steps + x, narrow_to_bytes(steps_at(x), steps_at(x + kLanes<int16_t>)));
    }
    gradients[0] = 0;
    std::fill(gradients + width - 1, gradients + round_up(width, kVectorBytes), 0);
  }

  void take_outermost_row(int y) const { std::fill_n(gradients_[y], round_up(width_, kVectorBytes), 0); }

  // Marks the peaks of row y that are high enough to be edges. It needs the gradients of the next row.
  void mark_peaks(int y, uint8_t* marks) const {
    constexpr int16_t kWeakAbove = 15;
    constexpr int16_t kStrongAbove = 30;
    const int16_t *above = gradients_[y - 1], *row = gradients_[y], *below = gradients_[y + 1];
    const uint8_t* steps = steps_[y];
    // The steps along which a sample would be a peak, and whether it would be a strong one.
    const auto peaks_at = [&](int x) {
      const I16s own = load(row + x);
      const auto bit_if_over = [&](int16_t bit, I16s rival) { return keep(own > rival, splat<I16s>(bit)); };
      const I16s bits = bit_if_over(kRight, max(load(row + x - 1), load(row + x + 1))) |
                        bit_if_over(kRightDown, max(load(above + x - 1), load(below + x + 1))) |
                        bit_if_over(kRightUp, max(load(below + x - 1), load(above + x + 1))) |
                        bit_if_over(kDown, max(load(above + x), load(below + x))) |
                        bit_if_over(kStrong, splat<I16s>(kStrongAbove));
      return keep(own > kWeakAbove, bits);
    };
    for (int x = 0, width = width_; x < width; x += kVectorBytes) {
      const U8s peaks = narrow_to_bytes(peaks_at(x), peaks_at(x + kLanes<int16_t>));
      const U8s step = peaks & load(steps + x);
      store(marks + x, drop(step == 0, step | (peaks & kStrong)));
    }
  }

 private:
  int width_;
  RowRing<int16_t, 4> gradients_;
  RowRing<uint8_t, 2> steps_;
};

}  // namespace fg::inline FRAMEGAUGE_COPY
