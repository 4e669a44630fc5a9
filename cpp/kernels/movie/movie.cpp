#include "kernels/movie/movie.hpp"

#include "kernels/movie/responses.hpp"

namespace fg::movie {
namespace {

using namespace gabor;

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
        const int columns = kSide * area.source_strips(gaussian);
        if (!may_exceed(
                largest_norm(work.halfway.real[block], work.halfway.imaginary[block], columns, largest)))
          continue;
        for_each_response(work.halfway, video.leak, gaussian, scale.filters[j], area, block,
                          [&](int column, Complex response) {
                            if (column < width) largest = max(largest, response.norm());
                          });
        peak = std::max(peak, std::sqrt(largest_lane(keep(first_lanes(height - kSide * block), largest))));
      }
    }
  }
  return peak;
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
    for (int x = 0; x < map.width; x += kSide)
      sums.add(keep(first_lanes(map.width - x), value(map.row(y) + x)));
  }
  return {static_cast<double>(map.width) * map.height, sum_lanes(sums.sum), sum_lanes(sums.squares)};
}

void clear(Area area, Workspace& work) {
  for (Video* video : {&work.reference, &work.distorted}) {
    video->low_pass.clear(area);
    for (Response& energy : video->energies) {
      for (int block = 0; block < area.down; ++block)
        std::fill_n(energy[block], kSide * area.across, splat(0.0F));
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
    fit::improve(work.equations, column, row + kLanes<double>, work.flow);
  });
}

void add_low_pass(const Bank& bank, Area area, Workspace& work) {
  for (Video* video : {&work.reference, &work.distorted}) {
    blur(video->planes[0].real, bank.low_pass.gaussian, area, 1, work.real);
    for (int block = 0; block < area.down; ++block) {
      for (int column = 0; column < kSide * area.across; ++column)
        store(video->low_pass.at(column, kSide * block), work.real[block][column]);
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

Floats narrowed(const double* from) { return to_floats(load(from), load(from + kLanes<double>)); }

// Weighs each direction by how near it lies to the plane in which the reference's motion puts its energy.
void find_motion_error(const Bank& bank, Area area, Workspace& work) {
  for (int block = 0; block < area.down; ++block) {
    for (int column = kWindowReach; column < kSide * area.across - kWindowReach; ++column) {
      const Floats down = narrowed(work.flow.down.at(column, kSide * block));
      const Floats across = narrowed(work.flow.across.at(column, kSide * block));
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
        const Floats detail = square(load(video.detail.at(column, kSide * block)));
        return (detail + tuned / (mean - least)) / (detail + total + splat(100.0F));
      };
      store(work.motion_error.at(column, kSide * block),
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
