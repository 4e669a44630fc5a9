// MOVIE's filter bank: 35 Gabor filters over space and time at each of three scales, and a low-pass one.
#pragma once

#include <cmath>
#include <numbers>

namespace fg::movie {

constexpr int kScales = 3;
constexpr int kElevations = 3;
constexpr int kDirections = 35;
constexpr int kLongestReach = 16;
constexpr int kFrames = 2 * kLongestReach + 1;
constexpr int kWindowReach = 3;
constexpr int kTileSide = 128;  // of the responses that are held at once

// The taps from the centre outwards of a Gaussian and of its derivative.
struct Gaussian {
  int half = 0;
  int reach = 0;  // `half` made even, with a tap of zero
  float sigma = 0;
  float smooth[kLongestReach + 1] = {};
  float slope[kLongestReach + 1] = {};
};

// Weights for the sum and for the difference of the frames k after and k before the centre.
struct TimeTaps {
  float real_of_sum, imaginary_of_difference, slope_real_of_difference, slope_imaginary_of_sum;
};

// exp(-i * frequency * n) along one axis of a tile, from kLongestReach before its start.
struct Carrier {
  float frequency = 0;
  float real[kTileSide + 2 * kLongestReach] = {};
  float imaginary[kTileSide + 2 * kLongestReach] = {};
};

struct Gabor {
  Carrier down, across;
  float time_frequency = 0;
};

struct Envelope {
  Gaussian gaussian;
  TimeTaps time[kLongestReach + 1][kElevations] = {};
};

struct Scale : Envelope {
  Gabor filters[kDirections];
};

// A unit vector in frequency.
struct Direction {
  double down, across, time;
};

// The directions of elevation e are those from kFirstDirection[e] up to kFirstDirection[e + 1].
constexpr int kFirstDirection[kElevations + 1] = {0, 9, 26, kDirections};

struct Bank {
  Direction directions[kDirections] = {};
  Scale scales[kScales];
  Envelope low_pass;
  Gaussian window;

  Bank() {
    constexpr double kAzimuthSteps[kElevations] = {20, 22, 40};
    for (int e = 0; e < kElevations; ++e) {
      for (int j = kFirstDirection[e]; j < kFirstDirection[e + 1]; ++j) {
        const double up = elevation(e);
        const double azimuth = (j - kFirstDirection[e]) * kAzimuthSteps[e] * std::numbers::pi / 180;
        directions[j] = {std::cos(up) * std::cos(azimuth), std::cos(up) * std::sin(azimuth), std::sin(up)};
      }
    }
    for (int p = 0; p < kScales; ++p) {
      fill(scales[p], sigma(p), radius(p));
      for (int j = 0; j < kDirections; ++j) {
        Gabor& filter = scales[p].filters[j];
        fill(filter.down, radius(p) * directions[j].down);
        fill(filter.across, radius(p) * directions[j].across);
        filter.time_frequency = static_cast<float>(radius(p) * directions[j].time);
      }
    }
    fill(low_pass, 1 / (radius(kScales - 1) - 1 / sigma(kScales - 1)), 0);

    double total = 0;
    for (int k = -kWindowReach; k <= kWindowReach; ++k) total += bell(k, 2);
    window = {kWindowReach, kWindowReach + 1, 2};
    for (int k = 0; k <= kWindowReach; ++k) window.smooth[k] = static_cast<float>(bell(k, 2) / total);
  }

 private:
  static double elevation(int e) { return e * std::numbers::pi / 6; }
  static double radius(int p) { return 0.7 * std::numbers::pi / std::pow(std::numbers::sqrt2, p); }
  static double sigma(int p) { return (std::numbers::sqrt2 + 1) / ((std::numbers::sqrt2 - 1) * radius(p)); }
  static double bell(int k, double spread) {
    return std::exp(-k * k / (2 * spread * spread)) / (spread * std::sqrt(2 * std::numbers::pi));
  }

  static void fill(Carrier& carrier, double frequency) {
    carrier.frequency = static_cast<float>(frequency);
    for (int n = 0; n < kTileSide + 2 * kLongestReach; ++n) {
      carrier.real[n] = static_cast<float>(std::cos(frequency * (n - kLongestReach)));
      carrier.imaginary[n] = static_cast<float>(-std::sin(frequency * (n - kLongestReach)));
    }
  }

  static void fill(Envelope& envelope, double spread, double frequency) {
    const int half = static_cast<int>(6 * spread + 1) / 2;
    envelope.gaussian = {half, half + half % 2, static_cast<float>(spread)};
    for (int k = 0; k <= half; ++k) {
      const double smooth = bell(k, spread);
      const double slope = smooth * k / (spread * spread);
      envelope.gaussian.smooth[k] = static_cast<float>(smooth);
      envelope.gaussian.slope[k] = static_cast<float>(slope);
      for (int e = 0; e < kElevations; ++e) {
        const double angle = frequency * std::sin(elevation(e)) * k;
        const double real = std::cos(angle) / (k == 0 ? 2 : 1);  // the centre frame is added to itself
        const double imaginary = -std::sin(angle);
        envelope.time[k][e] = {static_cast<float>(smooth * real), static_cast<float>(smooth * imaginary),
                               static_cast<float>(slope * real), static_cast<float>(slope * imaginary)};
      }
    }
  }
};

}  // namespace fg::movie
