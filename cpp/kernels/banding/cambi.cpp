#include "kernels/banding/cambi.hpp"

#include <optional>

#include "kernels/banding/contrast.hpp"
#include "kernels/banding/first_scale.hpp"
#include "kernels/banding/largest.hpp"
#include "kernels/banding/mode_filter.hpp"

namespace fg {
namespace {

using namespace banding;

class BandWalk {
 public:
  BandWalk(const CambiScale& scale, Arena& arena)
      : scale_(scale),
        reach_(scale.window / 2),
        key_range_(scale.steps),
        counts_(scale.codes.width, scale.window, key_range_, arena),
        key_stride_(round_up(scale.codes.width + reach_, kCambiStretch) + 2 * kCambiStretch),
        keys_(arena.take_cleared<int16_t>(static_cast<std::size_t>(reach_ + 1) * key_stride_, reach_ + 1)),
        stretches_(arena.take_cleared<Stretch>(
            static_cast<std::size_t>(reach_ + 1) * key_stride_ / kCambiStretch, 2)),
        filter_(scale.codes.width, key_range_, arena) {
    if (scale.picture) first_scale_.emplace(*scale.picture, arena);
  }

  CambiContrasts run(Span rows, int32_t* values) {
    const int height = scale_.codes.height;
    const int top = std::max(rows.first - reach_, 0);
    Contrast contrast(scale_, key_range_, values);
    counts_.start(!scale_.picture);
    if (top > 0) read(top - 1);
    const int16_t* row = read(top);
    for (int y = top; y < rows.end + reach_; ++y) {
      if (y < height) {
        const int16_t* below = y + 1 < height ? read(y + 1) : nullptr;
        const bool kept = scale_.next && y % 2 == 0 && y >= rows.first && y < rows.end;
        int16_t* next = kept ? scale_.next.row(y / 2) : nullptr;
        if (y > 0 && below) {
          filter_.finish(y, row, keys(y).keys, next);
        } else {
          filter_.pass_through(row, keys(y).keys, next);
        }
        find_stretches(keys(y), scale_.codes.width);
        row = below;
      }
      counts_.move_to(y, y < height ? keys(y) : KeyRow{});
      const int centre = y - reach_;
      if (centre >= rows.first && counts_.has_samples_in(centre))
        contrast.add_row(centre, keys(centre), counts_);
    }
    if (scale_.next) counts_.empty();
    return contrast.found();
  }

 private:
  KeyRow keys(int y) const {
    const int start = y % (reach_ + 1) * key_stride_;
    return {keys_ + start, stretches_ + start / kCambiStretch};
  }

  const int16_t* read(int y) {
    const int16_t* row = first_scale_ ? first_scale_->row(y) : scale_.codes.row(y);
    filter_.enter(y, row);
    return row;
  }

  const CambiScale& scale_;
  int reach_;
  KeyRange key_range_;
  WindowCounts counts_;
  int key_stride_;  // the zeros after one row are also those before the next
  int16_t* keys_;
  Stretch* stretches_;
  ModeFilter filter_;

  std::optional<FirstScale> first_scale_;
};

}  // namespace

template <Isa isa>
std::size_t Cambi<isa>::scratch_bytes(const CambiScale& scale) {
  Arena measure;
  const BandWalk walk(scale, measure);
  return measure.used();
}

template <Isa isa>
CambiContrasts Cambi<isa>::band(const CambiScale& scale, Span rows, int32_t* values, std::byte* scratch) {
  Arena arena(scratch);
  return BandWalk(scale, arena).run(rows, values);
}

template <Isa isa>
uint64_t Cambi<isa>::sum_of_largest(std::span<CambiContrasts> bands, std::size_t wanted) {
  std::size_t positive = 0;
  uint64_t sum = 0;
  for (const CambiContrasts& band : bands) {
    positive += band.positive;
    sum += band.sum;
  }
  return positive <= wanted ? sum : banding::sum_of_largest(bands, wanted);
}

template struct Cambi<kIsa>;

}  // namespace fg
