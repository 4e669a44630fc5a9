#include "runtime/parallel.hpp"

#include <exception>

#include "runtime/serial.hpp"

#ifdef _OPENMP
#include <omp.h>
#endif

namespace fg {
namespace {

thread_local bool runs_serially = false;

}  // namespace

void set_serial(bool serial) { runs_serially = serial; }

bool is_serial() { return runs_serially; }

bool has_openmp() {
#ifdef _OPENMP
  return true;
#else
  return false;
#endif
}

void release_workers() {
  // LLVM's runtime, which defines this macro, resets itself after a fork.
#if defined(_OPENMP) && !defined(KMP_VERSION_MAJOR)
  omp_pause_resource_all(omp_pause_hard);
#endif
}

void run_tasks(int count, [[maybe_unused]] int threads, void (*task)(const void*, int), const void* context) {
#ifdef _OPENMP
  constexpr int kMostThreads = 256;
  if (threads > 1 && count > 1 && !runs_serially) {
    std::exception_ptr failure;
    // The team keeps its size whatever the count: GNU OpenMP ends and restarts workers when it changes.
#pragma omp parallel for schedule(dynamic) num_threads(std::min(threads, kMostThreads))
    for (int index = 0; index < count; ++index) {
      try {
        task(context, index);
      } catch (...) {
#pragma omp critical
        failure = std::current_exception();
      }
    }
    if (failure) std::rethrow_exception(failure);
    return;
  }
#endif
  for (int index = 0; index < count; ++index) task(context, index);
}

}  // namespace fg
