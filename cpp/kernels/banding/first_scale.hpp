// Makes the rows of CAMBI's first scale: picks samples, brings them to 10 bits, undoes dither, and finds the
// mask.
#pragma once

#include <algorithm>

#include "kernels/banding/keys.hpp"

namespace fg::inline FRAMEGAUGE_COPY::banding {

class FirstScale {
 public:
  FirstScale(const CambiPicture& picture, Arena& arena)
      : picture_(picture),
        width_(static_cast<int>(picture.columns.size())),
        height_(static_cast<int>(picture.rows.size())),
        stride_(round_up(width_, kCambiStretch) + kCambiStretch),
        picked_(arena.take<uint16_t>(stride_)),
        pair_sums_(arena.take_cleared<int16_t>(stride_)),
        codes_(arena.take_cleared<int16_t>(std::size_t{kCodeRows} * stride_)),
        flat_(arena.take_cleared<int8_t>(std::size_t{kBox} * stride_)),
        flat_in_column_(arena.take_cleared<int8_t>(stride_, kReach)),
        out_(arena.take_cleared<int16_t>(std::size_t{2} * stride_, 1)) {}

  // Row y as MaskedCodes. Rows are asked for in order, and the one before stays valid.
  const int16_t* row(int y) {
    const int centre = picture_.halve ? 2 * y : y;
    if (next_flat_ < 0) {
      next_flat_ = std::max(centre - kReach, 0);
      if (picture_.undither) read(next_flat_, codes(next_flat_));
      make_codes(next_flat_);
    }
    for (; next_flat_ <= centre + kReach; ++next_flat_) {
      if (next_flat_ + 1 < height_) make_codes(next_flat_ + 1);
      move_box_to(next_flat_);
    }
    int16_t* out = out_ + y % 2 * stride_;
    add_mask(codes(centre), out);
    return out;
  }

 private:
  static constexpr int kBox = 7;
  static constexpr int kReach = kBox / 2;
  static constexpr int kCodeRows = kReach + 2;

  int16_t* codes(int y) const { return codes_ + y % kCodeRows * stride_; }

  void make_codes(int y) {
    int16_t* out = codes(y);
    read(picture_.undither ? std::min(y + 1, height_ - 1) : y, out);
    out[width_] = out[width_ - 1];
  }

  // With `undither`, this gives the codes of the row above, from the sums that the last call left.
  void read(int y, int16_t* out) {
    const int depth = picture_.bit_depth;
    if (picture_.bytes) {
      convert_row<2>(pick(picture_.bytes, y), out, [](const uint8_t* from) { return load_words(from); });
    } else if (depth <= 10) {
      const U16s peak = splat<U16s>(static_cast<uint16_t>((1 << depth) - 1));
      const U16s factor = splat<U16s>(static_cast<uint16_t>(1 << (10 - depth)));
      convert_row<0>(pick(picture_.words, y), out,
                     [=](const uint16_t* from) { return as<I16s>(at_most(load(from), peak) * factor); });
    } else {
      const U16s halves = splat<U16s>(static_cast<uint16_t>(std::min(1 << (27 - depth), 0xFFFF)));
      const U16s peak = splat<U16s>(static_cast<uint16_t>((1 << depth) - 1));
      // A high product with 2^(27 - depth) leaves 11 bits, which a picture of that depth has already.
      convert_row<0>(pick(picture_.words, y), out, [=](const uint16_t* from) {
        const U16s samples = at_most(load(from), peak);
        return as<I16s>(average(depth == 11 ? samples : multiply_high(samples, halves), U16s{}));
      });
    }
  }

  static U16s at_most(U16s value, U16s limit) { return value - saturating_sub(value, limit); }

  template <class Sample>
  const Sample* pick(Plane<const Sample> luma, int y) const {
    const Sample* row = luma.row(picture_.rows[y]);
    if (width_ == luma.width) return row;
    Sample* __restrict picked = reinterpret_cast<Sample*>(picked_);
    const int* columns = picture_.columns.data();
    const int width = width_;
#pragma GCC unroll 8
    for (int x = 0; x < width; ++x) picked[x] = row[columns[x]];
    return picked;
  }

