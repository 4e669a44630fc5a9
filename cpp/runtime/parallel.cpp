#include "runtime/parallel.hpp"

#include <exception>

#include "runtime/team.hpp"

#ifdef _OPENMP
#include <omp.h>
#endif

namespace fg {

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
  const int team = team_size(threads);
  if (team > 1 && count > 1) {
    require_room_for_team(team);
    std::exception_ptr failure;
    // The team keeps its size whatever the count: GNU OpenMP ends and restarts workers when it changes.
#pragma omp parallel num_threads(team)
    {
      spread_over_places();
#pragma omp for schedule(dynamic) nowait
      for (int index = 0; index < count; ++index) {
        try {
          task(context, index);
        } catch (...) {
#pragma omp critical
          failure = std::current_exception();
        }
      }
    }
    if (failure) std::rethrow_exception(failure);
    return;
  }
#endif
  for (int index = 0; index < count; ++index) task(context, index);
}

}  // namespace fg
