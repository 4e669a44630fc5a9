#pragma once

#include <algorithm>
#include <type_traits>
#include <vector>

#include "runtime/plane.hpp"

namespace fg {

bool has_openmp();

// GNU OpenMP hangs in a child that was forked while the parent had a pool of workers.
void release_workers();

// The untyped form of for_each_task.
void run_tasks(int count, int threads, void (*task)(const void*, int), const void* context);

// Calls task(0) ... task(count - 1) on up to `threads` threads, and rethrows what a task throws.
template <class Task>
void for_each_task(int count, int threads, const Task& task) {
  run_tasks(
      count, threads, [](const void* context, int index) { (*static_cast<const Task*>(context))(index); },
      &task);
}

// Cuts [0, rows) into bands of `band_rows` and calls task(Span) on each. The cut must depend on
// the geometry alone, never on `threads`: that is what makes results repeat to the bit.
template <class Task>
void for_each_band(int rows, int band_rows, int threads, const Task& task) {
  for_each_task(ceil_div(rows, band_rows), threads,
                [&](int band) { task(Span{band * band_rows, std::min(rows, (band + 1) * band_rows)}); });
}

// As for_each_band, and adds up the tasks' results with += in band order.
template <class Task>
auto sum_over_bands(int rows, int band_rows, int threads, const Task& task) {
  using Sum = std::invoke_result_t<Task, Span>;
  std::vector<Sum> parts(ceil_div(rows, band_rows));
  for_each_band(rows, band_rows, threads, [&](Span band) { parts[band.first / band_rows] = task(band); });
  Sum total{};
  for (const Sum& part : parts) total += part;
  return total;
}

// Rows in a band of about `samples` samples, so that a small picture stays on one thread.
constexpr int rows_holding(int samples, int width) { return std::max(1, samples / std::max(1, width)); }

}  // namespace fg
