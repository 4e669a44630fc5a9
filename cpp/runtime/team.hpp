// The OpenMP team that works for a calling thread: how large it may be, and where it runs.
#pragma once

#include <exception>

namespace fg {

// The calling thread's kernels use at most this many threads, whatever they are given. 0 lifts the limit.
// Returns the limit that held before.
int limit_team(int most);

// How many threads the calling thread may use of those that it asks for.
int team_size(int wanted);

struct ThreadsRefused : std::exception {};

// Throws ThreadsRefused if the system cannot start the team. GNU OpenMP would end the process.
void require_room_for_team(int size);

// OMP_PROC_BIND and OMP_PLACES tie a thread to one place, and the threads and processes that it starts
// inherit that. This frees the calling thread to run on any of the places.
void spread_over_places();

}  // namespace fg
