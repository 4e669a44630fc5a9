// A sample's contrast is the largest, over the steps, of weight * own * other / (own + other). `own` counts
// its code in the window, and `other` the commoner of the two codes that are one step away.
#pragma once

#include "kernels/banding/window_counts.hpp"

namespace fg::inline FRAMEGAUGE_COPY::banding {

class Contrast {
 public:
  Contrast(const CambiScale& scale, KeyRange keys, int32_t* values)
      : scale_(scale), step_count_(keys.margin), found_{values} {
    for (int lane = 0; lane < kWords; ++lane) lanes_before_[lane] = first_lanes<I16s>(lane);
    int index = 0;
    for (const CambiStep& step : scale.steps) {
      weights_[index] = splat(static_cast<float>(step.weight) * scale.unit);
      visible_[index++] = Within(std::max(keys.key_of(step.lowest), 1), keys.key_of(step.highest));
    }
    for (; index < step_count_; ++index) visible_[index] = Within(1, 0);
  }

  void add_row(int y, KeyRow row, const WindowCounts& counts) {
    if (step_count_ == kStepsInGroup) return add_row_with<true>(y, row, counts);
    add_row_with<false>(y, row, counts);
  }

  const CambiContrasts& found() const { return found_; }

 private:
  // The counts that the samples of one vector need, each in its own lane.
  struct Gathered {
    I16s own;
    I16s other[kCambiMostSteps];
  };

  template <bool kOneGroup>
  void add_row_with(int y, KeyRow row, const WindowCounts& counts) {
    const int step_count = kOneGroup ? kStepsInGroup : step_count_;
    const int reach = scale_.window / 2;
    const int places = scale_.codes.width + reach;

    const bool mapped = static_cast<bool>(scale_.map);
    int32_t* out = found_.values + found_.count;
    U64s sums{};
    I16s positive{};
    Gathered gathered[kVectorsInStretch];
    for (int place = 0; place < places; place += kCambiStretch) {
      const int16_t* keys = row.keys + place - reach;
      const Stretch* next = row.stretches + place / kCambiStretch - reach / kCambiStretch;
      const Stretch stretch = next->moved_back(next[-1], reach % kCambiStretch);
      if (stretch.counted == 0) continue;
      for (int step = 0; step < step_count; step += kStepsInGroup) {
        gather(keys, stretch.firsts(), counts.at_vector(place / kWords), counts.stride(), step, gathered);
      }
      for (int k = 0; k < kVectorsInStretch; ++k) {
        if ((stretch.counted >> k * kWords & ((uint64_t{1} << kWords) - 1)) == 0) continue;
        const I16s key = load(keys + k * kWords);
        Gathered visible;
        I16s any_other{};
        for (int step = 0; step < step_count; ++step) {
          visible.other[step] = visible_[step].keep(key, gathered[k].other[step]);
          any_other |= visible.other[step];
        }
        const I16s has_contrast = any_other > 0;
        if (!any(has_contrast)) continue;
        positive -= has_contrast;
        visible.own = max(gathered[k].own, splat<I16s>(1));
        const I32s even = round_to_ints(strongest(visible, step_count, [](U16s v) { return widen_even(v); }));
        const I32s odd = round_to_ints(strongest(visible, step_count, [](U16s v) { return widen_odd(v); }));
        sums += widen_pairs(as<U32s>(even) + as<U32s>(odd));
        prefetch(out, 512);
        prefetch(out, 512 + kWords / 2);
        store(out, even);
        store(out + kWords / 2, odd);
        if (mapped) draw(out, place - reach + k * kWords, y);
        out += kWords;
      }
    }
    found_.count = out - found_.values;
    found_.positive += sum_lanes(positive);
    found_.sum += sum_lanes(sums);
  }

  // Each run blends in its key's counts and stores them all, which is cheaper than a branch at each vector's
  // end. Lanes without a key get leftovers, and no step is visible there.
  [[gnu::always_inline]] void gather(const int16_t* keys, uint64_t firsts, const I16s* counts,
                                     std::size_t stride, int first_step, Gathered* gathered) const {
    I16s own{};
    I16s other[kStepsInGroup] = {};
    for (; firsts; firsts &= firsts - 1) {
      const std::size_t column = static_cast<unsigned>(std::countr_zero(firsts));
      const std::size_t vector = column / kWords;
      const I16s* of_key = counts + vector * stride + keys[column];
      const I16s before = lanes_before_[column % kWords];
      const auto blend = [=](I16s earlier, I16s run) { return (earlier & before) | (run & ~before); };
      gathered[vector].own = own = blend(own, *of_key);
#pragma GCC unroll 4
      for (int k = 0; k < kStepsInGroup; ++k) {
        const int difference = first_step + k + 1;
        other[k] = blend(other[k], max(of_key[difference], of_key[-difference]));
        gathered[vector].other[first_step + k] = other[k];
      }
    }
  }

  template <class Widen>
  [[gnu::always_inline]] Floats strongest(const Gathered& counts, int step_count, Widen widen) const {
    const Floats own = to_floats(widen(as<U16s>(counts.own)));
    // Two fractions over a common denominator need only one division.
    const auto of_two_steps = [&](int step) {
      const Floats a = to_floats(widen(as<U16s>(counts.other[step])));
      const Floats b = to_floats(widen(as<U16s>(counts.other[step + 1])));
      const Floats tops[2] = {a * weights_[step], b * weights_[step + 1]};
      const Floats bottoms[2] = {a + own, b + own};
      return max(tops[0] * bottoms[1], tops[1] * bottoms[0]) / (bottoms[0] * bottoms[1]);
    };
    Floats best = of_two_steps(0);
    for (int step = 2; step < step_count; step += 2) best = max(best, of_two_steps(step));
    return own * best;
  }

  // `contrasts` has those of a vector's even columns, then those of its odd ones.
  void draw(const int32_t* contrasts, int x, int y) const {
    for (int k = std::max(-x, 0); k < std::min(kWords, scale_.map.width - x); ++k) {
      const int32_t contrast = contrasts[k / 2 + k % 2 * (kWords / 2)];
      scale_.map.row(y)[x + k] = static_cast<float>(contrast) / scale_.unit;
    }
  }

  I16s lanes_before_[kWords];
  Within visible_[kCambiMostSteps];
  Floats weights_[kCambiMostSteps] = {};
  const CambiScale& scale_;
  int step_count_;
  CambiContrasts found_;
};

}  // namespace fg::inline FRAMEGAUGE_COPY::banding
