#include "kernels/vadm/haar.hpp"

#include "kernels/common/haar_cells.hpp"

namespace fg {

template <Isa isa, class Sample>
void Haar<isa, Sample>::rows(Plane<const Sample> picture, Span rows,
                             const std::array<Plane<float>, 4>& bands) {
  const int width = picture.width / 2;
  for (int y = rows.first; y < rows.end; ++y) {
    for_each_haar_vector(picture.row(2 * y), picture.row(2 * y + 1), width,
                         [&](int x, const HaarBands& cells) {
                           store_first(bands[0].row(y) + x, cells.approximation * splat(0.5F), width - x);
                           for (int k = 0; k < 3; ++k)
                             store_first(bands[k + 1].row(y) + x, cells.details[k] * splat(0.5F), width - x);
                         });
  }
}

template struct Haar<kIsa, uint8_t>;
template struct Haar<kIsa, uint16_t>;
template struct Haar<kIsa, float>;

}  // namespace fg
