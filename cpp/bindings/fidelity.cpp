#include "bindings/binding.hpp"
#include "kernels/fidelity/vif_frame.hpp"
#include "kernels/fidelity/vifp_frame.hpp"
#include "kernels/fidelity/vsnr_frame.hpp"

namespace fg::bindings::fidelity {

// A plane without samples, that every frame of a clip must match.
Plane<const uint8_t> checked_size(int width, int height, int shortest_side) {
  const Plane<const uint8_t> size{nullptr, width, height, 0};
  require_size(size, shortest_side, shortest_side);
  require(width <= kLongestSide && height <= kLongestSide, "a plane's sides must be at most 16384");
  return size;
}

std::pair<double, double> vifp_information(const py::array& reference, const py::array& distorted,
                                           int bit_depth, int threads) {
  const Information total = dispatch(reference, [&]<Isa isa, class Sample>() {
    require_depth<Sample>(bit_depth);
    const auto x = view<Sample>(reference);
    const auto y = view_like<Sample>(distorted, x);
    require_size(x, vifp::kShortestSide, vifp::kShortestSide);
    return without_gil([&] { return vifp::information<isa>(x, y, bit_depth, threads); });
  });
  return {total.preserved, total.available};
}

using DoubleArray = py::array_t<double, py::array::c_style>;

class VifPyramid {
 public:
  VifPyramid(int width, int height)
      : size_(checked_size(width, height, vif::kShortestSide)), pyramid_(width, height) {}

  std::pair<DoubleArray, DoubleArray> analyse(const py::array& reference, const py::array& distorted,
                                              int bit_depth, int threads) {
    DoubleArray means({vif::kSubbands, kVifBlockSize});
    DoubleArray products({vif::kSubbands, kVifBlockSize, kVifBlockSize});
    const vif::Moments moments{means.mutable_data(), products.mutable_data()};
    dispatch(reference, [&]<Isa isa, class Sample>() {
      require_depth<Sample>(bit_depth);
      const std::array planes{view_like<Sample>(reference, size_), view_like<Sample>(distorted, size_)};
      without_gil([&] { pyramid_.analyse<isa>(planes, bit_depth, moments, threads); });
    });
    return {means, products};
  }

  std::pair<double, double> information(const DoubleArray& whitening, const DoubleArray& eigenvalues,
                                        int threads) const {
    require(eigenvalues.size() == vif::kSubbands * kVifBlockSize &&
                whitening.size() == vif::kSubbands * kVifBlockSize * kVifBlockSize,
            "each of the 8 subbands needs a 9x9 matrix and 9 eigenvalues");
    const Information total = with_active_isa([&]<Isa isa>() {
      return without_gil(
          [&] { return pyramid_.information<isa>(whitening.data(), eigenvalues.data(), threads); });
    });
    return {total.preserved, total.available};
  }

 private:
  Plane<const uint8_t> size_;
  vif::Pyramid pyramid_;
};

using Counts = py::array_t<uint32_t>;
using vsnr::Variances;

class VsnrStatistics {
 public:
  VsnrStatistics(int width, int height)
      : size_(checked_size(width, height, kVsnrShortestSide)), transform_(width, height) {}

  std::pair<Counts, Counts> histograms(const py::array& reference, const py::array& distorted, int bit_depth,
                                       int threads) const {
    return dispatch(reference, [&]<Isa isa, class Sample>() {
      require_depth<Sample>(bit_depth);
      const auto a = view_like<Sample>(reference, size_);
      const auto b = view_like<Sample>(distorted, size_);
      const VsnrBins bins(bit_depth);
      const auto counts = without_gil([&] { return vsnr::histograms<isa>(a, b, bins, threads); });
      return std::pair{Counts(bins.levels, counts.data()),
                       Counts(2 * bins.levels, counts.data() + bins.levels)};
    });
  }

  Variances reference_variances(const py::array& reference, float centre, int threads) {
    return dispatch(reference, [&]<Isa isa, class Sample>() {
      return variances<isa, Sample>({view_like<Sample>(reference, size_), {}, 0, 0, centre}, threads);
    });
  }

  Variances error_variances(const py::array& reference, const py::array& distorted, float lowest,
                            float highest, float centre, int threads) {
    return dispatch(reference, [&]<Isa isa, class Sample>() {
      return variances<isa, Sample>(
          {view_like<Sample>(distorted, size_), view_like<Sample>(reference, size_), lowest, highest, centre},
          threads);
    });
  }

 private:
  template <Isa isa, class Sample>
  Variances variances(const VsnrSignal<Sample>& signal, int threads) {
    return without_gil([&] { return transform_.variances<isa>(signal, threads); });
  }

  Plane<const uint8_t> size_;
  vsnr::Transform transform_;
};

const Submodule kSubmodule("fidelity", [](py::module_& m) {
  m.def("vifp_information", &vifp_information, "reference"_a, "distorted"_a, "bit_depth"_a, "threads"_a);
  py::class_<VifPyramid>(m, "VifPyramid")
      .def(py::init<int, int>(), "width"_a, "height"_a)
      .def("analyse", &VifPyramid::analyse, "reference"_a, "distorted"_a, "bit_depth"_a, "threads"_a)
      .def("information", &VifPyramid::information, "whitening"_a, "eigenvalues"_a, "threads"_a);
  py::class_<VsnrStatistics>(m, "VsnrStatistics")
      .def(py::init<int, int>(), "width"_a, "height"_a)
      .def("histograms", &VsnrStatistics::histograms, "reference"_a, "distorted"_a, "bit_depth"_a,
           "threads"_a)
      .def("reference_variances", &VsnrStatistics::reference_variances, "reference"_a, "centre"_a,
           "threads"_a)
      .def("error_variances", &VsnrStatistics::error_variances, "reference"_a, "distorted"_a, "lowest"_a,
           "highest"_a, "centre"_a, "threads"_a);
});

}  // namespace fg::bindings::fidelity
