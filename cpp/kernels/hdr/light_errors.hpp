// PU-PSNR, PU-SSIM and Delta E ITP in one pass, for any number of encodes of one reference.
#pragma once

#include <cstddef>
#include <span>

#include "kernels/colour/signal_rows.hpp"
#include "kernels/hdr/display.hpp"

namespace fg {

struct ShownPicture {
  const CodedPicture* coded = nullptr;
  Display display;
};

struct WantedErrors {
  bool pu_squares = false;
  bool pu_ssim = false;
  bool delta_e = false;
};

struct LightErrorSums {
  double pu_squares_of_rgb = 0;
  double pu_squares_of_luminance = 0;
  // How far SSIM falls short of 1, where the 11x11 window fits.
  double pu_ssim_loss = 0;
  double delta_e = 0;

  LightErrorSums& operator+=(const LightErrorSums& other) {
    pu_squares_of_rgb += other.pu_squares_of_rgb;
    pu_squares_of_luminance += other.pu_squares_of_luminance;
    pu_ssim_loss += other.pu_ssim_loss;
    delta_e += other.delta_e;
    return *this;
  }
};

template <Isa isa>
struct LightErrors {
  // SSIM makes each band convert ten rows of the next one too.
  static constexpr int kBandRows = 180;

  static std::size_t scratch_size(int width, int picture_count, WantedErrors wanted);
  // The reference is the first picture. Adds to the sums of each of the others. SSIM needs sides of 11.
  static void band(std::span<const ShownPicture> pictures, WantedErrors wanted, Span rows,
                   LightErrorSums* sums, float* scratch);
  // The light that `band` works on, in three planes of the picture's size.
  static void light(const ShownPicture& picture, const std::array<Plane<float>, 3>& planes);
};

}  // namespace fg
