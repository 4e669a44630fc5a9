#include "kernels/movie.hpp"

#include "kernels/movie_filters.hpp"
#include "kernels/movie_flow.hpp"

namespace fg::movie {
namespace {

using namespace gabor;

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

Floats square(Floats value) { return value * value; }
Floats less(Floats a, Floats b) { return _mm256_cmp_ps(a, b, _CMP_LT_OQ); }
bool any(Floats mask) { return _mm256_movemask_ps(mask) != 0; }

float largest_lane(Floats value) {
  float lanes[8];
  store(lanes, value);
  return *std::max_element(lanes, lanes + 8);
}

Floats largest_norm(const Floats* real, const Floats* imaginary, int count, Floats largest) {
  for (int n = 0; n < count; n += 2) {
    largest = max(largest,
                  max(Complex{real[n], imaginary[n]}.norm(), Complex{real[n + 1], imaginary[n + 1]}.norm()));
  }
  return largest;
}

// A Gaussian never raises the largest amplitude, so most filtering can be skipped.
float peak_of_scale(const Scale& scale, Area area, int width, int height, float peak, Workspace& work) {
  const Gaussian& gaussian = scale.gaussian;
  const auto may_exceed = [&](Floats norms) {
    return std::sqrt(largest_lane(norms)) * 1.001F + 256 * kLeak > peak;
  };
  Video& video = work.reference;
  blur(video.planes[0].real, gaussian, area, kLeak, video.leak);
  for (int e = 0; e < kElevations; ++e) {
    const TimeFiltered& source = video.planes[e];
    Floats bound = splat(0.0F);
    for (int strip = 0; strip < area.source_strips(gaussian); ++strip) {
      bound = largest_norm(source.real[strip], source.imaginary[strip], area.source_rows(gaussian), bound);
    }
    for (int j = kFirstDirection[e]; j < kFirstDirection[e + 1] && may_exceed(bound); ++j) {
      filter_down<Taps::smooth>(source, gaussian, scale.filters[j], area, nullptr, work.halfway);
      for (int block = 0; block < area.down; ++block) {
        Floats largest = splat(0.0F);
        const int columns = 8 * area.source_strips(gaussian);
        if (!may_exceed(
                largest_norm(work.halfway.real[block], work.halfway.imaginary[block], columns, largest)))
          continue;
        for_each_response(work.halfway, video.leak, gaussian, scale.filters[j], area, block,
                          [&](int column, Complex response) {
                            if (column < width) largest = max(largest, response.norm());
                          });
        peak = std::max(peak, std::sqrt(largest_lane(keep(first_lanes(height - 8 * block), largest))));
      }
    }
  }
  return peak;
}

// Calls use(column, row) for each vector of the area that has a whole window across.
template <class Use>
void for_each_inner_vector(Area area, Use use) {
  for (int column = kWindowReach; column < 8 * area.across - kWindowReach; ++column) {
    for (int row = 0; row < 8 * area.down; row += 8) use(column, row);
  }
}

// Calls add(weight, offset) for each cell of the 7x7 window.
template <class Add>
void over_window(const Gaussian& window, std::ptrdiff_t stride, Add add) {
  for (int a = -kWindowReach; a <= kWindowReach; ++a) {
    for (int b = -kWindowReach; b <= kWindowReach; ++b) {
      add(splat(window.smooth[std::abs(a)] * window.smooth[std::abs(b)]), a * stride + b);
    }
  }
}

// The spatial error, from the local means of the squared difference and of the two energies.
Floats masked_error(Floats difference, Floats reference, Floats distorted, float floor) {
  return splat(0.5F) * difference / square(sqrt(max(reference, distorted)) + splat(floor));
}

struct WideSums {
  Doubles sum = splat(0.0);
  Doubles squares = splat(0.0);

