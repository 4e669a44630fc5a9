// Takes a frame through VIF's scales and the wavelet's levels. There is no vector code here.
#pragma once

#include <memory>
#include <vector>

#include "kernels/vmaf/adm.hpp"
#include "kernels/vmaf/vif.hpp"
#include "kernels/vmaf/windows.hpp"
#include "runtime/parallel.hpp"
#include "runtime/scratch.hpp"

namespace fg {

template <class Sample>
using Pictures = std::vector<Plane<const Sample>>;

// Planes of one size in one allocation, which is not cleared.
template <class T>
struct PlaneStack {
  PlaneStack(std::size_t count, int width, int height) : memory(new T[count * width * height]) {
    for (std::size_t k = 0; k < count; ++k)
      planes.push_back({memory.get() + k * width * height, width, height, width});
  }

  Pictures<T> pictures() const { return {planes.begin(), planes.end()}; }

  std::unique_ptr<T[]> memory;
  std::vector<Plane<T>> planes;
};

// Calls task(band, its own `count` sums) for the bands of `rows`, and adds them to `totals` in order.
template <class Task>
void add_band_sums(Span rows, int band_rows, int threads, double* totals, int count, const Task& task) {
  std::vector<double> parts(static_cast<std::size_t>(ceil_div(rows.size(), band_rows)) * count);
  for_each_band(rows.size(), band_rows, threads, [&](Span band) {
    task(Span{rows.first + band.first, rows.first + band.end}, parts.data() + band.first / band_rows * count);
  });
  std::fill_n(totals, count, 0.0);
  for (std::size_t at = 0; at < parts.size(); ++at) totals[at % count] += parts[at];
}

// Fills a row of `sums` for this scale and each later one, as VmafVif::band does.
template <Isa isa, class Sample>
void sum_vif_scales(const Pictures<Sample>& pictures, int bit_depth, std::span<const float> gain_limits,
                    int threads, Plane<double> sums, int scale = 0) {
  using Kernel = VmafVif<isa, Sample>;
  const bool is_last = scale + 1 == kVmafScales;
  const int width = pictures[0].width;
  const int height = pictures[0].height;
  const PlaneStack<uint16_t> halved(is_last ? 0 : pictures.size(), width / 2, height / 2);
  const VmafVifInputs<Sample> inputs{scale, bit_depth, pictures, halved.planes, gain_limits};
  const std::size_t scratch = Kernel::scratch_bytes(width, static_cast<int>(pictures.size()));
  add_band_sums(
      {0, height}, Kernel::kBandRows, threads, sums.row(scale), sums.width,
      [&](Span rows, double* part) { Kernel::band(inputs, rows, part, thread_scratch_bytes(scratch)); });
  if (!is_last) sum_vif_scales<isa>(halved.pictures(), 16, gain_limits, threads, sums, scale + 1);
}

// The positions of a level's side on which a score depends: its own or that of a later level.
constexpr Span adm_needed(int size, int level) {
  Span needed{adm_scored(size).first - 1, adm_scored(size).end + 1};
  if (level + 1 < kAdmLevels) {
    const Span later = adm_needed(ceil_div(size, 2), level + 1);
    needed = {std::min(needed.first, 2 * later.first - 1), std::max(needed.end, 2 * later.end + 1)};
  }
  return {std::max(needed.first, 0), std::min(needed.end, size)};
}

// Fills a row of `sums` for this level and each later one, as VmafAdm::band does.
template <Isa isa, class Sample>
void sum_adm_levels(const Pictures<Sample>& pictures, int bit_depth, std::span<const AdmVariant> variants,
                    int threads, Plane<double> sums, int level = 0) {
  using Kernel = VmafAdm<isa, Sample>;
  const bool is_last = level + 1 == kAdmLevels;
  const int width = ceil_div(pictures[0].width, 2);
  const int height = ceil_div(pictures[0].height, 2);
  const PlaneStack<AdmApproximation<Sample>> approximations(is_last ? 0 : pictures.size(), width, height);
  const AdmInputs<Sample> inputs{
      level, bit_depth, pictures, approximations.planes, adm_needed(width, level), variants};
  add_band_sums(adm_needed(height, level), Kernel::kBandRows, threads, sums.row(level), sums.width,
                [&](Span rows, double* part) {
                  Kernel::band(inputs, rows, part, thread_scratch_bytes(Kernel::scratch_bytes(inputs)));
                });
  if (!is_last) sum_adm_levels<isa>(approximations.pictures(), bit_depth, variants, threads, sums, level + 1);
}

}  // namespace fg
