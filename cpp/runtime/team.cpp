#include "runtime/team.hpp"

#include <algorithm>
#include <thread>
#include <utility>
#include <vector>

#if defined(_OPENMP) && defined(__linux__)
#include <omp.h>
#include <sched.h>
#endif

namespace fg {
namespace {

constexpr int kMostThreads = 256;

thread_local int team_limit = 0;

}  // namespace

int limit_team(int most) { return std::exchange(team_limit, std::max(most, 0)); }

int team_size(int wanted) { return std::min({wanted, kMostThreads, team_limit > 0 ? team_limit : wanted}); }

void require_room_for_team(int size) {
  thread_local int proven = 1;
  if (size <= proven) return;
  // A thread keeps its stack until it is joined. The extra ones stand for what a team needs besides stacks.
  const int count = size - proven + size / 8;
  std::vector<std::thread> trial;
  trial.reserve(count);
  bool is_refused = false;
  try {
    while (static_cast<int>(trial.size()) < count) trial.emplace_back([] {});
  } catch (const std::exception&) {
    is_refused = true;
  }
  for (std::thread& thread : trial) thread.join();
  if (is_refused) throw ThreadsRefused();
  proven = size;
}

void spread_over_places() {
#if defined(_OPENMP) && defined(__linux__)
  thread_local bool is_done = false;
  if (std::exchange(is_done, true) || omp_get_proc_bind() == omp_proc_bind_false) return;
  cpu_set_t cores;
  CPU_ZERO(&cores);
  for (int place = 0; place < omp_get_num_places(); ++place) {
    std::vector<int> numbers(omp_get_place_num_procs(place));
    omp_get_place_proc_ids(place, numbers.data());
    for (const int number : numbers) CPU_SET(number, &cores);
  }
  if (CPU_COUNT(&cores) > 0) sched_setaffinity(0, sizeof(cores), &cores);
#endif
}

}  // namespace fg
