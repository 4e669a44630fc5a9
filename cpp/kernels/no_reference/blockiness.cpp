#include "kernels/no_reference/blockiness.hpp"

#include <algorithm>

#include "kernels/no_reference/byte_rows.hpp"
#include "simd/simd.hpp"

namespace fg {
namespace {

constexpr int kWords = kLanes<int16_t>;
// So few terms are added in float that the sums stay right to seven digits.
constexpr int kMostFloatTerms = 16;

// Half the sum of the prominences in each two neighbouring lanes. One division serves both, as
// a/b + c/d = (ad + cb) / bd, and those products are exact.
Floats half_prominences(I16s steps, I16s beside) {
  const I16s divisors = max(beside, splat<I16s>(1));
  const I16s swapped = as<I16s>(as<U32s>(divisors) << 16 | as<U32s>(divisors) >> 16);
  return to_floats(multiply_pairs(steps, swapped)) / to_floats(multiply_pairs(divisors, swapped));
}

// The steps along the rows. Two rows are taken at once, with a column's two steps in neighbouring lanes.
class StepsAcross {
 public:
  StepsAcross(RowMemory& memory, int width, double* profile)
      : width_(width),
        steps_(reinterpret_cast<int16_t*>(memory.row<int32_t>())),
        sums_(memory.row<float>()),
        zeros_(memory.row<uint8_t>()),
        profile_(profile) {}

  // A row that is null adds nothing.
  void add(const uint8_t* upper, const uint8_t* lower) {
    find_steps(upper ? upper : zeros_, lower ? lower : zeros_);
    const int16_t* steps = steps_;
    float* sums = sums_;
    for (int x = 0, width = width_; x < width; x += kLanes<float>) {
      const auto at = [&](int offset) { return load(steps + 2 * (x + offset)); };
      const I16s beside = at(-3) + at(-2) + at(-1) + at(1) + at(2) + at(3);
      store(sums + x, load(sums + x) + half_prominences(at(0), beside));
    }
    if (++terms_ == kMostFloatTerms) flush();
  }

  void flush() {
    const Span judged = judged_steps(width_);
    for (int x = judged.first; x < judged.end; ++x) profile_[x] += 2.0 * sums_[x];
    std::fill_n(sums_, round_up(width_, kLanes<float>), 0.0F);
    terms_ = 0;
  }

 private:
  void find_steps(const uint8_t* upper, const uint8_t* lower) {
    int16_t* steps = steps_;
    for (int x = 0, width = width_; x < width; x += kWords) {
      const I16s first = abs(load_words(upper + x + 1) - load_words(upper + x));
      const I16s second = abs(load_words(lower + x + 1) - load_words(lower + x));
      store(steps + 2 * x, interleave_low(first, second));
      store(steps + 2 * x + kWords, interleave_high(first, second));
    }
  }

  int width_;
  int16_t* steps_;
  float* sums_;
  const uint8_t* zeros_;
  double* profile_;
  int terms_ = 0;
};

// The steps down the columns, with a running sum of the last seven in each.
class StepsDown {
 public:
  StepsDown(RowMemory& memory, int width)
      : width_(width), steps_(memory.ring<uint8_t, 8>()), window_(memory.row<int16_t>()) {}

  // Takes in the steps from row y to the next. Gives the sum of the prominences kStepsBeside rows above.
  // Meanwhile it asks for the `coming` row of the picture.
  template <class Sample>
  double add(int y, const uint8_t* row, const uint8_t* next, const Sample* coming) {
    const int width = width_;
    uint8_t* newest = steps_[y];
    for (int x = 0; x < width; x += kVectorBytes) store(newest + x, distance(load(row + x), load(next + x)));
    newest[0] = 0;

    const uint8_t* middle = steps_[y - kStepsBeside];
    const uint8_t* oldest = steps_[y - 2 * kStepsBeside];
    int16_t* window = window_;
    WideSum total;
    for (int first = 0; first < width; first += kMostFloatTerms * kWords) {
      Floats part{};
      for (int x = first; x < std::min(width, first + kMostFloatTerms * kWords); x += kWords) {
        prefetch(coming, x);
        const I16s seven = load(window + x) + load_words(newest + x);
        const I16s steps = load_words(middle + x);
        store(window + x, seven - load_words(oldest + x));
        part += half_prominences(steps, seven - steps);
      }
      total.add(part);
    }
    return 2 * total.total();
  }

 private:
  int width_;
  RowRing<uint8_t, 8> steps_;
  int16_t* window_;
};

}  // namespace

template <Isa isa, class Sample>
void Blockiness<isa, Sample>::add_profiles(Plane<const Sample> picture, int bit_depth, Span rows,
                                           void* scratch, double* across, double* down) {
  RowMemory memory(scratch, picture.width, kBlockinessByteRows);
  const auto bytes = memory.ring<uint8_t, 2>();
  StepsAcross steps_across(memory, picture.width, across);
  StepsDown steps_down(memory, picture.width);

  const int first = std::max(rows.first - kStepsBeside, 0);
  const int end = std::min(rows.end + kStepsBeside + 1, picture.height);
  for (int y = first; y < end; ++y) {
    copy_as_bytes(picture.row(y), picture.width, bit_depth, bytes[y]);
    if (y >= rows.first && y < rows.end) {
      if ((y - rows.first) % 2 == 1) {
        steps_across.add(y == 1 ? nullptr : bytes[y - 1], bytes[y]);
      } else if (y == rows.end - 1 && y > 0) {
        steps_across.add(bytes[y], nullptr);
      }
    }
    if (y == first) continue;
    const double sum = steps_down.add(y - 1, bytes[y - 1], bytes[y], picture.row(std::min(y + 2, end - 1)));
    const int judged = y - 1 - kStepsBeside;
    if (judged >= first + kStepsBeside) down[judged] = sum;
  }
  steps_across.flush();
}

template struct Blockiness<kIsa, uint8_t>;
template struct Blockiness<kIsa, uint16_t>;

}  // namespace fg