  // `load_codes` gives values that are still to be shifted left by kShift.
  template <int kShift, class Sample, class Load>
  void convert_row(const Sample* row, int16_t* out, Load load_codes) const {
    const int width = width_;
    int16_t* pair_sums = pair_sums_;
    const std::ptrdiff_t ahead = 2 * (sizeof(Sample) == 1 ? picture_.bytes.stride : picture_.words.stride);
    const int last = (width - 1) / kWords * kWords;
    Sample tail[2 * kWords];
    std::fill_n(tail, 2 * kWords, row[width - 1]);
    std::copy(row + last, row + width, tail);
    const auto along = [&](auto step) {
      for (int x = 0; x < last; x += kWords) {
        prefetch(row, ahead + x);
        step(x, row + x);
      }
      step(last, tail);
    };
    if (!picture_.undither) {
      return along([&](int x, const Sample* from) { store(out + x, load_codes(from) << kShift); });
    }
    along([&](int x, const Sample* from) {
      const I16s pairs = load_codes(from) + load_codes(from + 1);
      store(out + x, (pairs + load(pair_sums + x)) >> (2 - kShift));
      store(pair_sums + x, pairs);
    });
  }

  // Row y enters the columns' counts of flat samples, and row y - kBox leaves them.
  void move_box_to(int y) const {
    int8_t* slot = flat_ + y % kBox * stride_;
    int8_t* counts = flat_in_column_;
    const int16_t* here = codes(y);
    const int16_t* below = y + 1 < height_ ? codes(y + 1) : here;
    const int inside = y < height_ ? width_ : 0;
    const auto changes = [&](int x) {
      const I16s code = load(here + x);
      return (code ^ load(here + x + 1)) | (code ^ load(below + x));
    };
    const auto step = [&](int x, I8s wanted) {
      const I8s flat = as<I8s>(narrow_to_bytes(changes(x), changes(x + kWords)) == 0) & wanted;
      store(counts + x, load(counts + x) - flat + load(slot + x));
      store(slot + x, flat);
    };
    int x = 0;
    for (; x + kVectorBytes <= inside; x += kVectorBytes) step(x, splat<I8s>(-1));
    for (; x < width_; x += kVectorBytes) step(x, first_lanes<I8s>(inside - x));
  }

  void add_mask(const int16_t* codes, int16_t* out) const {
    const int8_t* counts = flat_in_column_;
    const int width = width_;
    const I8s threshold = splat<I8s>(static_cast<int8_t>(picture_.mask_threshold));
    const auto mask_at = [&](int x) {
      I8s in_box = load(counts + x - kReach);
#pragma GCC unroll 6
      for (int k = 1; k < kBox; ++k) in_box += load(counts + x - kReach + k);
      return as<U8s>(in_box > threshold);
    };
    const auto top_bit = [](auto words) { return as<I16s>(as<U16s>(words) << 15); };
    if (picture_.halve) {
      for (int x = 0; x < width; x += kVectorBytes) {
        store(out + x / 2, even_lanes(load(codes + x), load(codes + x + kWords)) | top_bit(mask_at(x)));
      }
      return;
    }
    for (int x = 0; x < width; x += kVectorBytes) {
      const U8s mask = mask_at(x);
      store(out + x, load(codes + x) | top_bit(widen_low(mask)));
      store(out + x + kWords, load(codes + x + kWords) | top_bit(widen_high(mask)));
    }
  }

  const CambiPicture& picture_;
  int width_;
  int height_;
  int stride_;
  uint16_t* picked_;
  int16_t* pair_sums_;
  int16_t* codes_;
  int8_t* flat_;  // -1 where a sample is flat
  int8_t* flat_in_column_;
  int16_t* out_;
  int next_flat_ = -1;
};

}  // namespace fg::inline FRAMEGAUGE_COPY::banding
