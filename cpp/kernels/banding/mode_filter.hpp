// CAMBI's 3x3 mode filter. It gives each sample its key, and the next scale its rows.
#pragma once

#include "kernels/banding/keys.hpp"

namespace fg::inline FRAMEGAUGE_COPY::banding {

class ModeFilter {
 public:
  ModeFilter(int width, KeyRange keys, Arena& arena)
      : width_(width),
        stride_(round_up(width, kCambiStretch)),
        keys_(keys),
        across_(arena.take_cleared<int16_t>(std::size_t{3} * stride_)) {}

  // The first pass, along row y of MaskedCodes.
  void enter(int y, const int16_t* row) const {
    int16_t* out = across(y);
    const int width = width_;
    for (int x = 0; x < width; x += kWords) {
      store(out + x, mode(load(row + x - 1) & kCode, load(row + x) & kCode, load(row + x + 1) & kCode));
    }
    out[0] = static_cast<int16_t>(row[0] & kCode);
    out[width - 1] = static_cast<int16_t>(row[width - 1] & kCode);
  }

  // The second pass, once the row below has entered. `next` may be null.
  void finish(int y, const int16_t* row, int16_t* keys, int16_t* next) const {
    const int16_t* above = across(y + 2);
    const int16_t* here = across(y);
    const int16_t* below = across(y + 1);
    write(row, keys, next, [=](int x) { return mode(load(above + x), load(here + x), load(below + x)); });
  }

  // The first and last rows are not filtered.
  void pass_through(const int16_t* row, int16_t* keys, int16_t* next) const {
    write(row, keys, next, [=](int x) { return load(row + x) & kCode; });
  }

 private:
  static constexpr int16_t kCode = INT16_MAX;

  int16_t* across(int y) const { return across_ + y % 3 * stride_; }

  // The value that occurs twice, or else the smallest.
  static I16s mode(I16s a, I16s b, I16s c) {
    const I16s low = min(a, c);
    const I16s high = max(a, c);
    return ((b == high) | (a == c)) ? high : min(low, b);
  }

  template <class Filtered>
  void write(const int16_t* row, int16_t* keys, int16_t* next, Filtered filtered) const {
    const int width = width_;
    const Within counted(keys_.lowest_code + INT16_MIN, keys_.highest_code + INT16_MIN);
    const U16s to_key = splat<U16s>(static_cast<uint16_t>(keys_.key_of(0) + INT16_MIN));
    const auto finish_vector = [&](int x) {
      const I16s masked_codes = filtered(x) | (load(row + x) & splat<I16s>(INT16_MIN));
      store(keys + x, counted.keep(masked_codes, as<I16s>(as<U16s>(masked_codes) + to_key)));
      return masked_codes;
    };
    for (int x = 0; x < width; x += 2 * kWords) {
      const I16s first = finish_vector(x);
      const I16s second = finish_vector(x + kWords);
      if (next) store(next + x / 2, even_lanes(first, second));
    }
    store(keys + width, I16s{});
    store(keys + width + kWords, I16s{});
  }

  int width_;
  int stride_;
  KeyRange keys_;
  int16_t* across_;
};

}  // namespace fg::inline FRAMEGAUGE_COPY::banding
