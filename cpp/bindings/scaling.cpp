#include <cstdlib>
#include <new>

#include "bindings/binding.hpp"
#include "kernels/scaling/resample.hpp"

namespace fg::bindings::scaling {

// A vector load that straddles two cache lines costs twice as much.
template <class T>
struct OnCacheLines {
  using value_type = T;  // NOLINT: the name that std::vector asks for
  static constexpr std::align_val_t kLine{64};

  T* allocate(std::size_t count) { return static_cast<T*>(::operator new(count * sizeof(T), kLine)); }
  void deallocate(T* memory, std::size_t /*count*/) { ::operator delete(memory, kLine); }
  bool operator==(const OnCacheLines&) const = default;
};

// One axis of a filter, checked and laid out for the kernel.
class Axis {
 public:
  Axis(int input_size, const std::vector<int>& starts, const py::array& weights)
      : input_size_(input_size), output_size_(static_cast<int>(starts.size())) {
    const auto table = view<int16_t>(weights);
    require(table.width > 0 && table.height > 0 && table.height == output_size_,
            "each output needs a start and weights");
    require(std::ranges::is_sorted(starts) && starts.front() >= 0 && starts.back() < input_size &&
                input_size <= kLongestSide,
            "the starts must lie in the input, and never fall");
    pair_count_ = ceil_div(table.width, 2);
    starts_.assign(starts.begin(), starts.end());
    starts_.resize(round_up(output_size_, ResamplingAxis::kPadding), starts.back());
    weights_.resize(2 * starts_.size() * pair_count_);
    for (int output = 0; output < output_size_; ++output) {
      int magnitude = 0;
      for (int tap = 0; tap < table.width; ++tap) {
        const int16_t weight = table.row(output)[tap];
        require(weight == 0 || starts[output] + tap < input_size,
                "a tap beyond the input must have no weight");
        magnitude += std::abs(weight);
        weights_[2 * (tap / 2 * starts_.size() + output) + tap % 2] = weight;
      }
      require(magnitude <= 1 << 15, "the weights would overflow the sums");
    }
  }

  int input_size() const { return input_size_; }
  int output_size() const { return output_size_; }
  ResamplingAxis filter() const { return {starts_.data(), weights_.data(), pair_count_, starts_.size()}; }

 private:
  int input_size_;
  int output_size_;
  int pair_count_ = 0;
  std::vector<int32_t, OnCacheLines<int32_t>> starts_;
  std::vector<int16_t, OnCacheLines<int16_t>> weights_;
};

void resample(const py::array& samples, const py::array& output, const Axis& across, const Axis& down,
              int bit_depth, int threads) {
  dispatch(samples, [&]<Isa isa, class Sample>() {
    using Kernel = Resample<isa, Sample>;
    require_depth<Sample>(bit_depth);
    require(bit_depth <= kDeepestResampled, "bit_depth must be at most 14");
    const auto in = view<Sample>(samples);
    const auto out = writable_view<Sample>(output);
    require(in.width == across.input_size() && in.height == down.input_size() &&
                out.width == across.output_size() && out.height == down.output_size(),
            "the planes do not fit the filters");
    const std::size_t scratch_size = Kernel::scratch_size(in.width, across.filter(), down.filter());
    without_gil([&] {
      // A band filters a few rows of its neighbour's input again.
      for_each_band(out.height, std::max(64, rows_holding(1 << 18, out.width)), threads, [&](Span rows) {
        Kernel::rows(in, out, rows, bit_depth, across.filter(), down.filter(),
                     thread_scratch<int32_t>(scratch_size));
      });
    });
  });
}

const Submodule kSubmodule("scaling", [](py::module_& m) {
  m.attr("ACROSS_BITS") = kAcrossBits;
  m.attr("DOWN_BITS") = kDownBits;
  m.attr("DEEPEST") = kDeepestResampled;
  py::class_<Axis>(m, "Axis").def(py::init<int, const std::vector<int>&, const py::array&>(), "input_size"_a,
                                  "starts"_a, "weights"_a);
  m.def("resample", &resample, "samples"_a, "output"_a, "across"_a, "down"_a, "bit_depth"_a, "threads"_a);
});

}  // namespace fg::bindings::scaling
