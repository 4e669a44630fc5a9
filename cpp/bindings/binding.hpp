// What every binding uses: registration, argument checks, and views of NumPy arrays.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <stdexcept>
#include <string>
#include <vector>

#include "runtime/isa.hpp"
#include "runtime/parallel.hpp"
#include "runtime/plane.hpp"
#include "runtime/scratch.hpp"

namespace fg::bindings {

namespace py = pybind11;
using namespace py::literals;

// A static Submodule adds framegauge._core.<name>, which `define` fills at import.
struct Submodule {
  Submodule(const char* submodule_name, void (*definition)(py::module_&))
      : name(submodule_name), define(definition) {
    all().push_back(this);
  }

  static std::vector<const Submodule*>& all() {
    static std::vector<const Submodule*> submodules;
    return submodules;
  }

  const char* name;
  void (*define)(py::module_&);
};

// Reaches Python as framegauge.InputError.
struct BadArgument : std::invalid_argument {
  using std::invalid_argument::invalid_argument;
};

inline void require(bool condition, const char* message) {
  if (!condition) throw BadArgument(message);
}

// Kernels size their integer sums and indices for this.
constexpr int kLongestSide = 16384;

// Checks an array against all that a Plane<T> promises. It never copies or converts.
template <class T>
Plane<const T> view(const py::array& array) {
  constexpr auto kSize = static_cast<py::ssize_t>(sizeof(T));
  if (!py::isinstance<py::array_t<T, 0>>(array)) {
    throw BadArgument("expected an array of " + std::string(py::str(py::dtype::of<T>())) + ", not " +
                      std::string(py::str(array.dtype())));
  }
  require(array.ndim() == 2, "a plane must be a 2-D array");
  require(array.shape(0) <= kLongestSide && array.shape(1) <= kLongestSide,
          "a plane's sides must be at most 16384");
  require(array.size() == 0 || array.shape(1) == 1 || array.strides(1) == kSize,
          "the samples in a row must be adjacent");
  require(array.strides(0) % kSize == 0 && reinterpret_cast<std::uintptr_t>(array.data()) % kSize == 0,
          "a plane must be aligned to its sample size");
  return {static_cast<const T*>(array.data()), static_cast<int>(array.shape(1)),
          static_cast<int>(array.shape(0)), array.strides(0) / kSize};
}

// As view, for an array that must have the size of `other`.
template <class T, class Other>
Plane<const T> view_like(const py::array& array, Plane<Other> other) {
  const Plane<const T> plane = view<T>(array);
  require(plane.width == other.width && plane.height == other.height, "the planes differ in size");
  return plane;
}

template <class T>
Plane<T> writable_view(const py::array& array) {
  const Plane<const T> plane = view<T>(array);
  require(array.writeable(), "an output array must be writable");
  return {const_cast<T*>(plane.data), plane.width, plane.height, plane.stride};
}

template <class T>
void require_size(Plane<T> plane, int width, int height) {
  if (plane.width >= width && plane.height >= height) return;
  throw BadArgument("the plane must be at least " + std::to_string(width) + "x" + std::to_string(height) +
                    ", not " + std::to_string(plane.width) + "x" + std::to_string(plane.height));
}

template <class Sample>
void require_depth(int bit_depth) {
  require(sizeof(Sample) == 1 ? bit_depth == 8 : bit_depth >= 8 && bit_depth <= 16,
          "bit_depth must be 8 for uint8 samples, and 8 to 16 for uint16");
}

// A new array, not cleared, and the view through which a kernel fills it.
template <class T>
struct NewPlane {
  NewPlane(int width, int height)
      : array({height, width}), plane{array.mutable_data(), width, height, width} {}

  py::array_t<T> array;
  Plane<T> plane;
};

// Calls `body.operator()<isa, Sample>()` for the instruction set in use and the type of `samples`.
template <class Body>
decltype(auto) dispatch(const py::array& samples, Body&& body) {
  return with_active_isa([&]<Isa isa>() -> decltype(auto) {
    if (py::isinstance<py::array_t<uint8_t, 0>>(samples)) return body.template operator()<isa, uint8_t>();
    require(py::isinstance<py::array_t<uint16_t, 0>>(samples), "samples must be uint8 or uint16");
    return body.template operator()<isa, uint16_t>();
  });
}

// As dispatch, for kernels that also take float samples.
template <class Body>
decltype(auto) dispatch_with_float(const py::array& samples, Body&& body) {
  if (!py::isinstance<py::array_t<float, 0>>(samples)) return dispatch(samples, body);
  return with_active_isa([&]<Isa isa>() -> decltype(auto) { return body.template operator()<isa, float>(); });
}

// Runs `work`, which must not touch Python objects, while other Python threads run.
template <class Work>
decltype(auto) without_gil(Work&& work) {
  const py::gil_scoped_release released;
  return work();
}

}  // namespace fg::bindings
