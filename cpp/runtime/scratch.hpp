#pragma once

#include <cstddef>

namespace fg {

// This thread's working memory: 64-byte aligned, not cleared, valid until the thread's next call.
void* thread_scratch_bytes(std::size_t size);

template <class T>
T* thread_scratch(std::size_t count = 1) {
  return static_cast<T*>(thread_scratch_bytes(count * sizeof(T)));
}

}  // namespace fg
