#include "kernels/vmaf/motion.hpp"

#include "kernels/common/mirrors.hpp"
#include "kernels/vmaf/float_window.hpp"

namespace fg {
namespace {

using Window = VmafWindow<2>;
constexpr int kReach = Window::kReach;
constexpr int kTaps = 2 * kReach + 1;
constexpr float kUnit = 1.0F / 65536;
constexpr int kStep = kLanes<float>;
// Columns that are read at once: their last rows then stay in the nearest cache.
constexpr int kStrip = 656;

// `a` and `b` are a strip, mirrored at both sides. Only `columns` of it count.
template <class Sample>
double sum_strip(Plane<const Sample> a, Plane<const Sample> b, Span columns, Span rows) {
  alignas(kVectorBytes) float differences[kTaps][kStrip];
  alignas(kVectorBytes) float padded[kStrip + 3 * kStep] = {};
  float* blurred = padded + kStep;
  WideSum total;
  for (int step = 0; step < rows.size() + 2 * kReach; ++step) {
    const int y = mirrored_about_edge(rows.first - kReach + step, a.height);
    const auto difference = [left = a.row(y), right = b.row(y)](int x, int count) {
      return load_first_floats(left + x, count) - load_first_floats(right + x, count);
    };
    for (int x = 0; x < a.width; x += kCacheLineBytes / sizeof(Sample)) {
      prefetch(a.row(y), 4 * a.stride + x);
      prefetch(b.row(y), 4 * b.stride + x);
    }
    float* recent[kTaps];
    for (int k = 0; k < kTaps; ++k) recent[k] = differences[(step + 1 + k) % kTaps];
    if (step < 2 * kReach) {
      along_row<kStep>(a.width,
                       [&](int x, auto count) { store(recent[kTaps - 1] + x, difference(x, count)); });
      continue;
    }
    along_row<kStep>(a.width, [&](int x, auto count) {
      const Floats newest = difference(x, count);
      store(recent[kTaps - 1] + x, newest);
      store(blurred + x, vmaf::filter_floats<Window>(kUnit, [&](int k) {
              return k == kReach ? newest : load(recent[kReach + k] + x);
            }));
    });
    for (int k = 1; k <= kReach; ++k) {
      blurred[-k] = blurred[k];
      blurred[a.width - 1 + k] = blurred[a.width - 1 - k];
    }
    Floats sum{};
    along_row<kStep>(columns.size(), [&, from = blurred + columns.first](int x, auto count) {
      const Floats magnitude =
          abs(vmaf::filter_floats<Window>(kUnit, [&](int k) { return load(from + x + k); }));
      sum += count < kStep ? keep(first_lanes(count), magnitude) : magnitude;
    });
    total.add(sum);
  }
  return total.total();
}

}  // namespace

template <Isa isa, class Sample>
double VmafMotion<isa, Sample>::band(Plane<const Sample> current, Plane<const Sample> earlier, Span rows) {
  constexpr int kCounted = kStrip - 2 * kReach;
  double total = 0;
  for (int x = 0; x < current.width; x += kCounted) {
    const int left = std::max(x - kReach, 0);
    const int width = std::min(x + kCounted + kReach, current.width) - left;
    total +=
        sum_strip(current.crop(left, 0, width, current.height), earlier.crop(left, 0, width, current.height),
                  {x - left, std::min(x + kCounted, current.width) - left}, rows);
  }
  return total;
}

template struct VmafMotion<kIsa, uint8_t>;
template struct VmafMotion<kIsa, uint16_t>;

}  // namespace fg
