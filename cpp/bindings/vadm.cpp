#include <algorithm>
#include <functional>
#include <memory>
#include <utility>

#include "bindings/binding.hpp"
#include "kernels/vadm/haar.hpp"
#include "kernels/vadm/masking.hpp"
#include "kernels/vadm/vadm.hpp"

namespace fg::bindings::vadm {

py::tuple haar_level(const py::array& samples, int threads) {
  return dispatch_with_float(samples, [&]<Isa isa, class Sample>() -> py::tuple {
    const auto picture = view<Sample>(samples);
    require_size(picture, 2, 2);
    const int width = picture.width / 2;
    const int height = picture.height / 2;
    const NewPlane<float> out[4] = {{width, height}, {width, height}, {width, height}, {width, height}};
    const std::array bands{out[0].plane, out[1].plane, out[2].plane, out[3].plane};
    without_gil([&] {
      for_each_band(height, rows_holding(1 << 15, width), threads,
                    [&](Span rows) { Haar<isa, Sample>::rows(picture, rows, bands); });
    });
    return py::make_tuple(out[0].array, out[1].array, out[2].array, out[3].array);
  });
}

py::array masking_threshold(const py::array& samples, int threads) {
  return dispatch_with_float(samples, [&]<Isa isa, class Sample>() -> py::array {
    using Kernel = Masking<isa, Sample>;
    const auto band = view<Sample>(samples);
    require_size(band, 1, 1);
    const NewPlane<float> out(band.width, band.height);
    without_gil([&] {
      for_each_band(band.height, std::max(16, rows_holding(1 << 16, band.width)), threads, [&](Span rows) {
        Kernel::rows(band, rows, out.plane, thread_scratch<float>(Kernel::scratch_size(band.width)));
      });
    });
    return out.array;
  });
}

// One clip's low-pass state.
class Analyser {
 public:
  Analyser(int width, int height, const std::array<float, kVadmLevels>& diagonal_gains, bool with_maps)
      : layout_{width / 32 * 32, height / 32 * 32, with_maps}, diagonal_gains_(diagonal_gains) {
    require(width >= 32 && height >= 32 && width <= kLongestSide && height <= kLongestSide,
            "the sides must be from 32 to 16384");
    for (int band = 0; band < layout_.band_count(); ++band) {
      starts_.push_back(starts_.back() + layout_.state_size(band));
    }
    has_begun_.resize(layout_.band_count());
    // NumPy asks the system for huge pages, and the state is streamed whole for every frame.
    memory_ = py::array_t<float>(static_cast<py::ssize_t>(starts_.back() + 16));
    void* start = memory_.mutable_data();
    auto room = static_cast<std::size_t>(memory_.nbytes());
    state_ = static_cast<float*>(std::align(64, starts_.back() * sizeof(float), start, room));
  }

  py::tuple push(const py::array& reference, const py::array& distorted, int threads) {
    return dispatch(reference, [&]<Isa isa, class Sample>() -> py::tuple {
      VadmInputs<Sample> inputs = checked<Sample>(reference, distorted);
      py::list maps;
      for (int level = 0; layout_.whole && level < kVadmLevels; ++level) {
        const NewPlane<float> loss(layout_.width >> (level + 1), layout_.height >> (level + 1));
        const NewPlane<float> impairment(loss.plane.width, loss.plane.height);
        inputs.loss_maps[level] = loss.plane;
        inputs.impairment_maps[level] = impairment.plane;
        maps.append(py::make_tuple(loss.array, impairment.array));
      }
      const VadmEnergies energies = without_gil([&] {
        return sum_over_bands(layout_.band_count(), 1, threads,
                              [&](Span band) { return advance<isa>(inputs, band.first); });
      });
      return py::make_tuple(py::array_t<double>({kVadmLevels, 3, 3}, &energies.values[0][0][0]), maps);
    });
  }

  int band_count() const { return layout_.band_count(); }

  // The energies of each of these bands. Calls for different bands may run at once.
  py::array push_bands(const py::array& reference, const py::array& distorted, const std::vector<int>& bands,
                       int threads) {
    require(std::ranges::adjacent_find(bands, std::greater_equal<>()) == bands.end() && !bands.empty() &&
                bands.front() >= 0 && bands.back() < band_count(),
            "the bands must exist, and be in rising order");
    const int count = static_cast<int>(bands.size());
    std::vector<VadmEnergies> energies(count);
    dispatch(reference, [&]<Isa isa, class Sample>() {
      const VadmInputs<Sample> inputs = checked<Sample>(reference, distorted);
      without_gil([&] {
        for_each_task(count, threads, [&](int at) { energies[at] = advance<isa>(inputs, bands[at]); });
      });
    });
    return py::array_t<double>({count, kVadmLevels, 3, 3}, &energies[0].values[0][0][0]);
  }

 private:
  template <class Sample>
  VadmInputs<Sample> checked(const py::array& reference, const py::array& distorted) const {
    const auto a = view<Sample>(reference);
    const auto b = view_like<Sample>(distorted, a);
    require_size(a, layout_.width, layout_.height);
    return {a.crop(0, 0, layout_.width, layout_.height), b.crop(0, 0, layout_.width, layout_.height), layout_,
            true, diagonal_gains_};
  }

  template <Isa isa, class Sample>
  VadmEnergies advance(VadmInputs<Sample> inputs, int band) {
    using Kernel = Vadm<isa, Sample>;
    inputs.first_frame = std::exchange(has_begun_[band], 1) == 0;
    return Kernel::band(inputs, band, state_ + starts_[band],
                        thread_scratch<float>(Kernel::scratch_size(layout_.width)));
  }

  VadmLayout layout_;
  std::array<float, kVadmLevels> diagonal_gains_;
  std::vector<std::size_t> starts_{0};
  py::array_t<float> memory_;
  float* state_ = nullptr;
  std::vector<uint8_t> has_begun_;
};

const Submodule kSubmodule("vadm", [](py::module_& m) {
  m.def("haar_level", &haar_level, "samples"_a, "threads"_a);
  m.def("masking_threshold", &masking_threshold, "samples"_a, "threads"_a);
  py::class_<Analyser>(m, "Analyser")
      .def(py::init<int, int, const std::array<float, kVadmLevels>&, bool>(), "width"_a, "height"_a,
           "diagonal_gains"_a, "with_maps"_a)
      .def("band_count", &Analyser::band_count)
      .def("push_bands", &Analyser::push_bands, "reference"_a, "distorted"_a, "bands"_a, "threads"_a)
      .def("push", &Analyser::push, "reference"_a, "distorted"_a, "threads"_a);
});

}  // namespace fg::bindings::vadm
