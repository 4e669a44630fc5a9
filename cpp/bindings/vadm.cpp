#include "kernels/vadm/vadm.hpp"

#include <memory>

#include "bindings/binding.hpp"

namespace fg::bindings::vadm {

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
    // NumPy asks the system for huge pages, and the state is streamed whole for every frame.
    memory_ = py::array_t<float>(static_cast<py::ssize_t>(starts_.back() + 16));
    void* start = memory_.mutable_data();
    auto room = static_cast<std::size_t>(memory_.nbytes());
    state_ = static_cast<float*>(std::align(64, starts_.back() * sizeof(float), start, room));
  }

  py::tuple push(const py::array& reference, const py::array& distorted, int threads) {
    return dispatch(reference, [&]<Isa isa, class Sample>() -> py::tuple {
      using Kernel = Vadm<isa, Sample>;
      const auto a = view<Sample>(reference);
      const auto b = view_like<Sample>(distorted, a);
      require_size(a, layout_.width, layout_.height);
      VadmInputs<Sample> inputs{a.crop(0, 0, layout_.width, layout_.height),
                                b.crop(0, 0, layout_.width, layout_.height), layout_, first_frame_,
                                diagonal_gains_};
      first_frame_ = false;
      py::list maps;
      for (int level = 0; layout_.whole && level < kVadmLevels; ++level) {
        const NewPlane<float> loss(layout_.width >> (level + 1), layout_.height >> (level + 1));
        const NewPlane<float> impairment(loss.plane.width, loss.plane.height);
        inputs.loss_maps[level] = loss.plane;
        inputs.impairment_maps[level] = impairment.plane;
        maps.append(py::make_tuple(loss.array, impairment.array));
      }
      const VadmEnergies energies = without_gil([&] {
        return sum_over_bands(layout_.band_count(), 1, threads, [&](Span band) {
          return Kernel::band(inputs, band.first, state_ + starts_[band.first],
                              thread_scratch<float>(Kernel::scratch_size(layout_.width)));
        });
      });
      return py::make_tuple(py::array_t<double>({kVadmLevels, 3, 3}, &energies.values[0][0][0]), maps);
    });
  }

 private:
  VadmLayout layout_;
  std::array<float, kVadmLevels> diagonal_gains_;
  std::vector<std::size_t> starts_{0};
  py::array_t<float> memory_;
  float* state_ = nullptr;
  bool first_frame_ = true;
};

const Submodule kSubmodule("vadm", [](py::module_& m) {
  py::class_<Analyser>(m, "Analyser")
      .def(py::init<int, int, const std::array<float, kVadmLevels>&, bool>())
      .def("push", &Analyser::push);
});

}  // namespace fg::bindings::vadm
