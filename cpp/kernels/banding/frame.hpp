// One frame through CAMBI's scales: the memory, the bands and the pooling. It is compiled with the bindings.
#pragma once

#include <array>
#include <bit>
#include <vector>

#include "kernels/banding/arena.hpp"
#include "kernels/banding/cambi.hpp"
#include "runtime/parallel.hpp"
#include "runtime/scratch.hpp"

namespace fg {

using CambiScales = std::array<CambiScale, kCambiScales>;

// Which of `size` samples make a line of `picked`. The position adds up in float, as libvmaf's does.
inline std::vector<int> picked_samples(int size, int picked) {
  std::vector<int> indices(picked);
  const float ratio = static_cast<float>(size) / static_cast<float>(picked);
  float position = ratio / 2 - 0.5F;
  for (int& index : indices) {
    index = std::min(static_cast<int>(__builtin_floor(position + 0.5)), size - 1);
    position += ratio;
  }
  return indices;
}

// The scales with their sizes, but no memory yet.
inline CambiScales cambi_scales(const CambiPicture& picture, int window, std::span<const CambiStep> steps) {
  // Two counts that add up to at most window^2 give a contrast of at most a quarter of that, times the
  // weight.
  const auto largest = static_cast<unsigned>(kCambiHeaviestStep * window * window / 4 + 1);
  const auto unit = 0x1p30F / static_cast<float>(std::bit_ceil(largest));
  CambiScales scales;
  int shrinking = picture.halve ? 2 : 1;
  for (CambiScale& scale : scales) {
    scale.codes.width = ceil_div(static_cast<int>(picture.columns.size()), shrinking);
    scale.codes.height = ceil_div(static_cast<int>(picture.rows.size()), shrinking);
    scale.codes.stride = round_up(scale.codes.width, kCambiStretch);
    scale.window = window;
    scale.steps = steps;
    scale.unit = unit;
    shrinking *= 2;
  }
  scales[0].picture = &picture;
  return scales;
}

// For each scale, the mean of the largest `share` of its contrasts.
template <Isa isa>
std::array<double, kCambiScales> pooled_contrasts(CambiScales scales, double share, int threads) {
  using Kernel = Cambi<isa>;
  // Each band counts a window's rows before its first, so there is at most one for each thread.
  const auto band_count = [&](const CambiScale& scale) {
    return std::max(std::min(threads, scale.codes.height / (2 * scale.window + 32)), 1);
  };
  const std::size_t scratch_bytes = Kernel::scratch_bytes(scales[0]);
  std::byte* scratch = nullptr;
  int32_t* values = nullptr;
  const auto lay_out = [&](Arena arena) {
    for (int k = 1; k < kCambiScales; ++k) {
      MaskedCodes& codes = scales[k].codes;
      codes.data = arena.take<int16_t>(codes.stride * codes.height, kCambiStretch);
      scales[k - 1].next = codes;
    }
    scratch = arena.take<std::byte>(band_count(scales[0]) * scratch_bytes);
    values = arena.take<int32_t>(Kernel::most_contrasts(scales[0].codes.width, scales[0].codes.height));
    return arena.used();
  };
  lay_out(Arena(thread_scratch<std::byte>(lay_out(Arena()))));

  std::array<double, kCambiScales> means{};
  for (int k = 0; k < kCambiScales; ++k) {
    const CambiScale& scale = scales[k];
    const int count = band_count(scale);
    std::vector<CambiContrasts> bands(count);
    for_each_task(count, threads, [&](int band) {
      const Span rows{scale.codes.height * band / count, scale.codes.height * (band + 1) / count};
      bands[band] = Kernel::band(scale, rows, values + Kernel::most_contrasts(scale.codes.width, rows.first),
                                 scratch + band * scratch_bytes);
    });
    const int wanted = std::max(static_cast<int>(share * (scale.codes.width * scale.codes.height)), 1);
    means[k] = static_cast<double>(Kernel::sum_of_largest(bands, wanted)) / scale.unit / wanted;
  }
  return means;
}

}  // namespace fg
