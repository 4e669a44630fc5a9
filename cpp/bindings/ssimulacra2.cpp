#include "bindings/coded_picture.hpp"
#include "kernels/ssimulacra2/frame.hpp"

namespace fg::bindings::ssimulacra2 {

using fg::ssimulacra2::Curve;
using fg::ssimulacra2::kScales;

Curve curve_named(const std::string& name) {
  if (name == "bt1886") return Curve::bt1886;
  if (name == "srgb") return Curve::srgb;
  require(name == "linear", "the curve must be bt1886, srgb or linear");
  return Curve::linear;
}

py::array_t<double> map_sums(const HeldPicture& reference, const std::vector<HeldPicture>& distorted,
                             const std::string& curve, int threads) {
  require(!distorted.empty(), "there must be a distorted picture");
  std::vector<const CodedPicture*> pictures{&reference};
  for (const HeldPicture& picture : distorted) {
    require_same_size(reference, picture);
    pictures.push_back(&picture);
  }
  const Curve chosen = curve_named(curve);
  const auto sums_of = with_active_isa([]<Isa isa>() { return &fg::ssimulacra2::map_sums<isa>; });
  const auto sums = without_gil([&] { return sums_of(pictures, chosen, threads); });
  return py::array_t<double>({static_cast<int>(sums.size()), kScales, 3, 6}, sums[0][0][0].data());
}

const Submodule kSubmodule("ssimulacra2", [](py::module_& m) {
  m.def("map_sums", &map_sums, "reference"_a, "distorted"_a, "curve"_a, "threads"_a);
});

}  // namespace fg::bindings::ssimulacra2