  void add(Floats value) {
    for (const Doubles half : {low_doubles(value), high_doubles(value)}) {
      sum += half;
      squares = mul_add(half, half, squares);
    }
  }
};

// Of value(pointer) over a map whose rows can be read up to a whole vector.
template <class Value>
MapSums map_sums(Plane<const float> map, Value value) {
  WideSums sums;
  for (int y = 0; y < map.height; ++y) {
    for (int x = 0; x < map.width; x += 8) sums.add(keep(first_lanes(map.width - x), value(map.row(y) + x)));
  }
  return {static_cast<double>(map.width) * map.height, sum_lanes(sums.sum), sum_lanes(sums.squares)};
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
                          if (column % 8 == 7) {
                            strong[column / 8] |= uint32_t{any(less(strong_, largest))} << block;
                            largest = splat(0.0F);
                          }
                        });
    }
  }

  // The derivatives cost more than the responses, but few blocks are strong enough to need them.
  void add_equations(const BlockSet& strong) {
    BlockSet sources = {};
    for (int strip = 0; strip < area_.across; ++strip) {
      for (int n = 0; n <= gaussian_.reach / 4; ++n) sources[strip + n] |= strong[strip];
    }
    filter_down<Taps::slope>(work_.reference.planes[elevation_], gaussian_, filter_, area_, sources,
                             work_.halfway_down_slope);
    filter_down<Taps::smooth>(work_.time_slopes[elevation_], gaussian_, filter_, area_, sources,
                              work_.halfway_time_slope);
    for (int block = 0; block < area_.down; ++block) {
      for (int strip = 0; strip < area_.across; ++strip) {
        if (strong[strip] >> block & 1) add_block_equations(block, 8 * strip);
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
    for (int i = 0; i < 8; ++i) {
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
      const Floats stable = keep(less(strong_, norm), less(detuning, widest));
      if (!any(stable)) continue;
      const Floats unit = splat(1.0F) / sqrt(Complex{gradient[0], gradient[1]}.norm());
      const Floats speed = -gradient[2] * unit;
      work_.equations.add(column, 8 * block, keep(stable, less(splat(1e-6F), abs(speed))), gradient[0] * unit,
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
      std::fill_n(term + kEdge + 8 * area_.across, kEdge, splat(0.0F));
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
        for (int first = 0; first < 8 * area_.across; first += 8) {
          Block means;
          convolve<Taps::smooth>(terms[n] + kEdge + first, window_, means);
          for (int i = 0; i < 8; ++i) store(work_.half_windowed[n].at(first + i, 8 * block), means[i]);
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

void clear(Area area, Workspace& work) {
  for (Video* video : {&work.reference, &work.distorted}) {
    video->low_pass.clear(area);
    for (Response& energy : video->energies) {
      for (int block = 0; block < area.down; ++block)
        std::fill_n(energy[block], 8 * area.across, splat(0.0F));
    }
  }
  for (Sheet<float>& sheet : work.half_windowed) sheet.clear(area);
  work.spatial_error.clear(area);
  for (Sheet<double>* sheet : {&work.flow.down, &work.flow.across, &work.flow.explained}) sheet->clear(area);
}

void add_scale(const Bank& bank, const Scale& scale, Area area, float peak, Workspace& work) {
  for (Video* video : {&work.reference, &work.distorted}) {
    blur(video->planes[0].real, scale.gaussian, area, kLeak, video->leak);
  }
  work.equations.clear(area);
  for (int e = 0; e < kElevations; ++e) {
    for (int j = kFirstDirection[e]; j < kFirstDirection[e + 1]; ++j)
      FilterPass(bank, scale, e, j, area, peak, work).run();
  }
  for_each_inner_vector(area, [&](int column, int row) {
    fit::improve(work.equations, column, row, work.flow);
    fit::improve(work.equations, column, row + 4, work.flow);
  });
}

void add_low_pass(const Bank& bank, Area area, Workspace& work) {
  for (Video* video : {&work.reference, &work.distorted}) {
    blur(video->planes[0].real, bank.low_pass.gaussian, area, 1, work.real);
    for (int block = 0; block < area.down; ++block) {
      for (int column = 0; column < 8 * area.across; ++column)
        store(video->low_pass.at(column, 8 * block), work.real[block][column]);
    }
  }
  constexpr int kStride = Sheet<float>::kStride;
  for_each_inner_vector(area, [&](int column, int row) {
    const auto local_mean = [&](Video& video) {
      const float* centre = video.low_pass.at(column, row);
      Floats detail = splat(0.0F);  // summing differences keeps the digits that a sum of levels would lose
      over_window(bank.window, kStride, [&](Floats weight, std::ptrdiff_t offset) {
        detail = mul_add(weight, load(centre) - load(centre + offset), detail);
      });
      store(video.detail.at(column, row), detail);
      return load(centre) - detail;
    };
    const Floats x_mean = local_mean(work.reference);
    const Floats y_mean = local_mean(work.distorted);
    Floats sums[3] = {};
    over_window(bank.window, kStride, [&](Floats weight, std::ptrdiff_t offset) {
      const Floats a = abs(load(work.reference.low_pass.at(column, row) + offset) - x_mean);
      const Floats b = abs(load(work.distorted.low_pass.at(column, row) + offset) - y_mean);
      sums[0] = mul_add(weight, square(a - b), sums[0]);
      sums[1] = mul_add(weight, square(a), sums[1]);
      sums[2] = mul_add(weight, square(b), sums[2]);
    });
    float* error = work.spatial_error.at(column, row);
    store(error,
          (load(error) + masked_error(sums[0], sums[1], sums[2], 1)) / splat(kScales * kDirections + 1.0F));
  });
}

Floats narrowed(const double* from) {
  return _mm256_set_m128(_mm256_cvtpd_ps(load(from + 4)), _mm256_cvtpd_ps(load(from)));
}

// Weighs each direction by how near it lies to the plane in which the reference's motion puts its energy.
void find_motion_error(const Bank& bank, Area area, Workspace& work) {
  for (int block = 0; block < area.down; ++block) {
    for (int column = kWindowReach; column < 8 * area.across - kWindowReach; ++column) {
      const Floats down = narrowed(work.flow.down.at(column, 8 * block));
      const Floats across = narrowed(work.flow.across.at(column, 8 * block));
      Floats distances[kDirections];  // their common divisor cancels in the weights
      Floats mean = splat(0.0F);
      Floats least = splat(HUGE_VALF);
      for (int j = 0; j < kDirections; ++j) {
        const auto part = [](double value) { return splat(static_cast<float>(value)); };
        const Direction& e = bank.directions[j];
        distances[j] = abs(mul_add(down, part(e.down), mul_add(across, part(e.across), part(e.time))));
        mean += distances[j];
        least = min(least, distances[j]);
      }
      mean /= splat(float{kDirections});
      const auto tuned_response = [&](const Video& video) {
        Floats tuned = splat(0.0F);
        Floats total = splat(0.0F);
        for (int j = 0; j < kDirections; ++j) {
          tuned = mul_add(mean - distances[j], video.energies[j][block][column], tuned);
          total += video.energies[j][block][column];
        }
        const Floats detail = square(load(video.detail.at(column, 8 * block)));
        return (detail + tuned / (mean - least)) / (detail + total + splat(100.0F));
      };
      store(work.motion_error.at(column, 8 * block),
            square(tuned_response(work.reference) - tuned_response(work.distorted)));
    }
  }
}

Span within(Span span, int margin, int length) {
  return {std::max(span.first, margin), std::min(span.end, length - margin)};
}

TileErrors collect(const Workspace& work, Area area, Tile tile, Plane<float> motion_error) {
  const int first_row = tile.rows.first - area.top;
  for (int x = tile.columns.first; x < tile.columns.end; ++x) {
    std::copy_n(work.motion_error.at(x - area.left, first_row), tile.rows.size(),
                motion_error.row(x) + tile.rows.first);
  }
  const Plane<const float> map{work.spatial_error.at(kWindowReach, first_row), tile.rows.size(),
                               tile.columns.size(), Sheet<float>::kStride};
  TileErrors errors{map_sums(map, [](const float* from) { return load(from); })};
  const Span columns = within(tile.columns, kFlowMargin, motion_error.height);
  const Span rows = within(tile.rows, kFlowMargin, motion_error.width);
  for (int x = columns.first; x < columns.end; ++x) {
    for (int y = rows.first; y < rows.end; ++y)
      errors.pixels_with_flow += *work.flow.explained.at(x - area.left, y - area.top) > 0;
  }
  return errors;
}

}  // namespace

template <Isa isa, class Sample>
std::size_t Errors<isa, Sample>::scratch_bytes() {
  return sizeof(Workspace);
}

template <Isa isa, class Sample>
float Errors<isa, Sample>::peak(const Bank& bank, const Frames<Sample>& reference, Tile tile, float known,
                                void* scratch) {
  Workspace& work = *static_cast<Workspace*>(scratch);
  for (int p = kScales - 1; p >= 0; --p) {  // the coarsest is the likeliest
    const Scale& scale = bank.scales[p];
    const Span columns = within(tile.columns, scale.gaussian.half, reference.planes[0].width);
    const Span rows = within(tile.rows, scale.gaussian.half, reference.planes[0].height);
    if (columns.size() <= 0 || rows.size() <= 0) continue;
    const Area area(columns.first, rows.first, columns.size(), rows.size());
    filter_time<false>(reference, scale, area, work.reference.planes, nullptr);
    known = peak_of_scale(scale, area, columns.size(), rows.size(), known, work);
  }
  return known;
}

template <Isa isa, class Sample>
TileErrors Errors<isa, Sample>::measure(const Bank& bank, const Frames<Sample>& reference,
                                        const Frames<Sample>& distorted, Tile tile, float peak,
                                        Plane<float> motion_error, void* scratch) {
  Workspace& work = *static_cast<Workspace*>(scratch);
  const Area area(tile.columns.first - kWindowReach, tile.rows.first - kWindowReach,
                  tile.columns.size() + 2 * kWindowReach, tile.rows.size() + 2 * kWindowReach);
  clear(area, work);
  for (const Scale& scale : bank.scales) {
    filter_time<true>(reference, scale, area, work.reference.planes, work.time_slopes);
    filter_time<false>(distorted, scale, area, work.distorted.planes, nullptr);
    add_scale(bank, scale, area, peak, work);
  }
  filter_time<false>(reference, bank.low_pass, area, work.reference.planes, nullptr);
  filter_time<false>(distorted, bank.low_pass, area, work.distorted.planes, nullptr);
  add_low_pass(bank, area, work);
  find_motion_error(bank, area, work);
  return collect(work, area, tile, motion_error);
}

template <Isa isa>
MapSums Pooling<isa>::windowed(const Bank& bank, Plane<const float> map) {
  return map_sums(map, [&](const float* centre) {
    Floats mean = splat(0.0F);
    over_window(bank.window, map.stride, [&](Floats weight, std::ptrdiff_t offset) {
      mean = mul_add(weight, load(centre + offset), mean);
    });
    return mean;
  });
}

template struct Errors<kIsa, uint8_t>;
template struct Errors<kIsa, uint16_t>;
template struct Pooling<kIsa>;

}  // namespace fg::movie
