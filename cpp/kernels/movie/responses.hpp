// A tile's working memory, and what is gathered in it from each filter's responses.
#pragma once

#include "kernels/movie/filters.hpp"
#include "kernels/movie/flow.hpp"

namespace fg::inline FRAMEGAUGE_COPY::gabor {

// What is held of each of the two videos.
struct Video {
  TimeFiltered planes[kElevations];
  Response leak;
  Response energies[kDirections];  // squared amplitudes, summed over the scales
  Sheet<float> low_pass;
  Sheet<float> detail;  // of the low-pass plane, against its local mean
};

struct Workspace {
  Video reference, distorted;
  TimeFiltered time_slopes[kElevations];
  HalfFiltered halfway, halfway_down_slope, halfway_time_slope;
  Response real, imaginary;  // the reference's response to one filter
  Sheet<float> half_windowed[3];
  Sheet<float> spatial_error, motion_error;
  Equations equations;
  Flow flow;
};

inline Floats square(Floats value) { return value * value; }

// Calls use(column, row) for each vector of the area that has a whole window across.
template <class Use>
void for_each_inner_vector(Area area, Use use) {
  for (int column = kWindowReach; column < kSide * area.across - kWindowReach; ++column) {
    for (int row = 0; row < kSide * area.down; row += kSide) use(column, row);
  }
}

// The spatial error, from the local means of the squared difference and of the two energies.
inline Floats masked_error(Floats difference, Floats reference, Floats distorted, float floor) {
  return splat(0.5F) * difference / square(sqrt(max(reference, distorted)) + splat(floor));
}

// One Gabor filter's share of the errors and of the flow's equations.
class FilterPass {
 public:
  FilterPass(const Bank& bank, const Scale& scale, int elevation, int direction, Area area, float peak,
             Workspace& work)
      : window_(bank.window),
        gaussian_(scale.gaussian),
        filter_(scale.filters[direction]),
        elevation_(elevation),
        direction_(direction),
        area_(area),
        strong_(splat(0.05F * peak * 0.05F * peak)),
        work_(work) {}

  void run() {
    BlockSet strong = {};
    filter_reference(strong);
    add_equations(strong);
    compare_distorted();
    add_spatial_error();
  }

 private:
  void filter_reference(BlockSet& strong) {
    Video& video = work_.reference;
    filter_down<Taps::smooth>(video.planes[elevation_], gaussian_, filter_, area_, nullptr, work_.halfway);
    for (int block = 0; block < area_.down; ++block) {
      Floats largest = splat(0.0F);
      for_each_response(work_.halfway, video.leak, gaussian_, filter_, area_, block,
                        [&](int column, Complex response) {
                          work_.real[block][column] = response.real;
                          work_.imaginary[block][column] = response.imaginary;
                          largest = max(largest, response.norm());
                          if (column % kSide == kSide - 1) {
                            strong[column / kSide] |= any(largest > strong_) ? bit(block) : 0U;
                            largest = splat(0.0F);
                          }
                        });
    }
  }

  // The derivatives cost more than the responses, but few blocks are strong enough to need them.
  void add_equations(const BlockSet& strong) {
    BlockSet sources = {};
    for (int strip = 0; strip < area_.across; ++strip) {
      for (int n = 0; n <= extra_strips(gaussian_); ++n) sources[strip + n] |= strong[strip];
    }
    filter_down<Taps::slope>(work_.reference.planes[elevation_], gaussian_, filter_, area_, sources,
                             work_.halfway_down_slope);
    filter_down<Taps::smooth>(work_.time_slopes[elevation_], gaussian_, filter_, area_, sources,
                              work_.halfway_time_slope);
    for (int block = 0; block < area_.down; ++block) {
      for (int strip = 0; strip < area_.across; ++strip) {
        if (strong[strip] & bit(block)) add_block_equations(block, kSide * strip);
      }
    }
  }

