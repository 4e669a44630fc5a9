// Owns the small scales of a frame, and cuts each pass into tiles.
#pragma once

#include <memory>
#include <vector>

#include "kernels/ssimulacra2/ssimulacra2.hpp"
#include "runtime/parallel.hpp"
#include "runtime/scratch.hpp"

namespace fg::ssimulacra2 {

constexpr int kScales = 6;
// Each tile converts 16 rows that are not its own.
constexpr int kTallestTile = 544;

using PictureSums = std::array<ScaleSums, kScales>;

// Equal parts of at most `most`, which start at multiples of `step`.
inline std::vector<Span> cut_evenly(int size, int most, int step) {
  const int part = round_up(ceil_div(size, ceil_div(size, most)), step);
  std::vector<Span> spans;
  for (int first = 0; first < size; first += part) spans.push_back({first, std::min(first + part, size)});
  return spans;
}

template <Isa isa>
void run_pass(const Pass& pass, int threads, std::vector<PictureSums>& totals) {
  const std::vector<Span> strips = cut_evenly(pass.width, kWidestTile, kTileColumnStep);
  const std::vector<Span> bands = cut_evenly(pass.height, kTallestTile, kTileRowStep);
  const std::size_t tiles = strips.size() * bands.size();
  std::vector<PassSums> parts(tiles * totals.size());
  for_each_task(static_cast<int>(tiles), threads, [&](int tile) {
    Kernel<isa>::tile(pass, strips[tile % strips.size()], bands[tile / strips.size()],
                      thread_scratch_bytes(Kernel<isa>::scratch_bytes(pass)), &parts[tile * totals.size()]);
  });
  for (std::size_t part = 0; part < parts.size(); ++part) {
    for (int level = 0; level < 2; ++level) {
      ScaleSums& total = totals[part % totals.size()][pass.scale + level];
      for (int plane = 0; plane < 3; ++plane) {
        for (int map = 0; map < 6; ++map) total[plane][map] += parts[part][level][plane][map];
      }
    }
  }
}

// For each picture but the first, which is the reference. They have one size.
template <Isa isa>
std::vector<PictureSums> map_sums(std::span<const CodedPicture* const> pictures, Curve curve, int threads) {
  std::vector<Input> inputs;
  for (const CodedPicture* picture : pictures) inputs.push_back({picture, {}, {}});
  std::vector<PictureSums> totals(pictures.size() - 1);
  std::unique_ptr<float[]> memory[kScales / 2];
  for (Pass pass{0, pictures[0]->width, pictures[0]->height, curve, inputs}; pass.scale < kScales;
       pass.scale += 2) {
    const int width = ceil_div(pass.width, 4);
    const int height = ceil_div(pass.height, 4);
    if (pass.scale + 2 < kScales) {
      const std::size_t area = static_cast<std::size_t>(width) * height;
      memory[pass.scale / 2].reset(new float[3 * inputs.size() * area]);
      for (std::size_t k = 0; k < 3 * inputs.size(); ++k) {
        inputs[k / 3].quartered[k % 3] = {&memory[pass.scale / 2][k * area], width, height, width};
      }
    }
    run_pass<isa>(pass, threads, totals);
    for (Input& input : inputs) input = {nullptr, input.quartered, {}};
    pass.width = width;
    pass.height = height;
  }
  return totals;
}

}  // namespace fg::ssimulacra2
