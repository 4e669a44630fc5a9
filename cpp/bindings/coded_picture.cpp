#include "bindings/coded_picture.hpp"

#include <optional>

#include "bindings/subsampling.hpp"
#include "runtime/padding.hpp"

namespace fg::bindings::coded_picture {

ChromaAxis checked_axis(int step, int siting) {
  require_subsampling(step);
  require(siting >= -1 && siting <= 1, "a siting must be -1, 0 or 1");
  return {step, siting};
}

template <class Sample>
void borrow_planes(HeldPicture& picture, std::array<Plane<const Sample>, 3>& planes) {
  planes[0] = view<Sample>(picture.arrays[0]);
  require_size(planes[0], 1, 1);
  picture.width = planes[0].width;
  picture.height = planes[0].height;
  for (std::size_t k = 1; k < picture.arrays.size(); ++k) {
    planes[k] = view<Sample>(picture.arrays[k]);
    require(planes[k].width == ceil_div(picture.width, picture.across.step) &&
                planes[k].height == ceil_div(picture.height, picture.down.step),
            "the planes' sizes do not fit the subsampling");
  }
}

HeldPicture make_picture(const std::vector<py::array>& planes, std::pair<int, int> luma_levels,
                         std::pair<int, int> chroma_levels, std::optional<std::pair<double, double>> shares,
                         std::pair<int, int> subsampling, std::pair<int, int> siting) {
  using Kind = CodedPicture::Kind;
  require(planes.size() == 1 || planes.size() == 3, "a picture has one plane or three");
  require(luma_levels.second > 0 && chroma_levels.second > 0, "a span of codes must be positive");
  HeldPicture picture;
  picture.arrays = planes;
  picture.luma_zero = static_cast<float>(luma_levels.first);
  picture.luma_span = static_cast<float>(luma_levels.second);
  picture.chroma_zero = static_cast<float>(chroma_levels.first);
  picture.chroma_span = static_cast<float>(chroma_levels.second);
  if (planes.size() == 3) picture.kind = shares ? Kind::yuv : Kind::rgb;
  if (planes.size() == 3 && shares) {
    std::tie(picture.red_share, picture.blue_share) = *shares;
    require(picture.red_share > 0 && picture.blue_share > 0 && picture.red_share + picture.blue_share < 1,
            "red, green and blue must each have a share in luma");
    picture.across = checked_axis(subsampling.first, siting.first);
    picture.down = checked_axis(subsampling.second, siting.second);
  }
  if (py::isinstance<py::array_t<uint8_t, 0>>(planes[0])) {
    borrow_planes(picture, picture.bytes);
  } else {
    borrow_planes(picture, picture.words);
  }
  return picture;
}

py::array_t<float> signal(const HeldPicture& picture, int first_column, int end_column) {
  require(first_column >= 0 && first_column < end_column && end_column <= picture.width,
          "the columns must lie inside the picture");
  require(first_column % 4 == 0, "the first column must be a multiple of 4");
  const Span columns{first_column, end_column};
  py::array_t<float> planes({3, picture.height, columns.size()});
  const auto read = with_active_isa([]<Isa isa>() { return &SignalRows<isa>::read; });
  const std::vector<float> padded(round_up(columns.size(), kMostFloats));
  std::vector<float> rows[3] = {padded, padded, padded};
  for (int y = 0; y < picture.height; ++y) {
    read(picture, y, columns, rows[0].data(), rows[1].data(), rows[2].data());
    for (int k = 0; k < 3; ++k) std::copy_n(rows[k].data(), columns.size(), planes.mutable_data(k, y));
  }
  return planes;
}

const Submodule kSubmodule("coded_picture", [](py::module_& m) {
  py::class_<HeldPicture>(m, "CodedPicture")
      .def(py::init(&make_picture), "planes"_a, "luma_levels"_a, "chroma_levels"_a, "shares"_a,
           "subsampling"_a, "siting"_a);
  m.def("signal", &signal, "picture"_a, "first_column"_a, "end_column"_a);
});

}  // namespace fg::bindings::coded_picture