  void add_block_equations(int block, int first) {
    ComplexBlock slopes[3];
    filter_across<Taps::smooth>(work_.halfway_down_slope, gaussian_, block, first, slopes[0]);
    filter_across<Taps::slope>(work_.halfway, gaussian_, block, first, slopes[1]);
    filter_across<Taps::smooth>(work_.halfway_time_slope, gaussian_, block, first, slopes[2]);
    const float frequencies[3] = {filter_.down.frequency, filter_.across.frequency, filter_.time_frequency};
    const Floats widest = square(splat(1.25F / gaussian_.sigma));
    for (int i = 0; i < kSide; ++i) {
      const int column = first + i;
      const Complex response{work_.real[block][column], work_.imaginary[block][column]};
      const Floats norm = response.norm();
      const Floats scale = splat(1.0F) / norm;
      const Complex inverse{response.real * scale, -response.imaginary * scale};
      const Complex leak = turned_leak(work_.reference.leak, filter_, block, column);
      Floats detuning = splat(0.0F);
      Floats gradient[3];  // of the phase
      for (int axis = 0; axis < 3; ++axis) {
        const Floats frequency = splat(frequencies[axis]);
        const Complex excess = inverse * Complex{neg_mul_add(frequency, leak.imaginary, slopes[axis].real[i]),
                                                 mul_add(frequency, leak.real, slopes[axis].imaginary[i])};
        detuning += excess.norm();
        gradient[axis] = frequency + excess.imaginary;
      }
      const Mask<Floats> stable = (norm > strong_) & (detuning < widest);
      if (!any(stable)) continue;
      const Floats unit = splat(1.0F) / sqrt(Complex{gradient[0], gradient[1]}.norm());
      const Floats speed = -gradient[2] * unit;
      work_.equations.add(column, kSide * block, stable & (abs(speed) > 1e-6F), gradient[0] * unit,
                          gradient[1] * unit, speed);
    }
  }

  void compare_distorted() {
    filter_down<Taps::smooth>(work_.distorted.planes[elevation_], gaussian_, filter_, area_, nullptr,
                              work_.halfway);
    constexpr int kEdge = kWindowReach + 1;
    Floats terms[3][kTileSide + 2 * kEdge];
    for (auto& term : terms) {
      std::fill_n(term, kEdge, splat(0.0F));
      std::fill_n(term + kEdge + kSide * area_.across, kEdge, splat(0.0F));
    }
    for (int block = 0; block < area_.down; ++block) {
      Floats* reference_energies = work_.reference.energies[direction_][block];
      Floats* distorted_energies = work_.distorted.energies[direction_][block];
      for_each_response(work_.halfway, work_.distorted.leak, gaussian_, filter_, area_, block,
                        [&](int column, Complex response) {
                          const Floats a =
                              Complex{work_.real[block][column], work_.imaginary[block][column]}.norm();
                          const Floats b = response.norm();
                          reference_energies[column] += a;
                          distorted_energies[column] += b;
                          terms[0][kEdge + column] = square(sqrt(a) - sqrt(b));
                          terms[1][kEdge + column] = a;
                          terms[2][kEdge + column] = b;
                        });
      for (int n = 0; n < 3; ++n) {
        for (int first = 0; first < kSide * area_.across; first += kSide) {
          Block means;
          convolve<Taps::smooth>(terms[n] + kEdge + first, window_, means);
          for (int i = 0; i < kSide; ++i)
            store(work_.half_windowed[n].at(first + i, kSide * block), means[i]);
        }
      }
    }
  }

  void add_spatial_error() {
    const Floats taps[4] = {splat(window_.smooth[0]), splat(window_.smooth[1]), splat(window_.smooth[2]),
                            splat(window_.smooth[3])};
    Workspace& work = work_;
    for_each_inner_vector(area_, [&](int column, int row) {
      const auto mean = [&](int n) {
        const float* centre = work.half_windowed[n].at(column, row);
        Floats sum = taps[0] * load(centre);
        for (int k = 1; k <= kWindowReach; ++k)
          sum = mul_add(taps[k], load(centre + k) + load(centre - k), sum);
        return sum;
      };
      float* error = work.spatial_error.at(column, row);
      store(error, load(error) + masked_error(mean(0), mean(1), mean(2), 0.1F));
    });
  }

  const Gaussian& window_;
  const Gaussian& gaussian_;
  const Gabor& filter_;
  int elevation_, direction_;
  Area area_;
  Floats strong_;  // the squared amplitude above which a response may be trusted
  Workspace& work_;
};

}  // namespace fg::inline FRAMEGAUGE_COPY::gabor
